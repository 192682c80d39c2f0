"""Warnings that another configuration may be better than the winner."""

import math

import numpy as np

from abc_tune.files.phrases import count, listed
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.holdout import Holdout
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.candidates import given_configs
from abc_tune.tuning.strategies.final import FEW_BLOCKS
from abc_tune.views import sentences
from abc_tune.views.costs import cost_texts, mean_name

_MUCH = 0.2  # A share of the larger mean cost.
NAMED = 6  # The most parameters that a warning lists.
_KEEP_DEFAULT = "Keep the default, or tune again with a larger budget or more instances."


def default_is_better(analysis: Analysis) -> str | None:
    """By the study's own rule. A few timeouts decide a mean long before they are significant."""
    findings, duel, design = analysis.findings, analysis.duel, analysis.findings.design
    board = duel.board.where_uncapped(1) if duel and findings.complete else None
    if duel is None or board is None or board.order[0] == 0:
        return None
    if any(run.outcome == Outcome.REJECTED and run.config == board.configs[1] for run in findings.failures):
        return None
    test, default = Holdout(board, 1).test, sentences.default_name(design)
    where = "unseen instances" if duel.is_unseen else "tuning instances on which both ran"
    if test and test.outcome == "worse":
        return f"THE WINNER IS WORSE than {default} on the {where}. {_KEEP_DEFAULT}"
    if not _much_better_mean(board, 0, [1]):
        return None
    return (
        f"THE WINNER MAY BE WORSE than {default}, whose {mean_name(design.rule)} is much better on the "
        f"{where}. That is not significant, and may rest on a few runs. Compare them on more before you use "
        "the winner."
    )


def explained_loss(analysis: Analysis) -> str | None:
    """Unless the default was rejected or has failed, for which the winner keeps its changes."""
    explanation = analysis.explanation
    if not (explanation and explanation.is_loss) or explanation.changes:
        return None
    default = sentences.default_name(analysis.findings.design)
    return f"THE WINNER IS WORSE than {default} in the runs of `explain`. {_KEEP_DEFAULT}"


def dropped_too_early(analysis: Analysis) -> str | None:
    """A race drops those that lose to its leader, which may later fall behind itself."""
    findings = analysis.findings
    if findings.design.method.samples or not (findings.complete and findings.dropped and findings.best):
        return None
    rivals = analysis.tried.far_ahead_of(findings.best, FEW_BLOCKS, _MUCH)
    if not rivals:
        return None
    return (
        f"The race dropped {count(len(rivals), 'configuration')} that did far better than the winner in "
        f"every run, such as {_rival_name(findings, rivals[0])}. They may have lost to a leader that fell "
        'behind later, so one may be the best. Try strategy = "model" or "grid".'
    )


def own_left_behind(analysis: Analysis) -> str | None:
    """As when they were added to a study whose budget was nearly spent."""
    findings, space = analysis.findings, analysis.findings.design.space
    if not (findings.design.method.samples and findings.complete):
        return None
    given = space.initial if analysis.duel else given_configs(space)
    tried = {config_key(each.config) for each in findings.dropped}
    others = [config for config in given if config not in findings.board.configs]
    left = [c for c in others if config_key(c) not in tried or analysis.tried.is_unbeaten(c)]
    if not left:
        return None
    return (
        f"{count(len(left), 'configuration')} of your own had too few runs to be judged, and may beat the "
        f"winner, such as {_rival_name(findings, left[0])}. Raise the budget by a third or more."
    )


def mean_disagrees(analysis: Analysis) -> str | None:
    findings, duel, design = analysis.findings, analysis.duel, analysis.findings.design
    if design.rule.by_mean:
        return None
    rivals = [index for index in findings.leaders[1:] if not findings.board.demoted[index]]
    comparisons = [(findings.board, findings.leaders[0], rivals, "")]
    unseen = duel.board if duel and duel.is_unseen else None
    for pair, where in ((findings.baseline, ""), (unseen, " on the unseen instances")):
        if pair and pair.order[0] == 0:  # Otherwise both prefer the default.
            comparisons.append((pair, 0, [1], where))
    for board, winner, others, where in comparisons:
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
                f"Rank and mean disagree. The winner's {mean_name(design.rule)}{where} is {own}, but that "
                f'of {name} is {other}. If the mean is what matters to you, set rank_by = "mean"'
                f"{', and double the budget' if design.method.adapts else ''}."
            )
    return None


def won_by_failures(findings: Findings) -> str | None:
    board, winner = findings.board, findings.leaders[0]
    best = min(findings.leaders, key=lambda index: board.average_scores[index])
    if board.average_scores[best] >= board.average_scores[winner]:
        return None
    failures, score = (
        board.count(Outcome.FAILED),
        mean_name(board.rule) if board.rule.by_mean else "average rank",
    )
    return (
        f"Failures decided the winner. {_rival_name(findings, board.configs[best])} has a better {score}, "
        f"but failed on {count(int(failures[best]), 'block')}, and the winner on {failures[winner]}. If a "
        'crash should only count as last on its block, set on_failure = "last".'
    )


def winner_crashes(findings: Findings) -> str | None:
    """Fewer failures come first only among the finalists, and they may all share a fault."""
    if not (findings.dropped and findings.design.rule.demotes):
        return None
    failed, default = findings.failures, findings.design.space.default
    own = [run for run in failed if run.config == findings.best and run.outcome == Outcome.FAILED]
    if solvable := sorted({run.instance for run in own if run.is_solvable}):
        return (
            f"THE WINNER FAILED on {listed(solvable)}, where others succeeded. If that is no mere chance, "
            "a safer one may exist: fix the solver or remove the risky values, and tune again."
        )
    broken = {run.instance for run in failed if run.config == default}
    if unsolved := sorted({run.instance for run in own} - broken):
        return (
            f"The winner failed on {listed(unsolved)}, where no other run succeeded either. If "
            "the fault lies in the settings and not in the instance, a safer configuration should win."
        )
    return None


def may_be_rejected(analysis: Analysis) -> str | None:
    """Only where rejections depend on the instance: a configuration was rejected there, and ran elsewhere."""
    findings = analysis.findings
    ranked = set(findings.board.blocks["instance"])
    rejections = (run for run in findings.failures if run.outcome == Outcome.REJECTED and not run.is_unseen)
    missed = [run for run in rejections if run.instance not in ranked]
    if not (missed and findings.dropped and findings.complete):
        return None
    done = analysis.tried.done_somewhere()
    if not (instances := sorted({run.instance for run in missed if config_key(run.config) in done})):
        return None
    return (
        f"THE WINNER MAY BE INVALID. It was not ranked on {listed(instances)}, where the target rejected "
        "configurations that it accepted elsewhere. Run the winner there, or raise the budget."
    )


def safer_may_exist(findings: Findings) -> str | None:
    board, rule = findings.board, findings.design.rule
    may_have_missed = findings.spent.caps or (rule.is_timed and findings.design.method.samples)
    if not (rule.by_mean and may_have_missed and findings.dropped):
        return None
    values, timed_out = rule.values(board.results), board.outcomes == Outcome.TIMEOUT
    is_safe = findings.firm and not timed_out[:, findings.leaders[0]].any()
    if is_safe or values[timed_out].sum() <= values.sum() / 2:
        return None
    cause = "Capping may have cut off" if findings.spent.caps else "The search may have missed"
    fix = "Raise the budget" + (", and set capping = false under [target]" if findings.spent.caps else "")
    if findings.design.strategy == "tpe":  # Its best trials are the lucky ones, whatever the budget.
        fix = 'Use strategy = "model" in another folder'
    return (
        f"Timeouts make up most of the finalists' {mean_name(rule)}. {cause} a slower configuration that "
        f"times out less. {fix}, to lower that risk."
    )


def _rival_name(findings: Findings, config: Config) -> str:
    """A long configuration is named by what sets it apart from the winner."""
    winner = findings.best or {}
    apart = {name: value for name, value in config.items() if winner.get(name) != value}
    return sentences.inline(config if len(config) <= NAMED else apart, NAMED)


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
    error = math.hypot(*leads[rows, column] - mean_leads[column]) / rows.sum()  # Squares may overflow.
    if own - rival < max(_MUCH * max(abs(own), abs(rival)), error / 2):
        return None
    return others[column], float(board.rule.sign * own), float(board.rule.sign * rival)
