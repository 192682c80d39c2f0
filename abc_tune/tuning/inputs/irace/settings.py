"""The `key = value` statements of a scenario file."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from abc_tune.errors import InputError, located, suggest
from abc_tune.files.phrases import quote
from abc_tune.files.settings import read_text
from abc_tune.tuning.inputs.irace.source import statements
from abc_tune.tuning.inputs.spaces.parser import STRING, number_of, parse
from abc_tune.tuning.space import Value

_USED = """
    parameterFile forbiddenFile configurationsFile digits execDir trainInstancesDir trainInstancesFile
    testInstancesDir testInstancesFile targetRunner targetRunnerLauncher targetRunnerLauncherArgs
    targetCmdline targetRunnerTimeout maxExperiments minExperiments maxTime seed deterministic parallel
    testType capping boundMax boundPar boundDigits
"""
_UNUSED = """
    scenarioFile logFile recoveryFile sampleInstances testNbElites testIterationElites targetRunnerRetries
    budgetEstimation minMeasurableTime firstTest eachTest blockSize confidence elitist elitistNewInstances
    elitistLimit postselection nbIterations nbExperimentsPerIteration minNbSurvival nbConfigurations mu
    softRestart softRestartThreshold cappingAfterFirstTest cappingType boundType boundAsTimeout loadBalancing
    mpi quiet debugLevel
"""
USED, UNUSED = _USED.split(), _UNUSED.split()
# These change what a study means, so they must be off or empty.
_REFUSED = {
    "targetEvaluator": "Make the runner print the cost itself.",
    "aclib": "Call the wrapper from a TOML study, with `program` and `pattern`.",
    **dict.fromkeys(("batchmode", "sgeCluster"), "Make the runner wait for its job and print the cost."),
    "repairConfiguration": "Repair the values in the runner, or forbid them.",
    **dict.fromkeys(("targetRunnerParallel", "targetRunnerData", "iterationCallback"), "Remove it."),
    "forbiddenExps": "Put the rules under [forbidden] in the parameter file.",
    "parameters": "Use parameterFile.",
    "instances": "Use trainInstancesFile.",
    "testInstances": "Use testInstancesFile.",
    "initConfigurations": "Use configurationsFile.",
}
_KEYS = [*USED, *UNUSED, *_REFUSED]
_ASSIGNMENT = re.compile(r"([\w.]+)\s*(?:=|<-)\s*(.+)", re.DOTALL)


def is_scenario(path: Path) -> bool:
    """Whether it sets a key in irace's mixed case, as no TOML study does."""
    if path.suffix.casefold() in (".toml", ".json"):
        return False
    keys = re.findall(r"^[ \t]*(\w+)[ \t]*(?:=|<-)", read_text(path), re.MULTILINE)
    return any(key in _KEYS and not key.islower() for key in keys)


class Settings:
    """As in R, the last value of a key counts. An empty text, NA and NULL leave a key unset."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.values: dict[str, Value] = {}
        self._lines: dict[str, int] = {}
        for line in statements(read_text(path)):
            with located(f"{path}, line {line.number}"):
                key, value = self._assignment(line.text)
            self._lines[key] = line.number
            self.values.pop(key, None)
            if value is not None and value != "":
                self.values[key] = value

    def _assignment(self, text: str) -> tuple[str, Value | None]:
        found = _ASSIGNMENT.fullmatch(text)
        if not found:
            raise InputError(f"{quote(text)} is not a setting such as seed = 1. R code is never run.")
        key, typed = found.groups()
        if key not in _KEYS and not key.startswith("."):
            raise InputError(f"irace has no key {quote(key)}. {suggest(key, [*USED, *UNUSED])}")
        if key in _REFUSED and typed not in ("0", '"0"', "F", "FALSE", '""', "''", "NULL", "NA"):
            raise InputError(f"{key} is not supported. {_REFUSED[key]}")
        return key, self._value(key, typed)

    def _value(self, key: str, typed: str) -> Value | None:
        if typed in ("NULL", "NA", "NA_integer_", "NA_real_"):
            return None
        if re.fullmatch(STRING, typed, re.DOTALL):
            return re.sub(r"""\\([\\"'])""", r"\1", typed[1:-1])
        with suppress(InputError):
            expression = parse(typed, r=True)
            value: Value | None = expression.evaluate(self.values)
            known = all(name in self.values for name in expression.names)
            if known and value is not None and (isinstance(value, str) or math.isfinite(value)):
                return value
        raise InputError(
            f"{key} is set to {quote(typed)}. R code is never run, so write a number, TRUE, FALSE or text "
            "in quotes."
        )

    def names(self, key: str) -> bool:
        """Whether the file sets `key`, even to nothing."""
        return key in self._lines

    def place(self, key: str) -> str:
        return f"{self.path}, line {self._lines[key]} ({key})" if self.names(key) else f"{self.path}: {key}"

    @contextmanager
    def about(self, key: str) -> Iterator[None]:
        with located(self.place(key)):
            yield

    def text(self, key: str, usual: str = "") -> str:
        value = self.values.get(key, usual)
        if not isinstance(value, str):
            raise InputError(f"{self.place(key)}: {value} must be text in quotes.")
        return value

    def number(self, key: str) -> int | float:
        """0 if it is not set."""
        value = self.values.get(key, 0)
        number = number_of(value.strip()) if isinstance(value, str) else value
        if number is None or number < 0:
            raise InputError(f"{self.place(key)}: {quote(value)} must be a number, and not negative.")
        return int(number) if number == int(number) else number

    def count(self, key: str) -> int:
        number = self.number(key)
        if not isinstance(number, int):
            raise InputError(f"{self.place(key)}: {number} must be a whole number.")
        return number

    def flag(self, key: str) -> bool:
        if self.number(key) not in (0, 1):
            raise InputError(f"{self.place(key)}: it must be 0 or 1.")
        return bool(self.number(key))
