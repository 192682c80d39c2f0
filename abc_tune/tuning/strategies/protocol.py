"""All that a strategy knows of a study.

A strategy is a function of its `SearchSpec` and of the results that it is given, and of nothing else. A study
resumes by running it again from the start, with the store answering for the runs already made.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from abc_tune.tuning.space import Config, Space


@dataclass(frozen=True)
class SearchSpec:
    """The task. A block is an instance and a repeat; blocks 0, 1, 2 ... interleave the instance sizes."""

    space: Space
    blocks: int
    max_runs: int | None  # Distinct (configuration, block) pairs that may be asked for.
    seed: int
    by_time: bool  # Whether equal costs are ranked by their times.


class Request(NamedTuple):
    """Each of `configs` on each of `blocks`."""

    configs: Sequence[Config]
    blocks: Sequence[int]


class Results(NamedTuple):
    """Shaped (blocks, configurations). A failed run costs infinity; a missing time ranks behind any other."""

    costs: NDArray[np.float64]
    seconds: NDArray[np.float64]


class Dropped(NamedTuple):
    config: Config
    block: int  # How many blocks the study had seen when this configuration fell.


@dataclass(frozen=True)
class Standing:
    """What a strategy has concluded.

    The `contenders` are ranked against each other on `blocks`, and the best average rank wins. While
    they share no block yet, `blocks` is empty and their order is the strategy's guess, best first.
    """

    contenders: Sequence[Config]
    blocks: Sequence[int]
    dropped: Sequence[Dropped] = ()  # The others that were run, the most promising first.


class Evaluator(Protocol):
    def run(self, requests: Sequence[Request]) -> list[Results]:
        """Make the runs side by side, but for those already made, and answer request by request."""

    def announce(self, standing: Standing) -> None:
        """Show the standing so far to whoever watches."""


@dataclass(frozen=True)
class Strategy:
    # The most runs that `search` can ask for. It raises InputError if the spec does not suit.
    most_runs: Callable[[SearchSpec], int]
    # Spends the runs. Every contender of the result has run on every one of its blocks.
    search: Callable[[SearchSpec, Evaluator], Standing]
    samples: bool = True  # It tries only some configurations; otherwise all start, on the same blocks.
    adapts: bool = True  # Its runs depend on the results.
