"""What `explain` found. It has a store of its own, so that its runs can never change the study's result."""

import json
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

from abc_tune.errors import InputError
from abc_tune.ranking.intervals import Estimate
from abc_tune.tuning.identity import short_digest
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.space import Config
from abc_tune.tuning.store import EXPLAIN_FILE, reading


class Worth(NamedTuple):
    """What happens when one change of the simplest configuration is undone."""

    name: str
    lost: Estimate | None  # As a share of the winner's gain. None if it could not be measured.
    cost_with: float | None = None  # Two mean costs on the same blocks.
    cost_without: float | None = None
    undone_with: tuple[str, ...] = ()  # The changes that the space's rules force back with it.


@dataclass(frozen=True)
class Explanation:
    simplest: Config
    changes: list[str]  # The names in which it differs from the default, the most important first.
    runs: int
    blocks: int = 0
    has_gain: bool = False  # These runs tell the winner from the default.
    kept: Estimate | None = None  # The share of the winner's gain that the simplest configuration keeps.
    mean_costs: tuple[float, ...] = ()  # Of the simplest, the winner and the default; empty if unknown.
    worths: tuple[Worth, ...] = ()
    by_time: bool = False  # Costs mostly tie, so the gain is measured in the time to reach them.
    out_of_runs: bool = False  # A simpler configuration may exist.
    in_logs: bool = False  # The gain is the logarithm of the speed-up.
    has_barred: bool = False  # A simpler one was passed over for a rejection or a failure.
    is_loss: bool = False  # These runs show that the winner is worse than the default.
    unsolved: int = 0  # The blocks on which the winner or the default failed or timed out.
    rests_on_holdout: bool = False  # Only the holdout shows a gain, so the winner keeps its changes.
    out_of_blocks: bool = False  # No gain is shown, and a larger budget would make no further run.

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, table: dict[str, Any]) -> Self:
        worths = tuple(
            Worth(name, lost and Estimate(*lost), with_it, without, tuple(others))
            for name, lost, with_it, without, others in table["worths"]
        )
        kept = table["kept"] and Estimate(*table["kept"])
        read: dict[str, Any] = {"kept": kept, "worths": worths, "mean_costs": tuple(table["mean_costs"])}
        return cls(**table | read)


def subject_of(findings: Findings) -> str:
    """A digest of all that an explanation depends on."""
    design = findings.design
    with reading(findings.folder) as store:
        instances = store.instances()
        fingerprints = {name: instances[name].fingerprint for name in store.instance_names.tuning}
    parts = [findings.best, design.space.to_json(), design.identity, asdict(design.rule), fingerprints]
    return short_digest(json.dumps(parts, sort_keys=True).encode())


def explanation_of(findings: Findings) -> Explanation | None:
    """None unless `explain` has ended, for this very winner."""
    if not findings.complete or not (findings.folder / EXPLAIN_FILE).is_file():
        return None
    try:
        with reading(findings.folder, EXPLAIN_FILE) as store:
            subject, table = store.subject, store.explanation
    except InputError:  # It has only just begun, or is damaged. Neither may hide the study itself.
        return None
    return Explanation.from_json(table) if table and subject == subject_of(findings) else None
