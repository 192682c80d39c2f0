"""A new strategy and a new target need no change to any other module. docs/contributing.md follows this."""

from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.strategies.protocol import Dropped, Request, Standing, Strategy
from abc_tune.tuning.strategies.registry import STRATEGIES
from abc_tune.tuning.targets.target import Target
from abc_tune.views.report.page import report_html
from tests.tuning.studies import OUTSIDE, tune


class Parabola(Target):
    def identity(self):
        return {"target": "parabola"}

    def run(self, chunk, number, config):
        return RunResult((config["x"] - 3) ** 2 + (config["mode"] == "a") + chunk.seed % 5)


def halving(spec, evaluator):
    """Keep the better half after the first block, and run those on all blocks."""
    configs = spec.space.configurations
    [first] = evaluator.run([Request(configs, [0])])
    ranked = [configs[column] for column in spec.rule.order(first)]
    kept, dropped = ranked[: len(ranked) // 2], ranked[len(ranked) // 2 :]
    evaluator.run([Request(kept, range(spec.blocks))])
    return Standing(kept, range(spec.blocks), [Dropped(config, 1) for config in dropped])


def test_a_toy_strategy_tunes_a_toy_target(tmp_path, monkeypatch):
    strategy = Strategy(lambda spec: len(spec.space.configurations) * spec.blocks, halving, samples=False)
    monkeypatch.setitem(STRATEGIES, "halving", strategy)
    result = tune(OUTSIDE | {"strategy": "halving"}, tmp_path, Parabola())
    assert (result.best, len(result.runs)) == ({"x": 3, "mode": "b"}, 8 + 4 * 5)
    report = report_html(Findings.open(tmp_path)).decode()
    assert "halving strategy" in report
    assert "among 4 finalists" in report
