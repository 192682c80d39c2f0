"""What a study's folder has to tell, finished or not. Reading it runs no target and needs no instance."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from abc_tune.errors import InputError
from abc_tune.ranking.bootstrap import Bootstrap, bootstrap_ranks
from abc_tune.ranking.friedman import ALPHA
from abc_tune.ranking.paired_means import paired_t_test, zero_mean_p
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.design import Design
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.columns import config_frame
from abc_tune.tuning.results.edges import edges_of
from abc_tune.tuning.results.holdout import Holdout
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.rule import Flags
from abc_tune.tuning.space import Config
from abc_tune.tuning.store import Store, reading
from abc_tune.tuning.store.facts import BlockKey, StoredStanding
from abc_tune.tuning.store.runs import Spending
from abc_tune.tuning.strategies.protocol import Dropped

NO_WINNER = "every configuration was rejected, or never gave a cost"
_FIRM = 0.8  # The share of resamples that a winner must lead to be called firm.
ENOUGH_INSTANCES = 10  # Resamples of fewer agree with each other far too easily.


class Failure(NamedTuple):
    """A run that timed out, failed or was rejected."""

    config: Config
    instance: str
    repeat: int
    outcome: Outcome
    error: str
    is_solvable: bool  # Another run on its block is done.
    is_unseen: bool  # On the holdout.


@dataclass(frozen=True)
class Findings:
    folder: Path
    design: Design
    complete: bool
    spent: Spending
    most_runs: int  # That the strategy may ask for.
    instances: int
    narrow_runs: int  # The runs that the study had when it last widened.
    versions: dict[str, str]
    board: Leaderboard  # The contenders: every configuration of a grid, or the finalists of a search.
    guessed: bool  # The contenders share no block yet, and are listed as the strategy expects them to rank.
    dropped: list[Dropped]  # The most promising first.
    failures: list[Failure]  # Of the runs that count for the study, and of its holdout; without timeouts.
    timeouts: list[Failure]
    holdout: Holdout | None  # Only once the study is complete.
    pair: Leaderboard | None  # The leader and the default on the tuning blocks that they share.
    past_leaders: list[
        tuple[int, Config]
    ]  # Of a sampling search, each with the runs made when it took the lead.
    seeds_matter: bool | None  # None unless the search tried further seeds.
    winner_varies: bool  # With the seed, although the search kept to one.
    early_warnings: list[str]

    @classmethod
    def open(cls, folder: Path) -> Self:
        with reading(folder) as store:
            return cls.read(store, folder)

    @classmethod
    def read(cls, store: Store, folder: Path) -> Self:
        design, standing, complete = store.design, store.standing, store.complete
        configs = {number: design.space.active(config) for number, config in store.configs().items()}
        names = {instance.id: name for name, instance in store.instances().items()}
        faults = store.failures(in_study=True)
        rejected = {run.config for run in faults if run.outcome == Outcome.REJECTED}
        if store.is_old_format:  # It does not say who has left the study, and only its board could exclude.
            faults, rejected = [run for run in faults if design.space.contains(configs[run.config])], set()
        contenders = {number: configs[number] for number in standing.contenders}
        board = Leaderboard.read(store, contenders, standing.blocks, design.rule, rejected)

        holdout, tested = None, store.holdout
        if tested and complete:
            finalists = {number: configs[number] for number in tested.contenders}
            holdout = Holdout(Leaderboard.read(store, finalists, tested.blocks, design.rule), tested.default)
            blocks = {(key, repeat) for key, repeat in tested.blocks}
            faults += [
                run
                for run in store.failures(in_study=False)
                if run.block in blocks and run.config in finalists
            ]
        is_solved, unseen = cache(store.is_solved), set(store.instance_names.holdout)
        listed = [
            Failure(
                configs[n], names[key], repeat, outcome, error, is_solved((key, repeat)), names[key] in unseen
            )
            for (key, repeat), n, outcome, error in faults
        ]
        spent = store.spending()
        return cls(
            folder=folder,
            design=design,
            complete=complete,
            spent=spent,
            most_runs=store.most_runs,
            instances=len(store.instance_names.tuning),
            narrow_runs=store.narrow_runs,
            versions=store.versions,
            board=board,
            guessed=not standing.blocks,
            dropped=[Dropped(configs[number], block) for number, block in standing.dropped],
            failures=[run for run in listed if run.outcome != Outcome.TIMEOUT],
            timeouts=[run for run in listed if run.outcome == Outcome.TIMEOUT],
            holdout=holdout,
            pair=_pair(store, design, standing, board, configs, spent),
            past_leaders=[(runs, configs[number]) for runs, number in store.past_leaders],
            seeds_matter=store.seeds_matter,
            winner_varies=store.winner_varies,
            early_warnings=store.warnings,
        )

    @property
    def runs(self) -> int:
        """On the tuning instances."""
        return self.spent.runs

    @cached_property
    def runs_differ(self) -> bool:
        """Whether any block has told any two configurations apart by their costs."""
        with reading(self.folder) as store:
            return any(len(costs) > 1 for costs in _costs_by_block(store).values())

    @cached_property
    def baseline(self) -> Leaderboard | None:
        """`pair`, without the blocks on which the default was capped."""
        return self.pair.where_uncapped(1) if self.pair else None

    @cached_property
    def leaders(self) -> list[int]:
        """The indices on the board of those that can win, best first; none before there is evidence."""
        if not (len(self.board.blocks) or self.guessed):
            return []
        return [index for index in self.board.order if not self.board.cannot_win[index]]

    @property
    def best(self) -> Config | None:
        return self.board.configs[self.leaders[0]] if self.leaders else None

    def leader(self) -> int:
        """The first of the `leaders`, for callers that cannot do without one."""
        if not self.leaders:
            cause = NO_WINNER if self.complete else "too few runs are made so far"
            raise InputError(f"The study in {self.folder} has no winner: {cause}.")
        return self.leaders[0]

    @cached_property
    def firmness(self) -> Bootstrap | None:
        """A bootstrap over instances, in the order of `leaders`. None with one instance or one leader."""
        if len(self.leaders) < 2 or self.board.blocks["instance"].nunique() < 2:
            return None
        scores = self.board.by_instance(self.board.scores[:, self.leaders])
        return bootstrap_ranks(scores.to_numpy(), self.design.seed, self._failures)

    @cached_property
    def _failures(self) -> Floats | None:
        """Of the `leaders` on each instance, if any count against them."""
        failed = self.board.rule.demoting(self.board.results)[:, self.leaders]
        if not failed.any():
            return None
        return pd.DataFrame(failed).groupby(self.board.blocks["instance"], sort=False).sum().to_numpy(float)

    @property
    def win_share(self) -> float | None:
        """How often the winner, or one that scores just as it does on every block, is first in a resample."""
        if self.firmness is None:
            return None
        return min(float(self.firmness.win_share[self._equals_winner].sum()), 1.0)

    @property
    def firm(self) -> bool:
        """Whether the winner leads most resamples of enough instances, and clearly beats the next best.

        The share alone is too kind to the luckiest of a few finalists. One that clearly fails more is beaten.
        """
        if (
            round(self.win_share or 0, 2) < _FIRM
            or self.board.blocks["instance"].nunique() < ENOUGH_INSTANCES
        ):
            return False
        scores = self.board.by_instance(self.board.scores[:, self.leaders]).to_numpy()
        is_rival = ~self._equals_winner
        if self._failures is not None:
            is_rival &= zero_mean_p(self._failures - self._failures[:, :1]) >= ALPHA
        if not is_rival.any():
            return not self._equals_winner.all()
        rivals = scores[:, is_rival]
        winner, rival = scores[:, 0], rivals[:, rivals.mean(axis=0).argmin()]
        return bool(winner.mean() < rival.mean()) and paired_t_test(winner, rival) < ALPHA

    @property
    def _equals_winner(self) -> Flags:
        scores = self.board.scores[:, self.leaders]
        return np.asarray((scores == scores[:, :1]).all(axis=0))

    @property
    def edges(self) -> dict[str, str]:
        """Parameters that could go further, and are "lowest" or "highest" in all who tie for first place."""
        first = self.leaders[: self.board.tied_for_first or 1] if self.leaders else []
        return edges_of(self.design, [self.board.configs[index] for index in first])

    def ranking(self) -> pd.DataFrame:
        """Best first. Only those that met on the same blocks have an average rank and a mean cost."""
        board = self.board
        order = board.order if self.leaders or self.complete else []
        configs = [board.configs[index] for index in order] + [item.config for item in self.dropped]
        frame = config_frame(configs, self.design.space.names)
        unranked = np.full(len(self.dropped), np.nan)
        frame["average_rank"] = np.append(board.average_ranks[order], unranked)
        alive = "leading" if self.guessed else "ranked"
        failed = board.cannot_win | board.demoted | (not self.leaders)
        frame["status"] = ["failed" if failed[index] else alive for index in order] + ["dropped"] * len(
            self.dropped
        )
        if self.dropped:
            blocks = [None] * len(order) + [item.block for item in self.dropped]
            frame["dropped_at"] = pd.array(blocks, dtype="Int64")
        if not self.complete:
            frame["partial"] = True
        frame["mean_cost"] = np.append(board.mean_costs[order], unranked)
        return frame


def _pair(
    store: Store,
    design: Design,
    standing: StoredStanding,
    board: Leaderboard,
    configs: dict[int, Config],
    spent: Spending,
) -> Leaderboard | None:
    everyone = [*standing.contenders, *(number for number, _ in standing.dropped)]
    default = next((number for number in everyone if configs[number] == design.space.default), None)
    if default is None or not len(board.blocks) or standing.contenders[board.order[0]] == default:
        return None
    numbers = [standing.contenders[board.order[0]], default]
    both = {number: configs[number] for number in numbers}
    pair = Leaderboard.read(store, both, standing.blocks, design.rule)
    if standing.dropped and len(pair.blocks) and pair.all_tie:  # A final may have met only easy instances.
        pair = Leaderboard.read(store, both, list(_costs_by_block(store)), design.rule)
    judged = pair.where_uncapped(0)
    if judged and design.max_seconds and math.isclose(spent.seconds or 0, design.max_seconds):
        return judged.where_uncapped(1) or judged  # The budget's end cut a run short, perhaps very early.
    return judged


def _costs_by_block(store: Store) -> dict[BlockKey, set[float]]:
    """Of the tuning runs. One without a cost has infinity."""
    costs = defaultdict(set)
    for instance, repeat, _, cost, *_ in store.tuning_runs().tolist():
        costs[int(instance), int(repeat)].add(cost if math.isfinite(cost) else math.inf)
    return dict(sorted(costs.items()))
