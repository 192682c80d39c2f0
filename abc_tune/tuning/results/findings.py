"""What a study's folder has to tell, finished or not. Reading it runs no target and needs no instance."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from abc_tune.errors import InputError
from abc_tune.ranking.bootstrap import Bootstrap, bootstrap_ranks
from abc_tune.tuning.design import Design
from abc_tune.tuning.results.columns import config_frame
from abc_tune.tuning.results.holdout import Holdout
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.space import Config, Parameter, Value
from abc_tune.tuning.store import Store, reading
from abc_tune.tuning.store.facts import StoredHoldout, StoredStanding
from abc_tune.tuning.strategies.protocol import Dropped

_EDGE_OF_RANGE = 0.05


class Failure(NamedTuple):
    config: Config
    instance: str
    repeat: int
    error: str


@dataclass(frozen=True)
class Findings:
    folder: Path
    design: Design
    complete: bool
    runs: int  # Stored, on the tuning instances.
    most_runs: int  # That the strategy may ask for.
    instances: int
    versions: dict[str, str]
    board: Leaderboard  # The contenders: every configuration of a grid, or the finalists of a search.
    guessed: bool  # The contenders share no block yet, and are listed as the strategy expects them to rank.
    dropped: list[Dropped]  # The most promising first.
    failures: list[Failure]  # Of the configurations and instances that the study now has.
    holdout: Holdout | None  # Only once the study is complete.

    @classmethod
    def open(cls, folder: Path) -> Self:
        with reading(folder) as store:
            return cls.read(store, folder)

    @classmethod
    def read(cls, store: Store, folder: Path) -> Self:
        design = store.design
        configs = {number: design.space.active(config) for number, config in store.configs().items()}
        names = {instance.id: name for name, instance in store.instances().items()}

        def board(table: StoredStanding | StoredHoldout) -> Leaderboard:
            contenders = {number: configs[number] for number in table.contenders}
            return Leaderboard.read(store, contenders, table.blocks, by_time=design.by_time)

        standing = store.standing
        complete, holdout = store.complete, store.holdout
        tuning, unseen = store.instance_names
        current = {*tuning, *unseen}
        return cls(
            folder=folder,
            design=design,
            complete=complete,
            runs=store.count_runs(),
            most_runs=store.most_runs,
            instances=len(tuning),
            versions=store.versions,
            board=board(standing),
            guessed=not standing.blocks,
            dropped=[Dropped(configs[number], block) for number, block in standing.dropped],
            failures=[
                Failure(configs[n], names[key], repeat, error)
                for key, repeat, n, error in store.failures()
                if names[key] in current and repeat < design.repeats
                if design.space.contains(configs[n]) or configs[n] == design.space.default
            ],
            holdout=Holdout(board(holdout), holdout.default) if holdout and complete else None,
        )

    @cached_property
    def leaders(self) -> list[int]:
        """The indices on the board of those that can win, best first; none before there is evidence."""
        if not (len(self.board.blocks) or self.guessed):
            return []
        return [index for index in self.board.order if not self.board.failed[index]]

    @property
    def best(self) -> Config | None:
        return self.board.configs[self.leaders[0]] if self.leaders else None

    def leader(self) -> int:
        """The first of the `leaders`, for callers that cannot do without one."""
        if not self.leaders:
            cause = "every contender had a failed run" if self.complete else "too few runs are made so far"
            raise InputError(f"The study in {self.folder} has no winner: {cause}.")
        return self.leaders[0]

    @cached_property
    def firmness(self) -> Bootstrap | None:
        """A bootstrap over instances, in the order of `leaders`. None with one instance or one leader."""
        if len(self.leaders) < 2 or self.board.blocks["instance"].nunique() < 2:
            return None
        ranks = self.board.by_instance(self.board.ranks[:, self.leaders])
        return bootstrap_ranks(ranks.to_numpy(), self.design.seed)

    @property
    def win_share(self) -> float | None:
        """How often the winner, or one that ranks just as it does on every block, is first in a resample."""
        if self.firmness is None:
            return None
        ranks = self.board.ranks[:, self.leaders]
        return min(float(self.firmness.win_share[(ranks == ranks[:, :1]).all(axis=0)].sum()), 1.0)

    @property
    def edges(self) -> dict[str, str]:
        """Parameters that could go further, and are "lowest" or "highest" in all who tie for first place."""
        first = self.leaders[: self.board.tied_for_first or 1] if self.leaders else []
        edges = {}
        for parameter in self.design.space.parameters:
            values = {self.board.configs[index].get(parameter.name) for index in first}
            limits = self.design.parameter_info.limits(parameter.name)
            sides = {None if v is None or v in limits else _edge(parameter, v) for v in values}
            if len(sides) == 1 and (side := sides.pop()):
                edges[parameter.name] = side
        return edges

    def ranking(self) -> pd.DataFrame:
        """Best first. Only configurations that met on the same blocks have an average rank."""
        board = self.board
        order = board.order if self.leaders or board.failed.any() else []
        configs = [board.configs[index] for index in order] + [item.config for item in self.dropped]
        frame = config_frame(configs, self.design.space.names)
        frame["average_rank"] = np.append(board.average_ranks[order], np.full(len(self.dropped), np.nan))
        alive = "leading" if self.guessed else "ranked"
        statuses = ["failed" if board.failed[index] else alive for index in order]
        frame["status"] = statuses + ["dropped"] * len(self.dropped)
        if self.dropped:
            frame["dropped_at"] = pd.array(
                [None] * len(order) + [item.block for item in self.dropped], dtype="Int64"
            )
        if not self.complete:
            frame["partial"] = True
        return frame


def _edge(parameter: Parameter, value: Value) -> str | None:
    if parameter.range:
        share = parameter.range.share(float(value))
        return "lowest" if share <= _EDGE_OF_RANGE else "highest" if share >= 1 - _EDGE_OF_RANGE else None
    if parameter.ordered and len(parameter.levels) > 1:
        return {parameter.levels[0]: "lowest", parameter.levels[-1]: "highest"}.get(value)
    return None
