"""What a user must know before trusting a winner. The console, JSON, Python and the report share the list."""

from collections.abc import Callable

import numpy as np

from abc_tune.files.phrases import count
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.space import Config
from abc_tune.views import sentences
from abc_tune.views.costs import cost_texts, mean_name

_FAIR_BLOCKS = 5
_MUCH = 0.2  # A share of the larger mean cost.
_NAMED = 6


def warnings_of(analysis: Analysis) -> list[str]:
    findings = analysis.findings
    checks: list[Callable[[Findings], str | None]] = [_failures, _timeouts]
    if findings.leaders and not findings.guessed and not findings.design.is_comparison:
        checks = [_few_blocks, _mean_disagrees, _won_by_failures, _older_rule, *checks]
        checks.append(lambda _: _edge(analysis))
    return [*findings.early_warnings, *filter(None, (check(findings) for check in checks))]


def _few_blocks(findings: Findings) -> str | None:
    """Unless a study has only those few blocks, and all its configurations were compared on them."""
    board, design = findings.board, findings.design
    blocks, offered = len(board.blocks), findings.instances * design.repeats
    if findings.seeds_matter:
        offered = max(offered, _FAIR_BLOCKS)
    if not findings.complete or blocks >= min(_FAIR_BLOCKS, offered):
        return None
    fix = "Fix the runs that failed" if findings.failures else "Give the study a larger budget or timeout"
    return (
        f"THE WINNER IS BARELY TESTED: it was ranked on only {count(blocks, 'block')}. {fix}, and "
        "run it again."
    )


def _mean_disagrees(findings: Findings) -> str | None:
    design = findings.design
    if design.rule.by_mean:
        return None
    rivals = [index for index in findings.leaders[1:] if not findings.board.demoted[index]]
    comparisons = [(findings.board, findings.leaders[0], rivals)]
    if findings.baseline:
        comparisons.append((findings.baseline, 0, [1]))
    for board, winner, others in comparisons:
        better = _much_better_mean(board, winner, others)
        if better is not None:
            rival, own_mean, rival_mean = better
            config = board.configs[rival]
            name = (
                sentences.default_name(design)
                if config == design.space.default
                else _rival_name(findings, config)
            )
            own, other = cost_texts([own_mean, rival_mean])
            return (
                f"Rank and mean disagree. The winner's {mean_name(design.rule)} is {own}, but that "
                f"of {name} is "
                f'{other}. If the mean is what matters to you, set rank_by = "mean".'
            )
    return None


def _rival_name(findings: Findings, config: Config) -> str:
    """A long configuration is named by what sets it apart from the winner."""
    winner = findings.best or {}
    apart = {name: value for name, value in config.items() if winner.get(name) != value}
    return sentences.inline(config if len(config) <= _NAMED else apart, _NAMED)


def _much_better_mean(board: Leaderboard, winner: int, others: list[int]) -> tuple[int, float, float] | None:
    """The rival that leads the winner most, and the two means, on the blocks where both have a cost."""
    measured = board.rule.measured(board.results)
    leads = measured[:, [winner]] - measured[:, others]
    shared = np.isfinite(leads)
    mean_leads = np.where(shared, leads, 0).sum(axis=0) / np.maximum(shared.sum(axis=0), 1)
    mean_leads[board.count(Outcome.CAPPED)[others] > 0] = 0  # Their slow runs are not measured.
    if not (mean_leads > 0).any():
        return None
    column = int(mean_leads.argmax())
    rows = shared[:, column]
    own, rival = measured[rows, winner].mean(), measured[rows, others[column]].mean()
    # Means near zero differ by a large share through noise alone, so the lead must also stand out from that.
    error = leads[rows, column].std() / np.sqrt(rows.sum())
    if own - rival < max(_MUCH * max(abs(own), abs(rival)), error / 2):
        return None
    return others[column], float(board.rule.sign * own), float(board.rule.sign * rival)


def _won_by_failures(findings: Findings) -> str | None:
    board, winner = findings.board, findings.leaders[0]
    best = min(findings.leaders, key=lambda index: board.average_scores[index])
    if board.average_scores[best] >= board.average_scores[winner]:
        return None
    failures, score = (
        board.count(Outcome.FAILED),
        mean_name(board.rule) if board.rule.by_mean else "average rank",
    )
    return (
        f"Failures decided the winner. {_rival_name(findings, board.configs[best])} has a better "
        f"{score}, but "
        f"failed on {count(int(failures[best]), 'block')}, and the winner on {failures[winner]}. If a crash "
        'should only count as last on its block, set on_failure = "last".'
    )


def _older_rule(findings: Findings) -> str | None:
    if not findings.board.is_from_format_1 or not (findings.failures or findings.timeouts):
        return None
    return (
        "An older release found this winner, and let no configuration win that had a timeout or a "
        "failed run. "
        'To apply the present rule, add on_failure = "demote" to the study and run it again.'
    )


def _failures(findings: Findings) -> str | None:
    failed = [run for run in findings.failures if run.outcome == Outcome.FAILED]
    if not failed:
        return None
    text = f"{count(len(failed), 'run')} failed"
    if findings.design.is_comparison:
        return f"{text}."
    return f"{text}, {sum(run.config == findings.best for run in failed) or 'none'} of them the winner's."


def _timeouts(findings: Findings) -> str | None:
    """Under the objective "time" they are ordinary results, and count in the means."""
    if not findings.timeouts or findings.design.rule.is_timed:
        return None
    text = f"{count(len(findings.timeouts), 'run')} reached the timeout"
    if not findings.design.is_comparison:
        own = sum(run.config == findings.best for run in findings.timeouts)
        text += f", {own or 'none'} of them the winner's"
    return f"{text}. Such a run is last on its block, and is left out of the mean costs shown."


def _edge(analysis: Analysis) -> str | None:
    """Among many parameters, some idle ones always end on an edge by chance. Those are passed over."""
    findings = analysis.findings
    edges, winner = findings.edges, findings.best or {}
    if edges and len(winner) > _NAMED and analysis.importance:
        edges = {name: side for name, side in edges.items() if analysis.matters(name)}
    spans = {parameter.name: parameter.range for parameter in findings.design.space.parameters}
    places = []
    for name, side in list(edges.items())[:_NAMED]:
        span = spans[name]
        is_inside = span is not None and span.low < float(winner[name]) < span.high
        places.append(f"{name} {'near' if is_inside else 'at'} its {side}")
    if len(edges) > _NAMED:
        places.append(f"and {len(edges) - _NAMED} more")
    if not places:
        return None
    return (
        f"First place lies on the edge of the space ({', '.join(places)}). A wider space may hold "
        "a better one."
    )
