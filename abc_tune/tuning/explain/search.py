"""Works back from the winner. Adding changes to the default would miss those that work only together.

1. Run the winner and the default until the gain is known well enough.
2. Order the changes by `screen`.
3. Keep the shortest head of that order that keeps the gain, and drop from it what is not needed.
4. Undo each change that is left, to measure its worth.

Like a strategy, it depends on the seed and the results alone, and so it resumes from the stored runs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abc_tune.ranking.friedman import ALPHA
from abc_tune.ranking.intervals import Estimate, share_estimate, standard_error
from abc_tune.ranking.paired_means import sign_flip_p
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.explain.changes import Changes, Kept
from abc_tune.tuning.explain.evidence import Evidence
from abc_tune.tuning.explain.screening import screen
from abc_tune.tuning.results.explanation import Explanation, Worth
from abc_tune.tuning.space import Config

_TOLERANCE = 0.05  # The share of the gain that may be lost.
_PRECISION = 0.02  # The gain is known well enough once its standard error is this share of it.
_FIRST_BLOCKS = 8
_MOST_COMPARISONS = 14  # The budget is divided into so many full comparisons at most.
_SCREENING = 0.45  # Of the runs left.
_RUNS_PER_CHANGE = 30  # No screening needs more.
_TOO_FEW_TO_TEST = 5
_FEW_CHANGES = 4


def explain_gain(
    changes: Changes, evidence: Evidence, blocks: int, instances: int, seed: int, *, won_holdout: bool = False
) -> Explanation:
    """`blocks` are on offer, repeat by repeat, and each repeat holds all `instances`."""
    if not changes.names:
        return Explanation(changes.winner, _differences(changes, changes.all, []), runs=0)
    return _Search(changes, evidence, blocks, instances).run(np.random.default_rng(seed), won_holdout)


class _Loss(NamedTuple):
    """The share of the winner's gain that a configuration loses, and its standard error."""

    share: float
    error: float

    @classmethod
    def of(cls, losses: Floats, gain: float) -> "_Loss":
        return cls(float(losses.mean()) / gain, standard_error(losses).size / gain)

    @property
    def is_surely_small(self) -> bool:
        return self.share + self.error <= _TOLERANCE

    @property
    def may_be_small(self) -> bool:
        """However noisy the runs, this is not said of one that seems to lose a third of the gain."""
        return self.share <= min(_TOLERANCE + 1.5 * self.error, 1 / 3)

    def is_small(self, changes: int) -> bool:
        """With few changes, one too many does less harm than a lost gain, so a doubt counts against it."""
        if changes >= _FEW_CHANGES:
            return self.may_be_small
        return self.share <= _TOLERANCE + min(self.error, _TOLERANCE / 2)


class _Search:
    def __init__(self, changes: Changes, evidence: Evidence, offered: int, instances: int) -> None:
        self._changes, self._evidence = changes, evidence
        self._offered, self._instances = offered, instances
        self._blocks = 0  # Those of a full comparison.
        self._out_of_runs = self._has_barred = False

    def run(self, rng: np.random.Generator, won_holdout: bool) -> Explanation:
        changes, evidence = self._changes, self._evidence
        ends = [changes.winner, changes.default]
        if (lead := self._measure_gain()) <= 0:
            rests_on_holdout = won_holdout and lead == 0
            kept = changes.all if rests_on_holdout or evidence.is_barred(changes.default) else frozenset()
            return Explanation(
                changes.config(kept),
                _differences(changes, kept, []),
                evidence.runs,
                self._blocks,
                mean_costs=evidence.mean_costs([changes.config(kept), *ends], self._blocks),
                is_loss=lead < 0,
                rests_on_holdout=rests_on_holdout,
                out_of_blocks=self._blocks == self._offered,
            )
        clear, others = list[str](), changes.names
        if len(others) > 3:
            runs = min(int(_SCREENING * evidence.left), _RUNS_PER_CHANGE * len(others))
            clear, others = screen(changes, evidence, self._blocks, runs, rng)
        order = [*clear, *others]
        kept = self._pruned(self._shortest_head(order, len(clear)), order, clear)
        simplest = changes.config(kept)
        gains = self._gains(self._blocks)
        worths = self._worths(kept, order)
        return Explanation(
            simplest,
            _differences(changes, kept, [worth.name for worth in worths]),
            evidence.runs,
            self._blocks,
            has_gain=True,
            kept=self._share(gains - evidence.losses(simplest, range(self._blocks))),
            mean_costs=evidence.mean_costs([simplest, *ends], self._blocks),
            worths=worths,
            by_time=evidence.by_time,
            in_logs=evidence.in_logs,
            has_barred=self._has_barred,
            out_of_runs=self._out_of_runs,
            unsolved=self._blocks - len(evidence.solved(self._blocks)),
        )

    def _measure_gain(self) -> int:
        """Settle the blocks of a full comparison. 1 is a clear gain, -1 a clear loss, and 0 neither."""
        evidence, ends = self._evidence, [self._changes.winner, self._changes.default]
        comparisons = min(2 * len(self._changes.names) + 1, _MOST_COMPARISONS)
        usual = max(evidence.budget // comparisons, min(_FIRST_BLOCKS, evidence.budget // 4), 1)
        most = max(usual, evidence.budget // 5)  # For a gain that is still in doubt.
        for blocks in dict.fromkeys([*_doubling(usual), min(2 * usual, most), most]):
            self._blocks = min(blocks, self._offered)
            evidence.make_all(ends, self._blocks)
            if self._repeats_are_copies():
                self._blocks = self._offered = self._instances
            evidence.choose_measure(self._blocks)
            gains = self._gains(self._blocks)
            gain, error = float(gains.mean()), standard_error(gains, evidence.weights(self._blocks))
            differences = evidence.differences(self._blocks)
            p_value = min(error.p_value(gain), sign_flip_p(differences))
            sampled = differences[evidence.decisive :]
            if evidence.decisive and self._blocks < self._instances and gain * sampled.sum() > 0:
                p_value = min(p_value, sign_flip_p(sampled))  # The decisive ones are there by no chance.
            is_precise = gain > 0 and error.size <= _PRECISION * gain
            is_precise &= blocks >= min(self._instances, usual)  # A change may be needed on only a few.
            is_enough = blocks >= usual and p_value < ALPHA / 10
            if is_precise or is_enough or self._blocks == self._offered:
                break
        # Where no run is left to make, ties must not hide a gain on the few instances that tell.
        is_whole = self._blocks == self._offered == self._instances
        if (np.count_nonzero(differences) if is_whole else self._blocks) <= _TOO_FEW_TO_TEST:
            return int(gain > (error.size if (differences < 0).any() else 0))
        return int(np.sign(gain)) if p_value < ALPHA else 0

    def _repeats_are_copies(self) -> bool:
        """Whether the target ignores its seed, so that further repeats would only count evidence twice."""
        if self._blocks <= self._instances:
            return False
        ends = self._evidence.table([self._changes.winner, self._changes.default], range(self._blocks))
        tables = [ends.costs, np.nan_to_num(ends.seconds)] if self._evidence.by_time else [ends.costs]
        return all((table[self._instances :] == table[: -self._instances]).all() for table in tables)

    def _shortest_head(self, order: list[str], clear: int) -> Kept:
        size = max(clear, 1)
        while size < len(order):
            kept = self._changes.widened(order[:size])
            loss = self._loss(kept)
            if loss is not None and loss.is_small(len(kept)):
                return kept
            size += max(size // 3, 1)
        return self._changes.all

    def _pruned(self, kept: Kept, order: list[str], clear: list[str]) -> Kept:
        """The least promising first. A change that clearly helped goes only if that clearly loses little."""
        changes = self._changes
        for name in reversed(order):
            if name not in kept:
                continue
            fewer = changes.narrowed(kept - {name})
            if changes.config(fewer) == changes.config(kept):
                kept = fewer
                continue
            loss = self._loss(fewer) if fewer else None
            if loss is None:
                continue
            is_small = loss.is_surely_small if name in clear else loss.is_small(len(fewer))
            if is_small or (loss.may_be_small and self._adds_nothing(kept, fewer)):
                kept = fewer
        return kept

    def _adds_nothing(self, kept: Kept, fewer: Kept) -> bool:
        """Whether the two surely do alike. Both have run on all blocks."""
        blocks = range(self._blocks)
        with_it, without = (
            self._evidence.losses(self._changes.config(each), blocks) for each in (kept, fewer)
        )
        extra, gain = without - with_it, self._gains(self._blocks).mean()
        return bool(extra.mean() + standard_error(extra).size <= _TOLERANCE / 5 * gain)

    def _loss(self, kept: Kept) -> _Loss | None:
        """None if it is clearly too large, which a few blocks may show, or if the runs left cannot tell."""
        evidence, config = self._evidence, self._changes.config(kept)
        if evidence.price(config, self._blocks) > evidence.left:
            self._out_of_runs = True
            return None
        gain = float(self._gains(self._blocks).mean())
        for blocks in _doubling(self._blocks):
            evidence.make_all([config], blocks)
            loss = _Loss.of(evidence.losses(config, range(blocks)), gain)
            if evidence.is_barred(config):
                self._has_barred = True
                return None
            if not evidence.has_a_cost(config, blocks) or loss.share > _TOLERANCE + 3 * loss.error:
                return None
        return max(loss, self._loss_where_solved(config) or loss)

    def _loss_where_solved(self, config: Config) -> _Loss | None:
        """Avoided crashes and timeouts can dwarf a clear gain on the other blocks, which must be kept too."""
        evidence, solved = self._evidence, self._evidence.solved(self._blocks)
        if not _TOO_FEW_TO_TEST < len(solved) < self._blocks:
            return None
        gains, losses = (evidence.losses(each, solved) for each in (self._changes.default, config))
        gain = float(gains.mean())
        if gain <= 0 or standard_error(gains).p_value(gain) >= ALPHA / 10:
            return None
        return _Loss.of(losses, gain)

    def _worths(self, kept: Kept, order: list[str]) -> tuple[Worth, ...]:
        changes, evidence = self._changes, self._evidence
        simplest = changes.config(kept)
        rests = {name: changes.narrowed(kept - {name}) for name in order if name in kept}
        configs = [changes.config(rest) for rest in rests.values()]
        blocks = self._blocks
        while blocks > min(_FIRST_BLOCKS, self._blocks):
            if sum(evidence.price(config, blocks) for config in configs) <= evidence.left:
                break
            blocks -= 1
        worths = []
        for (name, rest), config in zip(rests.items(), configs, strict=True):
            if evidence.price(config, blocks) > evidence.left:
                worths.append(Worth(name, None))
                continue
            evidence.make_all([config], blocks)
            lost = evidence.losses(config, range(blocks)) - evidence.losses(simplest, range(blocks))
            with_it, without = evidence.mean_costs([simplest, config], blocks) or (None, None)
            others = tuple(other for other in rests if other not in rest and other != name)
            worths.append(Worth(name, self._share(lost), with_it, without, others))
        return tuple(sorted(worths, key=lambda worth: -worth.lost.value if worth.lost else np.inf))

    def _share(self, parts: Floats) -> Estimate | None:
        """Of the gain on the same blocks. None if those are too few to show a gain."""
        gains, weights = self._gains(len(parts)), self._evidence.weights(len(parts))
        return share_estimate(parts, gains, weights) if gains.mean() > 0 else None

    def _gains(self, blocks: int) -> Floats:
        return self._evidence.losses(self._changes.default, range(blocks))


def _doubling(most: int) -> Iterator[int]:
    blocks = _FIRST_BLOCKS
    while blocks < most:
        yield blocks
        blocks *= 2
    yield most


def _differences(changes: Changes, kept: Kept, first: list[str]) -> list[str]:
    config = changes.config(kept)
    return [name for name in dict.fromkeys([*first, *config]) if config[name] != changes.default.get(name)]
