"""All that a strategy knows of a study.

A strategy is a function of its `SearchSpec` and of the results that it is given, and of nothing else. A study
resumes by running it again from the start, with the store answering for the runs already made.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from abc_tune.tuning.outcome import Results, RunResult
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Config, Space

if TYPE_CHECKING:
    from optuna.samplers import BaseSampler


@dataclass(frozen=True)
class SearchSpec:
    """The task. A block is an instance and a repeat; the first few blocks are a fair sample."""

    space: Space
    blocks: int
    max_runs: int | None  # Distinct pairs of a configuration and a block, earlier ones included.
    seed: int
    rule: Rule = field(default_factory=Rule)
    max_seconds: float | None = None
    capping: bool = False
    has_holdout: bool = False  # Without one, only the tuning runs can set the winner beside the default.
    sampler: "BaseSampler | None" = None  # The user's own.
    has_widened: bool = False  # Most of the earlier runs were chosen for a narrower study.

    @property
    def caps_last_runs(self) -> bool:
        """Whether runs go on once no timeout fits into `max_seconds`, capped at the seconds left.

        Not by the mean: they could never show a timeout, which would favour those that risk one.
        """
        return self.capping and not self.rule.by_mean


class Request(NamedTuple):
    """Each of `configs` on each of `blocks`, cut short after `cap` seconds."""

    configs: Sequence[Config]
    blocks: Sequence[int]
    cap: float | None = None


class KnownRun(NamedTuple):
    block: int
    config: Config
    result: RunResult  # Its cost is to be minimised.


class Dropped(NamedTuple):
    config: Config
    block: int  # How many blocks the study had seen when this configuration was dropped.


@dataclass(frozen=True)
class Standing:
    """What a strategy has concluded.

    The `contenders` are ranked against each other on `blocks`, by the study's rule. While they share no
    block yet, `blocks` is empty and their order is the strategy's guess, best first.
    """

    contenders: Sequence[Config]
    blocks: Sequence[int]
    dropped: Sequence[Dropped] = ()  # The others that were run, the most promising first.


class RunSource(Protocol):
    def submit(self, requests: Sequence[Request]) -> int:
        """Start the runs that are not made yet, and return a ticket. None of them may be under way."""

    def collect(self, ticket: int) -> list[Results]:
        """Wait for a ticket's runs, and answer request by request."""

    def announce(self, standing: Standing) -> None:
        """Show the standing so far to whoever watches."""


class Evaluator(RunSource, Protocol):
    """A `RunSource` that keeps to the study's budget: runs that it cannot pay for come back as NOT_RUN."""

    @property
    def runs_left(self) -> int:
        """How many new runs the budget pays for. With `max_seconds` this is an estimate."""

    def known_runs(self) -> Iterable[KnownRun]:
        """The runs that are paid for. At the start, these are the ones from the study's earlier searches."""

    def run(self, requests: Sequence[Request]) -> list[Results]:
        """Submit and collect."""


@dataclass(frozen=True)
class Strategy:
    # The most runs that `search` can ask for. It raises InputError if the spec does not suit.
    most_runs: Callable[[SearchSpec], int]
    # Spends the runs. Every contender of the result has run on every one of its blocks.
    search: Callable[[SearchSpec, Evaluator], Standing]
    samples: bool = True  # It tries only some configurations; otherwise all start, on the same blocks.
    adapts: bool = True  # Its runs depend on the results.
    # It raises InputError if the runs of earlier searches have left too little. It makes no run.
    check_budget: Callable[[SearchSpec, Evaluator], None] | None = None
