"""The one rule by which runs choose a winner."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rule:
    rank_by: str = "cost"  # Or "cost-then-time", or "mean".
    maximise: bool = False
    on_failure: str = "demote"  # Or "last".
    objective: str = "cost"  # Or "time".
    penalty: float = 10.0  # Under the objective "time", a mean counts a timeout as this many.
