"""Each algorithm's parameters, defined once. Checks, help, spaces and exported files follow from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache
from numbers import Real

from abc_tune.errors import InputError, suggest

# Goes up whenever a seeded run on the work clock gives another result, so that studies never mix the two.
REVISION: int = 1

Value = int | float | str
_NUMBERS = (float, int, Decimal, Real)  # Every run checks its configuration, and the test for Real is slow.


@dataclass(frozen=True)
class SolverParameter:
    """A choice among words, or a number from `low` to `high`, both included."""

    name: str
    label: str
    meaning: str
    default: Value
    choices: tuple[str, ...] = ()
    integer: bool = False
    low: float = 0
    high: float = 1
    unit: str = ""  # How `show` writes it: "%" for a share, "n" for a multiple of the number of jobs.

    def check(self, value: object) -> Value:
        """The canonical form of `value`. The caller adds the file's name to the error."""
        if self.choices:
            return self._choice(value)
        number = self._number(value)
        if self.low <= number <= self.high and (number.is_integer() or not self.integer):
            return int(number) if self.integer else abs(number)  # No negative zero.
        kind = "a whole number" if self.integer else "a number"
        fix = f"The default is {self.default}."
        if self.high == 1 and 1 < number <= 100:
            fix = f'For {number:g} percent, write {number / 100:g} or "{number:g}%".'
        rule = f"{kind} from {self.low:g} to {self.high:g}"
        raise InputError(f"{self.name} is {value!r}, but must be {rule}. {fix}")

    def show(self, value: Value) -> str:
        """`value` as the paper's Table 2 would print it."""
        if isinstance(value, str):
            return value
        if self.unit == "%":
            return f"{value * 100:.10g}%"
        return f"{value:.10g} {self.unit}".rstrip()

    def _choice(self, value: object) -> str:
        for choice in self.choices:
            if isinstance(value, str) and _fold(value) == _fold(choice):
                return choice
        raise InputError(f"{self.name} cannot be {value!r}. {suggest(str(value), self.choices)}")

    def _number(self, value: object) -> float:
        """NaN for whatever is no number."""
        try:
            if isinstance(value, _NUMBERS) and not isinstance(value, bool):
                return float(value)
            if isinstance(value, str):
                text = value.strip()
                if text.endswith("%") and not self.integer:
                    return float(Decimal(text[:-1]) / 100)
                return float(text.removesuffix("n") if self.unit == "n" else text)
        except (ArithmeticError, ValueError):
            pass
        return math.nan


_POPULATION = SolverParameter(
    "population", "Population size (|P|)", "Number of food sources", 15, integer=True, low=1, high=1000
)
_DESTROY = SolverParameter(
    "destroy", "Elements dropped (n_d)", "Share of the jobs that a neighbour places again", 0.25, unit="%"
)
_LS_PROBABILITY = SolverParameter(
    "ls_probability", "Local search probability (probLS)", "Chance that a neighbour gets a local search", 0.2
)
_LS_TYPE = SolverParameter(
    "ls_type",
    "Local search procedure (typeLS)",
    "First improvement by jumps (FI-JM), swaps (FI-SW) or both (FI-JSM)",
    "FI-JSM",
    choices=("FI-JM", "FI-SW", "FI-JSM"),
)
_LIMIT = SolverParameter(
    "limit",
    "Iterations to abandon a food source (limit)",
    "Cycles without improvement before a source is abandoned, as a multiple of the number of jobs",
    0.25,
    high=1000,
    unit="n",
)
_REBUILD = SolverParameter(
    "rebuild",
    "Rebuilding rule",
    "How jobs are placed: by the paper's greedy rule, or each at its least marginal cost",
    "paper",
    choices=("paper", "marginal"),
)
_RANDOM_SHARE = SolverParameter(
    "random_share",
    "Jobs placed at random",
    "Share of the jobs that a start places at random, before the rule places the others",
    0.05,
    unit="%",
)

# The colony's defaults are the paper's Table 2. Each rival's are the winner of its study `defaults-NAME`.
ALGORITHMS: dict[str, tuple[SolverParameter, ...]] = {
    "abc": (_POPULATION, _DESTROY, _LS_PROBABILITY, _LS_TYPE, _LIMIT, _REBUILD),
    "multistart": (_RANDOM_SHARE, _LS_TYPE, replace(_REBUILD, default="marginal")),
    "tabu": (
        SolverParameter(
            "tenure",
            "Tabu tenure",
            "Mean number of steps for which a job may not return to a machine that it left",
            5,
            integer=True,
            low=1,
            high=10_000,
        ),
        SolverParameter(
            "patience",
            "Steps before a restart",
            "Steps without improvement before a restart from the best, as a multiple of the number of jobs",
            0.25,
            high=1000,
            unit="n",
        ),
        SolverParameter(
            "kick", "Jobs moved at a restart", "Share of the jobs moved at a restart", 0.5, unit="%"
        ),
    ),
    "genetic": (
        replace(_POPULATION, meaning="Number of individuals, the two elites included", default=400, low=3),
        SolverParameter("crossover", "Crossover probability", "Chance that a child has two parents", 1.0),
        SolverParameter("mutation", "Mutation probability", "Chance that a child is mutated", 0.6),
        SolverParameter(
            "heuristic_share",
            "Heuristic starts",
            "Share of the first generation that is built greedily and not at random",
            0.5,
            unit="%",
        ),
    ),
    "iterated-greedy": (
        _DESTROY,
        replace(_LS_PROBABILITY, default=1.0),
        _LS_TYPE,
        SolverParameter(
            "temperature",
            "Temperature",
            "Mean worsening that is accepted, as a multiple of the best cost per job",
            0.0,
            high=1000,
        ),
        _REBUILD,
    ),
}

_BY_NAME = {algorithm: {each.name: each for each in known} for algorithm, known in ALGORITHMS.items()}

_ALIASES = {
    "bee-colony": "abc",
    "colony": "abc",
    "ga": "genetic",
    "genetic-algorithm": "genetic",
    "ig": "iterated-greedy",
    "multi-start": "multistart",
    "multis": "multistart",
    "tabu-search": "tabu",
    "ts": "tabu",
}


def algorithm_name(text: str) -> str:
    """The key in `ALGORITHMS` that `text` stands for."""
    name = _fold(str(text))
    name = _ALIASES.get(name, name)
    if name not in ALGORITHMS:
        raise InputError(f"There is no algorithm {text!r}. {suggest(name, ALGORITHMS)}")
    return name


def complete_config(algorithm: str, config: Mapping[str, object]) -> dict[str, Value]:
    """`config` checked, with a value for each of the algorithm's parameters, in their order."""
    algorithm = algorithm_name(algorithm)
    known = _BY_NAME[algorithm]
    given: dict[str, Value] = {}
    for key, value in config.items():
        name = key if key in known else _fold(str(key)).replace("-", "_")
        if name not in known:
            raise InputError(f"{algorithm} has no parameter {key!r}. {suggest(name, known)}")
        if name in given:
            raise InputError(f"{name} is given twice, once as {key!r}. Remove one of them.")
        given[name] = known[name].default if value is known[name].default else known[name].check(value)
    return {name: given.get(name, parameter.default) for name, parameter in known.items()}


@lru_cache
def _fold(text: str) -> str:
    return text.strip().casefold().replace("_", "-").replace(" ", "-")
