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


def _path_as_text(value: object) -> object:
    return str(value) if isinstance(value, Path) else value


Count = Annotated[int, Field(ge=1), NUMBER]
Seed = Annotated[int, Field(ge=0, lt=2**63), NUMBER]
Seconds = Annotated[float, Field(gt=0, le=1e7), NUMBER]
Text = Annotated[str, BeforeValidator(_path_as_text)]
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
    list: Text | None = None
    folder: Text | None = None
    id_suffix: str | None = None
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
        if not (self.files or self.names or self.sizes or self.list or self.folder):
            raise InputError('no instances are given. Add files = ["data/*.csv"] or sizes = [[20, 5]].')
        if self.folder and not self.list and (self.files or self.names):
            raise InputError("folder goes with list, or stands alone. Write it into each path instead.")
        return self


class HoldoutSection(InstancesSection):
    drop_seen: bool = False


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"'{text}' is not a regular expression: {error}.") from None
    return text


Words = Annotated[list[Annotated[Name, BeforeValidator(_path_as_text)]], Field(min_length=1)]


class TargetSection(_Table):
    algorithm: Algorithm | None = None
    replay: Text | None = None
    function: Any = None
    command: Words | None = None
    program: Words | None = None
    pattern: Annotated[str, Field(min_length=1), AfterValidator(_pattern)] | None = None
    exit_codes: Several[Annotated[int, NUMBER]] = Field(default=[0], min_length=1)
    folder: Text | None = None
    timeout: Seconds | None = None
    revision: str | None = None
    penalty: Annotated[float, Field(ge=1, le=1e6), NUMBER] = 10.0
    capping: bool | None = None

    @property
    def words(self) -> list[str] | None:
        return self.program or self.command

    @property
    def is_bundled(self) -> bool:
        return self.function is None and not self.words and not self.replay

    @model_validator(mode="after")
    def _is_one_target(self) -> Self:
        kinds = ("algorithm", "replay", "function", "command", "program")
        given = [key for key in kinds if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} are given, and a study has one target. Keep one.")
        for_programs = self.model_fields_set & {"pattern", "exit_codes", "folder"}
        if for_programs and not self.words:
            raise InputError(f"{min(for_programs)} is for a program or a command. Add one, or remove it.")
        return self


class EntrySection(_Table):
    name: Annotated[str, Field(min_length=1)]
    algorithm: Algorithm | None = None
    config: Any = {}
    row: Count | None = None


class StudyFile(Section):
    spellings = {"maximize": "maximise"}
    hints = {
        **dict.fromkeys(("n_trials", "trials", "runs", "maxexperiments"), "Did you mean 'max_runs'?"),
        "direction": "Costs are minimised, unless you set maximise = true.",
        **dict.fromkeys(TargetSection.model_fields, "Put it under [target]."),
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
    holdout: HoldoutSection | None = None
    target: TargetSection = Field(default_factory=TargetSection)
    entries: list[EntrySection] = []
    control: str | None = None

    @model_validator(mode="after")
    def _tunes_or_compares(self) -> Self:
        tuning_keys = self.model_fields_set & {"strategy", "max_runs", "max_seconds", "holdout"}
        if self.entries and tuning_keys:
            raise InputError(
                f"{min(tuning_keys)} is for tuning, and [[entries]] make a comparison. Remove one."
            )
        if self.control is not None and not self.entries:
            raise InputError("control is for a comparison. Add [[entries]], or remove it.")
        return self

    def check_target(self, target: TargetSection) -> None:
        """Refuse the keys that make no sense for `target`, which may have come from Python."""
        timed = self.objective == "time"
        if target.is_bundled:
            given = {
                'objective = "time"': timed,
                "maximise": self.maximise,
                "target.timeout": target.timeout is not None,
                "target.revision": target.revision is not None,
            }
            keys = [key for key in given if given[key]]
            if keys:
                raise InputError(
                    f"{keys[0]} is for a solver of your own: a bundled solver minimises a cost within its "
                    "[budget]. Remove it, or give [target] a function or a program."
                )
        if self.entries and (target.algorithm or target.replay):
            key = "algorithm" if target.algorithm else "replay"
            raise InputError(f"target.{key} is for tuning, and [[entries]] make a comparison. Remove one.")
        if self.entries and target.is_bundled and self.space is not None:
            raise InputError(
                "space is for tuning, or for comparing a solver of your own. Remove it, or add a [target]."
            )
        if timed and self.maximise:
            raise InputError('maximise with objective = "time" would choose the slowest. Remove one.')
        if not timed and (target.capping or "penalty" in target.model_fields_set):
            key = "capping" if target.capping else "penalty"
            raise InputError(f'target.{key} is for objective = "time". Add that at the top, or remove it.')
        if target.capping and self.strategy == "grid":
            raise InputError(
                "target.capping: a grid or a comparison makes every run in full. Remove it, or tune with "
                'strategy = "race".'
            )
