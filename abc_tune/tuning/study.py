"""A checked study, ready to run."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from abc_tune.tuning.case import Case
from abc_tune.tuning.design import Design
from abc_tune.tuning.strategies.protocol import SearchSpec
from abc_tune.tuning.strategies.seeds import useful_repeats
from abc_tune.tuning.targets.target import Target

if TYPE_CHECKING:
    from optuna.samplers import BaseSampler

_GOLDEN = (5**0.5 - 1) / 2


class Block(NamedTuple):
    """An instance and a repeat: every configuration meets it with the same seed."""

    case: Case
    repeat: int
    seed: int


@dataclass(frozen=True)
class Study:
    design: Design
    target: Target
    cases: Sequence[Case]
    holdout: Sequence[Case]
    notes: Sequence[str] = ()  # What was assumed in reading its files.
    warnings: Sequence[str] = ()  # What the user may not have meant.
    inputs: Sequence[Path] = ()  # The files that it was read from.
    workers: int | None = None  # How many the study's file asks for.
    sampler: "BaseSampler | None" = None

    def spec(self, repeats: int) -> SearchSpec:
        design = self.design
        return SearchSpec(
            space=design.space,
            blocks=len(self.cases) * repeats,
            max_runs=design.max_runs,
            seed=design.seed,
            rule=design.rule,
            max_seconds=design.max_seconds,
            capping=design.capping,
            has_holdout=bool(self.holdout),
            sampler=self.sampler,
        )

    @cached_property
    def repeats(self) -> int:
        """The most that the search may use."""
        design = self.design
        if not design.may_add_repeats:
            return design.repeats
        design.method.most_runs(self.spec(1))  # A study that does not suit its strategy is refused here.
        return useful_repeats(self.spec(1), design.method)

    @property
    def most_runs(self) -> int:
        """On the tuning instances."""
        return self.design.method.most_runs(self.spec(self.repeats))

    def blocks(self, cases: Sequence[Case], repeats: int) -> list[Block]:
        """Repeat by repeat, with each group spread evenly, so that any first few blocks are a fair sample."""
        seed = self.design.seed
        groups: dict[str, list[Case]] = defaultdict(list)
        for case in cases:
            groups[case.group].append(case)
        # Instances are often listed from easy to hard, and each may be a group of its own. Steps of the
        # golden ratio keep neighbouring sizes, or names, far apart.
        start, places = _derived_seed(seed, "groups") / 2**31, {}
        for group in sorted(groups.values(), key=lambda group: _sort_key(group[0])):
            start = (start + _GOLDEN) % 1
            for rank, case in enumerate(sorted(group, key=lambda case: _derived_seed(seed, case.seed_key))):
                places[case.name] = (rank + start) / len(group)
        ordered = sorted(cases, key=lambda case: places[case.name])
        return [
            Block(case, repeat, _derived_seed(seed, case.seed_key, repeat))
            for repeat in range(repeats)
            for case in ordered
        ]


def _sort_key(case: Case) -> tuple[tuple[int, ...], str]:
    return case.size.dimensions if case.size else (), case.group


def _derived_seed(*parts: int | str) -> int:
    """A seed from 1 to 2**31 - 1, which any outside solver can take. Stored studies depend on it."""
    digest = hashlib.sha256("\0".join(map(str, parts)).encode(errors="surrogateescape")).digest()
    return int.from_bytes(digest[:8], "big") % (2**31 - 1) + 1
