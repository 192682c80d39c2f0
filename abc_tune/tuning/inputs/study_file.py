"""The keys of a study file."""

import re
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from abc_tune.errors import InputError
from abc_tune.files.sections import NUMBER, Section, Several, key_of, one_of
from abc_tune.problem.families import FAMILIES
from abc_tune.solver.parameters import algorithm_name
from abc_tune.tuning.strategies.registry import STRATEGIES

MAX_PER_SIZE = 10_000

Count = Annotated[int, Field(ge=1), NUMBER]
Seed = Annotated[int, Field(ge=0, lt=2**63), NUMBER]
Seconds = Annotated[float, Field(gt=0, le=1e7), NUMBER]
Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, Path) else value)]
Name = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Algorithm = Annotated[str, AfterValidator(algorithm_name)]


def _pair(example: str) -> BeforeValidator:
    def check(value: object) -> tuple[int, int]:
        if isinstance(value, str) and (match := re.fullmatch(r"\s*(\d+)\s*[xX\u00d7]\s*(\d+)\s*", value)):
            return int(match[1]), int(match[2])
        if isinstance(value, list | tuple) and len(value) == 2 and all(str(x).isdecimal() for x in value):
            return int(value[0]), int(value[1])
        raise InputError(f"{value!r} is not a pair of whole numbers. Write it as in {example}.")

    return BeforeValidator(check)


Size = Annotated[tuple[int, int], _pair("sizes = [[20, 5], [50, 10]], jobs first")]
Span = Annotated[tuple[int, int], _pair("[1, 100]")]


class _Table(Section):
    hints = dict.fromkeys(
        (
            "space",
            "strategy",
            "rank_by",
            "repeats",
            "max_runs",
            "max_seconds",
            "control",
            "seed",
            "objective",
            "maximise",
            "maximize",
            "on_failure",
        ),
        "Move it above the first [table] of the file.",
    )


class BudgetSection(_Table):
    seconds: Seconds | None = None
    seconds_per_job: Seconds | None = None
    clock: Annotated[str, one_of("work", "cpu")] = "work"

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if (self.seconds is None) == (self.seconds_per_job is None):
            raise InputError("give either seconds or seconds_per_job, as the limit of one run.")
        return self


class InstancesSection(_Table):
    files: Several[Text] = []
    names: Several[Name] = []
    sizes: Several[Size] = []
    # For generated instances.
    family: Several[Annotated[str, one_of(*FAMILIES)]] = Field(["uniform"], min_length=1)
    per_size: Annotated[Count, Field(le=MAX_PER_SIZE)] = 1
    seed: Seed | None = None
    times: Span | None = None
    weights: Span | None = None
    spread: Span | None = None
    # For files that need help to be read.
    machines: Any = None
    ignore: Several[Name] | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @property
    def reading_options(self) -> dict[str, Any]:
        return self.model_dump(
            include={"machines", "ignore", "decimal", "encoding", "sheet"}, exclude_none=True
        )

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        generating = self.model_fields_set & {"family", "per_size", "seed", "times", "weights", "spread"}
        if generating and not self.sizes:
            raise InputError(
                f"{min(generating)} is for generated instances. Add sizes = [[20, 5]], or remove it."
            )
        if not (self.files or self.names or self.sizes):
            raise InputError('no instances are given. Add files = ["data/*.csv"] or sizes = [[20, 5]].')
        return self


class TargetSection(_Table):
    algorithm: Algorithm | None = None
    replay: Text | None = None
    function: Any = None
    command: Annotated[list[Text], Field(min_length=1)] | None = None
    timeout: Seconds | None = None
    revision: str | None = None
    penalty: Annotated[float, Field(ge=1, le=1e6), NUMBER] = 10.0
    capping: bool | None = None

    @model_validator(mode="after")
    def _is_one_target(self) -> Self:
        given = [
            key for key in ("algorithm", "replay", "function", "command") if getattr(self, key) is not None
        ]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} are given, and a study has one target. Keep one.")
        if self.timeout and not self.command:
            raise InputError("timeout ends a command, and none is given. Remove it.")
        return self


class EntrySection(_Table):
    name: Annotated[str, Field(min_length=1)]
    algorithm: Algorithm | None = None
    config: Any = {}


class StudyFile(Section):
    spellings = {"maximize": "maximise"}
    hints = {
        **dict.fromkeys(("n_trials", "trials", "runs", "maxexperiments"), "Did you mean 'max_runs'?"),
        "direction": "Costs are minimised, unless you set maximise = true.",
        **dict.fromkeys(("algorithm", "function", "command", "replay"), "Put it under [target]."),
    }

    space: Any = None
    strategy: Annotated[str, key_of(STRATEGIES)] = "grid"
    rank_by: Annotated[str, one_of("cost-then-time", "cost", "mean")] | None = None
    objective: Annotated[str, one_of("cost", "time")] = "cost"
    maximise: bool = False
    on_failure: Annotated[str, one_of("demote", "last")] = "demote"
    seed: Seed = 1
    repeats: Count = 1
    max_runs: Count | None = None
    max_seconds: Annotated[float, Field(gt=0, le=1e12), NUMBER] | None = None
    budget: BudgetSection | None = None
    instances: InstancesSection | None = None
    holdout: InstancesSection | None = None
    target: TargetSection = Field(default_factory=TargetSection)
    entries: list[EntrySection] = []
    control: str | None = None

    @model_validator(mode="after")
    def _tunes_or_compares(self) -> Self:
        tuning_keys = self.model_fields_set & {"space", "strategy", "max_runs", "holdout", "target"}
        if self.entries and tuning_keys:
            raise InputError(
                f"{min(tuning_keys)} is for tuning, and [[entries]] make a comparison. Remove one."
            )
        if self.control is not None and not self.entries:
            raise InputError("control is for a comparison. Add [[entries]], or remove it.")
        return self
