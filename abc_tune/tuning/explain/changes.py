"""The configurations between the default and the winner."""

from collections.abc import Iterable

from abc_tune.tuning.space import Config, Space

Kept = frozenset[str]  # The changes that a configuration takes from the winner.


class Changes:
    """A parameter that is active at only one end is no change of its own: it follows its parents."""

    def __init__(self, space: Space, default: Config, winner: Config) -> None:
        self._space, self.default, self.winner = space, default, winner
        self.names = [name for name, value in winner.items() if default.get(name, value) != value]
        self.all: Kept = frozenset(self.names)

    def config(self, kept: Kept) -> Config:
        if not kept:
            return self.default
        return self._space.active(self.winner | self.default | {name: self.winner[name] for name in kept})

    def widened(self, names: Iterable[str]) -> Kept:
        """`names`, and the further changes without which the space does not allow them."""
        kept = frozenset(names)
        while (conflict := self._conflict(kept)) is not None:
            kept = kept | conflict if conflict - kept else self.all
        return kept

    def narrowed(self, names: Iterable[str]) -> Kept:
        """`names`, less the changes that the space does not allow among so few."""
        kept = frozenset(names)
        while (conflict := self._conflict(kept)) is not None:
            kept = kept - conflict if conflict & kept else frozenset()
        return self.all.intersection(kept, self.config(kept))

    def _conflict(self, kept: Kept) -> Kept | None:
        """The changes that have a part in making `kept` impossible. None if it is allowed."""
        if kept in (self.all, frozenset()):
            return None
        config = self.config(kept)
        rule = self._space.broken_rule(config)
        if rule:
            return self._behind(rule.names)
        for parameter in self._space.parameters:
            if parameter.name not in config:
                if parameter.is_active(config):  # Neither end has a value for it.
                    return self._behind([parameter.name])
            elif parameter.bounds:
                bounded = parameter.given(config)
                if bounded is None or not bounded.takes(config[parameter.name]):
                    return self._behind([parameter.name])
        return None

    def _behind(self, names: Iterable[str]) -> Kept:
        """The changes among `names` and their ancestors."""
        found = set(names)
        for parameter in reversed(self._space.parameters):
            if parameter.name in found:
                found.update(parameter.parents)
        return self.all & found
