"""What a study is, as its folder remembers it: enough to rank and show it without its files or its target."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from abc_tune.tuning.space import Condition, Parameter, Range, Space

ENTRY = "entry"  # A comparison is a grid over this one parameter, whose levels name the entries.


@dataclass(frozen=True)
class Design:
    name: str
    space: Space
    algorithm: str | None  # The bundled solver whose parameters the space holds, if it is one's.
    strategy: str
    rank_by: str
    seed: int
    repeats: int
    max_runs: int | None
    control: str | None  # The entry that the others are tested against; None unless a comparison.
    identity: dict[str, Any]  # Runs are comparable only while these values hold.
    source: dict[str, Any]  # The study file's own table.

    @property
    def by_time(self) -> bool:
        return self.rank_by == "cost-then-time"

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, table: dict[str, Any]) -> Self:
        space = table["space"]
        parameters = tuple(
            Parameter(
                p["name"],
                tuple(p["levels"]),
                p["range"] and Range(**p["range"]),
                _rule(p["when"]),
                p["switch"],
            )
            for p in space["parameters"]
        )
        return cls(
            **{**table, "space": Space(parameters, tuple(map(_rule, space["forbidden"])), space["default"])}
        )


def _rule(table: dict[str, Any]) -> Condition:
    return {name: tuple(values) for name, values in table.items()}
