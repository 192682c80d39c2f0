"""Parameter tuning by average rank, around a bee colony for unrelated parallel machines.

The names in `__all__` are the public interface. Each is imported on first use, so that the command line
and the workers start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abc_tune.api import ComparisonResult, StudyResult, compare, explain, open_study, tune
    from abc_tune.errors import InputError, StudyError
    from abc_tune.problem.arrays import instance_from_arrays
    from abc_tune.problem.generator import generate
    from abc_tune.problem.instance import Instance
    from abc_tune.problem.reading.reader import read_instance
    from abc_tune.ranking.rank import rank
    from abc_tune.solver.solution import Solution
    from abc_tune.solver.solve import solve

__version__ = "0.1.0"

__all__ = [
    "ComparisonResult",
    "InputError",
    "Instance",
    "Solution",
    "StudyError",
    "StudyResult",
    "compare",
    "explain",
    "generate",
    "instance_from_arrays",
    "open_study",
    "rank",
    "read_instance",
    "solve",
    "tune",
]

_HOMES = {
    "InputError": "errors",
    "StudyError": "errors",
    "generate": "problem.generator",
    "Instance": "problem.instance",
    "instance_from_arrays": "problem.arrays",
    "read_instance": "problem.reading.reader",
    "rank": "ranking.rank",
    "Solution": "solver.solution",
    "solve": "solver.solve",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'abc_tune' has no attribute {name!r}")
    return getattr(import_module(f"abc_tune.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
