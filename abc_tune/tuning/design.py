"""What a study is, as its folder remembers it: enough to rank and show it without its files or its target."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

from abc_tune.tuning.identity import Identity, with_stable_keys
from abc_tune.tuning.rule import EXCLUDE, Rule
from abc_tune.tuning.space import Space
from abc_tune.tuning.strategies.protocol import Strategy
from abc_tune.tuning.strategies.registry import STRATEGIES
from abc_tune.tuning.targets.bundled_solver import AlgorithmInfo
from abc_tune.tuning.targets.target import ParameterInfo


@dataclass(frozen=True)
class Design:
    name: str
    space: Space
    algorithm: str | None  # The bundled solver whose parameters the space holds, if it is one's.
    strategy: str
    rule: Rule
    seed: int
    repeats: int
    max_runs: int | None
    control: str | None  # The entry that the others are tested against; None unless a comparison.
    identity: Identity  # Runs are comparable only while these values hold.
    source: dict[str, Any]  # The study file's own table.
    more_seeds: bool = False  # The study leaves `repeats` out, so a search may use further ones.
    max_seconds: float | None = None
    capping: bool = False
    sampler: str | None = None  # The name of the Optuna sampler that took the place of TPE.

    @property
    def timeout(self) -> float | None:
        return self.rule.timeout

    @property
    def may_add_repeats(self) -> bool:
        has_budget = self.max_runs is not None or self.max_seconds is not None
        return self.more_seeds and self.method.adapts and has_budget

    @property
    def search_settings(self) -> "Design":
        """Without what cannot change a search's choices."""
        rule = self.rule if self.rule.by_mean else replace(self.rule, penalty=0)
        return replace(self, name="", identity={}, source={}, rule=rule)

    @property
    def is_comparison(self) -> bool:
        return self.control is not None

    @property
    def method(self) -> Strategy:
        """The strategy that `strategy` names."""
        return STRATEGIES[self.strategy]

    @cached_property
    def parameter_info(self) -> ParameterInfo:
        return AlgorithmInfo(self.algorithm) if self.algorithm else ParameterInfo()

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "space": self.space.to_json()}

    @classmethod
    def from_json(cls, table: dict[str, Any]) -> Self:
        read: dict[str, Any] = {
            "space": Space.from_json(table["space"]),
            "identity": with_stable_keys(table["identity"]),
            "rule": Rule(**table["rule"])
            if "rule" in table
            else Rule(table.pop("rank_by"), on_failure=EXCLUDE),
        }
        return cls(**table | read)
