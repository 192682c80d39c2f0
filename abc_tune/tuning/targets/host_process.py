"""The process in which a function runs when we must be able to end it. `host` holds the other side.

It reads a function and then runs from its input, and writes the messages below to its output.
"""

import os
import pickle
import sys
from contextlib import suppress
from typing import IO, NamedTuple

from abc_tune.tuning.outcome import RunResult, failure
from abc_tune.tuning.targets.function_call import LoadedFunction, describe
from abc_tune.tuning.targets.meter import is_alone, own_cpu


class Ready(NamedTuple):
    """The process `pid` waits for a run."""

    pid: int
    cpu: float
    takes_cap: bool
    is_warm: bool  # It has made a run, or is a copy of a process that has.


class Started(NamedTuple):
    """It has taken its run."""


class Answered(NamedTuple):
    result: RunResult
    cpu: float
    did_set_up: bool = False  # It imported a module, or was the first and left a thread or process.


class Ended(NamedTuple):
    """The process that was last ready has ended. If there is a spare, it will be ready next."""

    code: int | None


Message = Ready | Started | Answered | Ended


def serve() -> None:
    with suppress(EOFError, BrokenPipeError):  # The study has ended.
        _serve()
    os._exit(0)


def _serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # Standard output is for the study's result, whatever the function prints.
    try:
        function = LoadedFunction(*pickle.loads(pickle.load(requests)))
    except (Exception, SystemExit) as error:
        send(replies, Answered(failure(describe(error)), 0.0))
        return
    runs = 0
    while True:
        if runs <= 1:  # The first run often imports or compiles, and a later spare keeps that too.
            _leave_a_spare(replies)
        send(replies, Ready(os.getpid(), own_cpu(), function.takes_cap, runs > 0))
        run = pickle.load(requests)
        send(replies, Started())
        was_alone, before, modules = not runs and is_alone(), own_cpu(), len(sys.modules)
        result = function.call(*run)
        cpu = max(own_cpu() - before, 0.0)
        sys.stdout.flush()
        send(replies, Answered(result, cpu, len(sys.modules) > modules or (was_alone and not is_alone())))
        runs += 1


def send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _leave_a_spare(replies: IO[bytes]) -> None:
    """Go on in a copy of this process. Whenever the copy is ended, another takes its place at once.

    Where a fork is not safe there is no spare, and the next run starts a new process.
    """
    if sys.platform != "linux" or not is_alone():
        return
    sys.stdout.flush()
    while True:
        copy = os.fork()
        if copy == 0:
            os.setpgid(0, 0)
            return
        send(replies, Ended(os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1])))
