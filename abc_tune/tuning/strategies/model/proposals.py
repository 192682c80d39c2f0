"""The configurations that `model` tries: a first spread, and then the best of draws from the model."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.candidates import first_candidates, given_configs, is_small
from abc_tune.tuning.strategies.model.encoding import Encoding
from abc_tune.tuning.strategies.model.lineups import Lineups
from abc_tune.tuning.strategies.model.posterior import Draws
from abc_tune.tuning.strategies.model.surrogate import Surrogate

_NEAR_DEFAULT = 0.5  # The share of the first configurations that keep much of the default.
_GENERATIONS, _CHILDREN = 5, 32  # Of each draw's climb.
_JOINED = (2, 4, 8, 16)  # How many of the best children are joined into one point.
_ALONE = 0.8  # The chance that a child differs in one parameter only.
_STRANGERS = 50  # Random points from which a climb may start.
_DONORS = 40  # The leaders from which a variation may copy a value.
_COPIED, _REDRAWN = 0.3, 0.3  # The chances that a value is copied, and that a number jumps anywhere.
_FINEST_STEP, _WIDEST_STEP = 0.003, 0.5  # As shares of a range.
_RESET = 0.2  # The chance that a variation takes a changed value back to the default.

# Each of these gives shares of the search, and then its values at them.
_BOLDNESS = (0.5, 1.0), (1.0, 0.45)  # How far the draws stray from the model's best guess.
_CHANGE_COST = (0.65, 0.85), (0.0, 0.06)  # The quality that a change from the default must bring.


def first_configs(encoding: Encoding, rng: np.random.Generator, count: int) -> list[Config]:
    """The initial configurations and the default, and then random ones, many of them near the default."""
    space = encoding.space
    given = given_configs(space)
    drawn = first_candidates(space, rng, count) if count else given
    others = [config for config in drawn if config not in given]
    points = encoding.points(others)
    fewest = min(2 / max(np.isfinite(encoding.default).sum(), 1), 0.5)
    change_rates = np.exp(rng.uniform(np.log(fewest), np.log(0.6), (len(points), 1)))
    reset = (rng.random(points.shape) > change_rates) & (rng.random((len(points), 1)) < _NEAR_DEFAULT)
    reset &= np.isfinite(encoding.default)
    shares = np.where(reset, encoding.default, encoding.random_shares(rng, len(points)))
    found = {config_key(config): config for config in drawn if config in given}
    for config, point in zip(others, encoding.change(points, reset, shares), strict=True):
        nearer = encoding.config(point)
        chosen = config if nearer is None or config_key(nearer) in found else nearer
        found[config_key(chosen)] = chosen
    return list(found.values())


class Candidates:
    """Points, with their qualities in each of several draws."""

    def __init__(self, encoding: Encoding, draws: Draws, points: Floats) -> None:
        self._encoding, self._draws = encoding, draws
        self.points, self.qualities = points, draws(points)
        self._configs: dict[int, Config | None] = {}

    def add(self, points: Floats) -> Floats:
        """Returns their qualities."""
        qualities = self._draws(points)
        self.points = np.concatenate([self.points, points])
        self.qualities = np.concatenate([self.qualities, qualities])
        return qualities

    def bests(self) -> Floats:
        """The best allowed point of each draw."""
        if not self._encoding.space.is_constrained:
            return np.asarray(self.points[self.qualities.argmin(axis=0)])
        return self.points[[next(self._allowed(np.argsort(column)))[0] for column in self.qualities.T]]

    def best_first(self) -> Iterator[Config]:
        """The allowed configurations, taken in turn from the order of each draw and that of their mean."""
        orders = np.argsort(np.column_stack([self.qualities, self.qualities.mean(axis=1)]), axis=0)
        points: set[bytes] = set()  # Most repeats are equal points, which are far cheaper to spot.
        keys: set[Hashable] = set()
        for place in map(int, orders.flat):
            if (point := self.points[place].tobytes()) not in points:
                points.add(point)
                for _, config in self._allowed([place]):
                    if (key := config_key(config)) not in keys:
                        keys.add(key)
                        yield config

    def _allowed(self, places: Iterable[int]) -> Iterator[tuple[int, Config]]:
        for place in places:
            if place not in self._configs:
                self._configs[place] = self._encoding.config(self.points[place])
            config = self._configs[place]
            if config is not None:
                yield int(place), config


class Proposer:
    """Each draw from the model proposes the configurations that are best in it, as in Thompson sampling."""

    def __init__(self, encoding: Encoding, surrogate: Surrogate, rng: np.random.Generator) -> None:
        self._encoding, self._surrogate, self._rng = encoding, surrogate, rng
        space = encoding.space
        self._everything = encoding.points(space.configurations) if is_small(space) else None

    def candidates(self, count: int, progress: float) -> Candidates:
        """For `count` draws. In a space too large to list, each climbs from the best point that it knows."""
        encoding, posterior = self._encoding, self._surrogate.posterior
        drawn = posterior.draw(self._rng, count, _boldness(progress))

        def draws(points: Floats) -> Floats:
            return drawn(points) + self._costs(points, progress)[:, None]

        if self._everything is not None:
            return Candidates(encoding, draws, self._everything)
        found = Candidates(encoding, draws, posterior.points)
        found.add(encoding.random_points(self._rng, _STRANGERS))
        for _ in range(_GENERATIONS):
            self._climb(found)
        return found

    def lineups(self, configs: Sequence[Config], progress: float) -> Lineups:
        points, posterior = self._encoding.points(configs), self._surrogate.posterior
        means, boldness = posterior.predict(points) + self._costs(points, progress), _boldness(progress)
        return Lineups(
            means, posterior.covariance(points), self._surrogate.preferences(points), boldness, self._rng
        )

    def _costs(self, points: Floats, progress: float) -> Floats:
        """Changes that seem idle are free at first. Kept to the end, their small harms would add up."""
        costs = self._surrogate.risks.penalties(points)
        if self._everything is None:
            costs = costs + np.interp(progress, *_CHANGE_COST) * self._encoding.changes(points).sum(axis=1)
        return costs

    def _climb(self, found: Candidates) -> None:
        """Vary each draw's best point, and then join the variations that helped, which mostly add up."""
        parents = found.bests()
        count, draws = len(parents), np.arange(len(parents))
        before = found.qualities.min(axis=0)
        children = self._vary(np.repeat(parents, _CHILDREN, axis=0))
        gains = before[:, None] - found.add(children).reshape(count, _CHILDREN, count)[draws, :, draws]
        children = children.reshape(count, _CHILDREN, -1)
        joined, stages = parents, []
        for seat, child in enumerate(np.argsort(-gains, axis=1).T[: max(_JOINED)], start=1):
            varied = children[draws, child]
            is_new = (gains[draws, child, None] > 0) & np.isfinite(varied) & (varied != parents)
            is_new &= (joined == parents) | np.isnan(joined)
            joined = np.where(is_new, varied, joined)
            if seat in _JOINED:
                stages.append(joined)
        points = np.concatenate(stages)
        shares = np.where(np.isnan(points), self._encoding.random_shares(self._rng, len(points)), points)
        starts = np.tile(parents, (len(stages), 1))
        found.add(self._encoding.change(starts, np.isfinite(points) & (points != starts), shares))

    def _vary(self, parents: Floats) -> Floats:
        """Changes one or a few active parameters of each point, more often those that matter."""
        rng, encoding = self._rng, self._encoding
        odds = np.sqrt(self._surrogate.settings.relevance)
        cumulative = np.cumsum(np.isfinite(parents) * (odds + odds.mean()), axis=1)
        rows = np.repeat(np.arange(len(parents)), rng.geometric(_ALONE, len(parents)))
        places = (cumulative[rows] < rng.random((len(rows), 1)) * cumulative[rows, -1:]).sum(axis=1)
        old, steps = parents[rows, places], encoding.steps[places]

        anywhere, size, jumps, copies = rng.random((4, len(rows)))
        moves = rng.standard_normal(len(rows)) * _FINEST_STEP * (_WIDEST_STEP / _FINEST_STEP) ** size
        nearby = np.clip(old + np.sign(moves) * np.maximum(np.abs(moves), steps), 0, 1)
        other = (old + steps / 2 + anywhere * (1 - steps)) % 1
        new = encoding.snap(np.where(encoding.ordered[places] & (jumps > _REDRAWN), nearby, other), steps)

        leaders = self._surrogate.best_points(_DONORS)
        donors = leaders[rng.integers(len(leaders), size=len(parents))]
        donated = donors[rows, places]
        # A parameter that becomes active takes the donor's value too, so a branch keeps what it has learned.
        shares = np.where(np.isnan(donors), encoding.random_shares(rng, len(parents)), donors)
        shares[rows, places] = np.where(
            (copies < _COPIED) & np.isfinite(donated) & (donated != old), donated, new
        )
        reset = encoding.changes(parents) & (rng.random(parents.shape) < _RESET)
        changed = np.zeros(parents.shape, dtype=bool)
        changed[rows, places] = np.isfinite(old)
        return encoding.change(parents, changed, np.where(reset & changed, encoding.default, shares))


def _boldness(progress: float) -> float:
    return float(np.interp(progress, *_BOLDNESS))
