import numpy as np

from abc_tune.tuning.strategies.model.lineups import Lineups


def lineups(means, variances, preferences=0):
    covariance = np.diag(variances) if np.ndim(variances) == 1 else variances
    return Lineups(np.array(means, dtype=float), covariance, preferences, 1, np.random.default_rng(0))


def anywhere(place):
    return True


def test_the_favourite_meets_rivals_in_doubt_and_not_those_known_to_be_a_little_worse():
    made = lineups([0.2, 0.6, 0, 0.2, 0.5, 9], [0.001, 1, 0.001, 0.001, 1, 1])
    assert made.choose(3, 1, anywhere) == [2, 4, 1]


def test_favourites_keep_their_places_however_well_they_are_known():
    made = lineups([0.2, 2, 0, 0.1, 0.5], [0.001, 1, 0.001, 0.001, 1])
    assert made.choose(4, 3, anywhere) == [2, 3, 0, 4]


def test_a_rivals_twin_adds_less_than_another_rival():
    covariance = np.diag([0.01, 4.01, 4.01, 3])
    covariance[1, 2] = covariance[2, 1] = 4
    lineup = lineups([0, 0.1, 0.1, 0.3], covariance).choose(3, 1, anywhere)
    assert lineup in ([0, 1, 3], [0, 2, 3])


def test_a_doubt_that_runs_under_way_will_settle_gets_no_more_runs():
    fresh, waiting = (lineups([0, 0.2, 0.2], [0.01, 2, 1]) for _ in range(2))
    for _ in range(10):
        waiting.expect([0, 1])
    assert (fresh.choose(2, 1, anywhere), waiting.choose(2, 1, anywhere)) == ([0, 1], [0, 2])


def test_the_blocks_of_one_round_share_out_the_rivals():
    made = lineups([0, 0.2, 0.2, 0.2], [0.01, 4, 4, 4])
    assert {made.choose(2, 1, anywhere)[1] for _ in range(3)} == {1, 2, 3}


def test_a_lineup_is_short_if_too_few_may_run():
    made = lineups([0, 1, 2, 3], [1, 1, 1, 1.0])
    assert made.choose(3, 1, lambda place: place % 2 == 1) == [1, 3]
    assert made.choose(3, 1, lambda place: False) == []
