"""A checked study, ready to run."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from abc_tune.tuning.case import Case
from abc_tune.tuning.design import Design
from abc_tune.tuning.strategies.protocol import SearchSpec
from abc_tune.tuning.targets.target import Target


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

    @property
    def spec(self) -> SearchSpec:
        design = self.design
        return SearchSpec(
            design.space, len(self.cases) * design.repeats, design.max_runs, design.seed, design.by_time
        )

    @property
    def most_runs(self) -> int:
        """On the tuning instances."""
        return self.design.method.most_runs(self.spec)

    def blocks(self, cases: Sequence[Case]) -> list[Block]:
        """Repeat by repeat, with the sizes interleaved, so that any first few blocks are a fair sample."""
        seed = self.design.seed
        groups: dict[str, list[Case]] = defaultdict(list)
        for case in cases:
            groups[case.group].append(case)
        shuffled = [
            sorted(group, key=lambda case: _derived_seed(seed, case.seed_key)) for group in groups.values()
        ]
        ordered = [case for row in zip_longest(*shuffled) for case in row if case]
        repeats = range(self.design.repeats)
        return [
            Block(case, repeat, _derived_seed(seed, case.seed_key, repeat))
            for repeat in repeats
            for case in ordered
        ]


def _derived_seed(*parts: int | str) -> int:
    """A seed from 1 to 2**31 - 1, which any outside solver can take. Stored studies depend on it."""
    digest = hashlib.sha256("\0".join(map(str, parts)).encode(errors="surrogateescape")).digest()
    return int.from_bytes(digest[:8], "big") % (2**31 - 1) + 1
