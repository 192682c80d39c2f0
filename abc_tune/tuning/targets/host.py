"""Keeps a function in a process of its own, so that a run can be ended and a crash does no harm."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from dataclasses import replace
from functools import partial
from typing import IO, Any, cast

import cloudpickle

from abc_tune.tuning.outcome import Outcome, RunResult, failure
from abc_tune.tuning.targets.function_call import Function
from abc_tune.tuning.targets.groups import Groups
from abc_tune.tuning.targets.host_process import Answered, Ended, Message, Ready, Started, send
from abc_tune.tuning.targets.limits import Limit, wall_limit
from abc_tune.tuning.targets.meter import Meter
from abc_tune.tuning.targets.process import exit_text
from abc_tune.tuning.targets.threads import thread_settings
from abc_tune.tuning.targets.watchdog import Watchdog, end_family

Run = tuple[Any, ...]  # A configuration, an instance and a seed.

_SECONDS_TO_IMPORT = 120.0  # Beyond the timeout.
_LONGEST_REPEAT = 10.0  # Seconds. Such a run is outside the budget.
_START = """
import sys
sys.path[:], sys.argv[1:] = sys.argv[1:], []
from abc_tune.tuning.targets.host_process import serve
serve()
"""

_idle: list[tuple[str, "_Host"]] = []  # A Dask worker may make several runs at once.
# For a function that was seen to set something up: the time of its quickest run, and that run.
_quickest: dict[str, tuple[float, Run | None]] = {}
_NO_RUN = _LONGEST_REPEAT, None
_lock = threading.Lock()


def run_in_host(key: str, function: Function, folder: str, run: Run, limit: Limit) -> RunResult:
    """`key` stands for the function. No configuration should be timed for what all of them need set up."""
    attempt = partial(_attempt, key, function, folder)
    if limit.timed and (earlier := _warm_up_run(key)):
        attempt(earlier, replace(limit, cap=None))
    result, did_set_up = attempt(run, limit)
    if limit.timed and did_set_up and result.outcome == Outcome.DONE and result.cost < _LONGEST_REPEAT:
        result, _ = attempt(run, limit)
    return result


def _attempt(key: str, function: Function, folder: str, run: Run, limit: Limit) -> tuple[RunResult, bool]:
    """The result, and whether the run set something up."""
    host = _take(key)
    if host is None:
        try:
            pickled = cloudpickle.dumps((function, folder))
        except Exception as error:
            return failure(
                f"a function with a time limit runs in another process, and this one cannot be sent there "
                f'({error}). Name it as "module:name"'
            ), False
        host = _Host(pickled)
    try:
        result = host.run(run, limit)
    except BaseException:
        host.close()
        raise
    if host.ready:
        with _lock:
            _idle.append((key, host))
            if limit.timed and host.did_set_up:
                _quickest.setdefault(key, _NO_RUN)
            if key in _quickest and result.cost < _quickest[key][0]:
                _quickest[key] = result.cost, run
    else:
        host.close()
    return result, host.did_set_up


def close_hosts() -> None:
    """End those that are idle."""
    _take(None)


def _warm_up_run(key: str) -> Run | None:
    """A run to make again first, if the process that had started the function's threads or pool was ended.

    Otherwise the next configuration would pay for that start, and might be capped for it in turn.
    """
    with _lock:
        hosts = [host for owner, host in _idle if owner == key]
        is_warm = bool(hosts and hosts[-1].ready and hosts[-1].ready.is_warm)
        return None if is_warm or key not in _quickest else _quickest.pop(key)[1]


def _take(key: str | None) -> "_Host | None":
    with _lock:
        for other in _quickest.keys() - {key}:
            del _quickest[other]
        for entry in [entry for entry in _idle if entry[0] != key]:
            _idle.remove(entry)
            entry[1].close()
        return _idle.pop()[1] if _idle else None


class _Host:
    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self._groups: dict[int, Groups] = {}  # By the process that leads each.
        groups = Groups()
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | thread_settings(),
            start_new_session=True,
        )
        groups.add(self._process.pid)
        self._groups[self._process.pid] = groups
        self.ready: Ready | None = None
        self.did_set_up = False  # In the last run that answered.

    def run(self, run: Run, limit: Limit) -> RunResult:
        if self.ready is None:
            with Watchdog(self._process.pid, wall_limit(limit.timeout + _SECONDS_TO_IMPORT)) as loading:
                message = self._ask(self._pickled)
            if loading.result:
                return failure(f"the function was not imported within {loading.usage.wall:.0f} s")
            if not isinstance(message, Ready):
                return message.result if isinstance(message, Answered) else _died(message)
            self._note(message)
        ready = cast(Ready, self.ready)
        limit = replace(limit, offered=ready.takes_cap)
        cpu_before = max(ready.cpu, Meter(ready.pid).sample().cpu) if limit.timed else 0.0
        self.ready = None
        # A process that was ended before it took its run would leave that run to the spare.
        if not isinstance(self._ask((*run, limit)), Started):
            return _died(Ended(None))
        with Watchdog(ready.pid, limit, cpu_before) as watchdog:
            answer = message = self._read()
        if watchdog.result or isinstance(answer, Ended):
            while not isinstance(message, Ended):  # It may have answered just before it was ended.
                message = self._read()
            self._groups.pop(ready.pid).close()
        self._note(self._read())
        if isinstance(answer, Answered) and not watchdog.result:
            self.did_set_up = answer.did_set_up
            return limit.result(answer.result, watchdog.usage._replace(cpu=answer.cpu))
        return watchdog.result or _died(answer)

    def close(self) -> None:
        if self._process.returncode is None:
            end_family(self._process.pid)
        while self._groups:
            self._groups.popitem()[1].close()
        with contextlib.suppress(OSError), self._process:
            pass  # Leaving closes the pipes, and waits for the process.

    def _note(self, message: Message) -> None:
        self.ready = message if isinstance(message, Ready) else None
        if self.ready and self.ready.pid not in self._groups:
            self._groups[self.ready.pid] = Groups()
            self._groups[self.ready.pid].add(self.ready.pid)

    def _ask(self, request: object) -> Message:
        with contextlib.suppress(OSError):  # If it has died, reading tells how.
            send(cast(IO[bytes], self._process.stdin), request)
        return self._read()

    def _read(self) -> Message:
        try:
            return cast(Message, pickle.load(cast(IO[bytes], self._process.stdout)))
        except (EOFError, pickle.UnpicklingError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            return Ended(self._process.returncode)


def _died(message: Message) -> RunResult:
    code = message.code if isinstance(message, Ended) else None
    how = "" if code is None else f": {exit_text(code)}"
    return failure(f"the worker process died during this run{how}")
