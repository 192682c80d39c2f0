"""Calls a user's function, and reads its answer. It imports little, as each host process starts with it."""

import inspect
import math
import pkgutil
import sys
import traceback
from collections.abc import Callable
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from abc_tune.tuning.outcome import RunResult, failure
from abc_tune.tuning.targets.answer import NO_ANSWER, checked_answer
from abc_tune.tuning.targets.limits import Limit

Function = str | Callable[..., Any]


class LoadedFunction:
    def __init__(self, function: Function, folder: str) -> None:
        if isinstance(function, str) and folder not in sys.path:
            sys.path.insert(0, folder)
        self._function = pkgutil.resolve_name(function) if isinstance(function, str) else function
        self._cap = _cap_argument(self._function)
        self.takes_cap = self._cap is not None

    def call(self, config: dict[str, Any], instance: object, seed: int, limit: Limit) -> RunResult:
        keywords = {}
        if self._cap and (limit.seconds < math.inf or self._cap.default is self._cap.empty):
            keywords["cap"] = limit.seconds
        try:
            answer = self._function(dict(config), instance, seed, **keywords)
        except (Exception, SystemExit) as error:
            return failure(describe(error))
        if answer is None and limit.timed:
            return NO_ANSWER
        numbers = list(answer) if isinstance(answer, tuple | list) else [answer]
        are_numbers = all(isinstance(x, Real) and not isinstance(x, bool) for x in numbers)
        if len(numbers) not in (1, 2) or not are_numbers:
            return failure(f"the function returned {answer!r:.200}. Return a cost, or (cost, seconds)")
        return checked_answer(*map(float, numbers))


def describe(error: BaseException) -> str:
    """With the last lines of the user's own code that led to it."""
    if isinstance(error, SystemExit):
        return f"the function called sys.exit({error.code!r})"
    library = Path(pkgutil.__file__)
    ours = (str(Path(__file__).parent), str(library.parent / "importlib"), str(library), "<frozen")
    theirs = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(ours)]
    return f"{type(error).__name__}: {error!s:.2000}\n{''.join(traceback.format_list(theirs[-3:]))}".rstrip()


def _cap_argument(function: Callable[..., Any]) -> inspect.Parameter | None:
    if isinstance(function, partial) and "cap" in function.keywords:
        return None
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # Compiled functions may have no signature.
        return None
    for place, parameter in enumerate(parameters):
        if parameter.name == "cap" and (place >= 3 or parameter.kind == parameter.KEYWORD_ONLY):
            return parameter
    return None
