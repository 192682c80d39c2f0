"""A Python function as the target."""

import functools
import inspect
import math
import re
import shlex
import sys
import uuid
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from abc_tune.errors import InputError
from abc_tune.tuning.case import Case
from abc_tune.tuning.identity import Identity, code_identity, short_digest
from abc_tune.tuning.outcome import RunResult, failure
from abc_tune.tuning.space import Config
from abc_tune.tuning.targets.function_call import Function, LoadedFunction, describe
from abc_tune.tuning.targets.host import run_in_host
from abc_tune.tuning.targets.target import Chunk, Target


class FunctionTarget(Target):
    """`function(config, instance, seed)` returns a cost, or a cost and a time.

    One given as "module:name" is imported by the workers alone, from `folder` first.
    """

    needs_trial_run = True

    def __init__(self, function: object, folder: Path) -> None:
        if isinstance(function, str) and re.fullmatch(r"\w+(\.\w+)*(?<!\.py):[\w.]+", function):
            self.place = "worker"
        elif not callable(function):
            raise InputError(f'{function!r} names no function. Write it as "module:name", without ".py".')
        self._function: Function = function
        self._folder = str(folder)
        self._key = uuid.uuid4().hex

    def identity(self) -> Identity:
        if isinstance(self._function, str):
            module = Path(self._folder, *self._function.partition(":")[0].split("."))
            code = code_identity([module.with_suffix(".py"), module / "__init__.py"])
        else:  # Bytecode can be compared only within one version of Python.
            key = f"bytecode:{sys.version_info.major}.{sys.version_info.minor}"
            code, behind = {key: _digest(self._function)}, _behind(self._function)
            if behind != (self._function,):  # A key of its own keeps the digests of stored studies valid.
                code[f"{key} (what it wraps)"] = _digest(behind)
        return {"target": f"function {function_name(self._function)}", **code}

    def longest_run(self, case: Case) -> float | None:
        """A function is not told the budget."""
        return self.timeout

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        case, limit = chunk.case, chunk.limit
        instance = shlex.join([case.content, *case.arguments]) if case.arguments else case.content
        if chunk.show:
            chunk.show("Call", f"{function_name(self._function)}{(config, instance, chunk.seed)}")
        if chunk.isolated or limit.timed or limit.timeout < math.inf:
            return run_in_host(self._key, self._function, self._folder, (config, instance, chunk.seed), limit)
        try:
            function = LoadedFunction(self._function, self._folder)
        except (Exception, SystemExit) as error:
            return failure(describe(error))
        return function.call(config, instance, chunk.seed, limit)


def function_name(function: object) -> str:
    """A name that is the same in every process, unlike a repr, which holds an address."""
    if isinstance(function, str):
        return function
    function = _unbound(function)
    named: Any = function if hasattr(function, "__qualname__") else type(function)
    return f"{named.__module__}:{named.__qualname__}"


def _unbound(function: object) -> object:
    """Without the arguments that `functools.partial` has bound to it."""
    while isinstance(function, functools.partial):
        function = function.func
    return function


def _digest(value: object) -> str:
    return short_digest(repr(_essence(value)).encode(errors="replace"))


def _behind(function: Any) -> tuple[object, ...]:
    """The plain function of a method, an object or a decorator, and the defaults of its keywords."""
    function = _unbound(function)
    if not (inspect.isroutine(function) or hasattr(function, "__wrapped__")):
        function = type(function).__call__
    function = inspect.unwrap(getattr(function, "__func__", function))
    return function, *(getattr(function, "__kwdefaults__", None) or {}).items()


def _essence(value: object) -> object:
    """Code, and the plain values bound to it, without the addresses and line numbers that may differ."""
    if isinstance(value, functools.partial):
        return _essence((value.func, value.args, tuple(value.keywords.items())))
    if isinstance(value, FunctionType):
        return _essence((value.__code__, value.__defaults__))
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _essence(value.co_consts)
    if isinstance(value, tuple):
        return tuple(map(_essence, value))
    return value if isinstance(value, int | float | str | Path) else None
