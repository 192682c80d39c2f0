from tests.tuning.strategies.evaluators import levels_space, noise, play


def test_a_clear_field_is_settled_by_the_first_test():
    evaluator, standing = play("race", levels_space(x=4), lambda config, _: -config["x"], 100)
    assert evaluator.calls == [20]
    assert standing.dropped == [({"x": 2}, 5), ({"x": 1}, 5), ({"x": 0}, 5)]


def test_later_falls_come_first():
    _, standing = play("race", levels_space(x=60), lambda c, block: c["x"] / 20 + noise(c, block), 200)
    falls = [dropped.block for dropped in standing.dropped]
    assert falls == sorted(falls, reverse=True)
    assert falls[0] > falls[-1] == 5


def test_the_last_two_get_many_blocks_at_once():
    evaluator, standing = play("race", levels_space(x=9), lambda config, _: max(config["x"], 1), 2000)
    assert standing.contenders == [{"x": 0}, {"x": 1}]
    assert len(standing.blocks) == 2000
    assert min(evaluator.calls[1:-1]) >= 64


def test_a_tight_budget_goes_to_the_best_ranked():
    def target(config, block):
        return config["x"] if block == 0 else 0

    evaluator, standing = play("race", levels_space(x=100), target, 100, max_runs=560)
    assert evaluator.calls == [500, 60]
    assert standing.contenders == [{"x": x} for x in range(15)]
