"""A Python function as the target."""

import functools
import pkgutil
import re
import sys
import traceback
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from abc_tune.errors import InputError
from abc_tune.tuning.case import Case
from abc_tune.tuning.identity import Identity, code_identity, short_digest
from abc_tune.tuning.outcome import RunResult, failure
from abc_tune.tuning.space import Config
from abc_tune.tuning.targets.target import Chunk, Target, checked_answer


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
        self._function: str | Callable[..., Any] = function
        self._folder = str(folder)

    def identity(self) -> Identity:
        if isinstance(self._function, str):
            module = Path(self._folder, *self._function.partition(":")[0].split("."))
            code = code_identity([module.with_suffix(".py"), module / "__init__.py"])
        else:  # Bytecode can be compared only within one version of Python.
            key = f"bytecode:{sys.version_info.major}.{sys.version_info.minor}"
            code = {key: short_digest(repr(_essence(self._function)).encode(errors="replace"))}
        return {"target": f"function {function_name(self._function)}", **code}

    def longest_run(self, case: Case) -> None:
        """A function is not told the budget."""

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        try:
            answer = self._resolve()(dict(config), chunk.case.content, chunk.seed)
        except SystemExit as error:
            return failure(f"the function called sys.exit({error.code!r})")
        numbers = list(answer) if isinstance(answer, tuple | list) else [answer]
        if len(numbers) not in (1, 2) or not all(
            isinstance(x, Real) and not isinstance(x, bool) for x in numbers
        ):
            return failure(f"the function returned {answer!r:.200}. Return a cost, or (cost, seconds)")
        return checked_answer(float(numbers[0]), float(numbers[1]) if numbers[1:] else None)

    def describe_error(self, error: Exception) -> str:
        frames = traceback.extract_tb(error.__traceback__)
        ours = (
            str(Path(__file__).parent),
            str(Path(pkgutil.__file__).parent / "importlib"),
            pkgutil.__file__,
            "<frozen",
        )
        theirs = [frame for frame in frames if not frame.filename.startswith(ours)]
        return (
            f"{super().describe_error(error):.2000}\n{''.join(traceback.format_list(theirs[-3:]))}".rstrip()
        )

    def _resolve(self) -> Any:
        if not isinstance(self._function, str):
            return self._function
        if self._folder not in sys.path:
            sys.path.insert(0, self._folder)
        return pkgutil.resolve_name(self._function)


def function_name(function: object) -> str:
    """A name that is the same in every process, unlike a repr, which holds an address."""
    if isinstance(function, str):
        return function
    while isinstance(function, functools.partial):
        function = function.func
    named: Any = function if hasattr(function, "__qualname__") else type(function)
    return f"{named.__module__}:{named.__qualname__}"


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
