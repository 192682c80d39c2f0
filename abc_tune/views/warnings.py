"""What a user must know before trusting a winner. The console, JSON, Python and the report share the list."""

from collections import Counter

import numpy as np

from abc_tune.files.phrases import count, listed
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.gain import may_give_up
from abc_tune.tuning.strategies.capping import SHORTEST
from abc_tune.tuning.strategies.final import FEW_BLOCKS
from abc_tune.tuning.widening import lags
from abc_tune.views.costs import cost_texts, mean_name
from abc_tune.views.rivals import (
    NAMED,
    default_is_better,
    dropped_too_early,
    explained_loss,
    may_be_rejected,
    mean_disagrees,
    own_left_behind,
    safer_may_exist,
    winner_crashes,
    won_by_failures,
)

_TWO_READINGS = (
    "Some runs were read as a cost and a time, and others as a cost alone. An output of just two numbers is "
    "a cost and a time, even on two lines. If the program prints one cost per line, set target.pattern."
)
_DRAWS = 2000  # Random configurations that show which names the rules allow.


def warnings_of(analysis: Analysis) -> list[str]:
    findings = analysis.findings
    found = [_too_short(findings), _failures(findings), _timeouts(findings)]
    if findings.leaders and not findings.guessed and not findings.design.is_comparison:
        on_search = (safer_may_exist, _out_of_time, _hard_left_out, _barely_resumed, _untried_names)
        found = [
            _mixed_answers(analysis),
            default_is_better(analysis) or explained_loss(analysis),
            may_be_rejected(analysis),
            _too_quick(analysis),
            _timeouts_outside_gain(analysis) or _costs_outside_gain(analysis),
            dropped_too_early(analysis),
            own_left_behind(analysis),
            _lucky_seed(findings),
            _few_blocks(findings),
            _rejected_later(findings),
            winner_crashes(findings),
            mean_disagrees(analysis),
            won_by_failures(findings),
            _older_rule(findings),
            *found,
            *(check(findings) for check in on_search),
            _edge(analysis),
        ]
    return [*findings.early_warnings, *filter(None, found)]


def _few_blocks(findings: Findings) -> str | None:
    """Unless a study has only those few blocks, and all its configurations were compared on them."""
    board, design = findings.board, findings.design
    blocks, offered = len(board.blocks), findings.instances * design.repeats
    if findings.seeds_matter:
        offered = max(offered, FEW_BLOCKS)
    if not findings.complete or blocks >= min(FEW_BLOCKS, offered):
        return None
    more = "budget" if design.rule.is_timed else "budget or timeout"  # A timed study keeps its timeout.
    if blocks >= findings.instances * design.repeats:
        more = "budget, or more instances or repeats"
    # Only a block on which every run failed is left out.
    has_failed = any(not (run.is_unseen or run.is_solvable) for run in findings.failures)
    fix = "Fix the runs that failed" if has_failed else f"Give the study a larger {more}"
    return (
        f"THE WINNER IS BARELY TESTED: it was ranked on only {count(blocks, 'block')}. {fix}, and "
        "run it again."
    )


def _lucky_seed(findings: Findings) -> str | None:
    if not findings.winner_varies:
        return None
    return (
        "THE WINNER MAY HAVE WON BY LUCK. The search used one seed, as others changed nothing in its first "
        "runs. But its leader's result did change with the seed. Double the budget and run it again, which "
        "then uses more seeds."
    )


def _untried_names(findings: Findings) -> str | None:
    """Of the winner's parameters. A number is judged by its neighbours, but a name is not."""
    space, best = findings.design.space, findings.best or {}
    if not (findings.complete and findings.design.method.samples):
        return None
    tried = [*findings.board.configs, *(each.config for each in findings.dropped)]
    named = [p for p in space.parameters if p.name in best and not p.ordered]
    seen = {p.name: {config.get(p.name) for config in tried} for p in named}
    unseen = [(p.name, level) for p in named for level in p.levels if level not in seen[p.name]]
    barred = {(name, level) for name, level in unseen if space.admit({**best, name: level}) is None}
    if barred and space.forbidden:  # A rule may allow a name beside other values than the winner's.
        for config in space.sample(np.random.default_rng(0), _DRAWS):
            barred.difference_update(config.items())
    untried = [f"{name}={level}" for name, level in unseen if (name, level) not in barred]
    if not untried:
        return None
    return (
        f"{count(len(untried), 'value')} had no run, and may be better: {listed(untried)}. Raise the budget."
    )


def _rejected_later(findings: Findings) -> str | None:
    """A rejection in tuning would have kept it from winning, so this one is on the holdout."""
    for run in findings.failures:
        if run.outcome == Outcome.REJECTED and run.config == findings.best:
            return (
                f"THE WINNER WAS REJECTED on the unseen instance {run.instance}, where the target "
                "answered Inf. Add such instances to the tuning, and run it again."
            )
    return None


def _costs_outside_gain(analysis: Analysis) -> str | None:
    findings, gain = analysis.findings, analysis.gain
    rule = findings.design.rule
    if not (gain and gain.optimistic and findings.complete and rule.by_mean):
        return None
    overall = float(findings.board.mean_costs[findings.leaders[0]])
    excess = rule.sign * (overall - gain.winner)
    if not (gain.improvement.value > 0 and excess > max(gain.improvement.value, abs(gain.winner))):
        return None
    own, whole = cost_texts([gain.winner, overall])
    return (
        f"THE GAIN LEAVES OUT THE WINNER'S WORST RUNS. Its {mean_name(rule)} is {own} where the default ran "
        f"too, but {whole} on all its blocks. A [holdout] or `abc-tune explain` compares them on more."
    )


def _timeouts_outside_gain(analysis: Analysis) -> str | None:
    """Unless the default is known to time out on those instances too."""
    findings, duel = analysis.findings, analysis.duel
    if duel is None or duel.is_unseen or not findings.complete or not findings.design.rule.is_timed:
        return None
    excused = {run.instance for run in findings.timeouts if run.config == findings.design.space.default}
    excused.update(duel.board.blocks["instance"][duel.board.outcomes[:, 0] == Outcome.TIMEOUT])
    missed = sorted({run.instance for run in findings.timeouts if run.config == findings.best} - excused)
    if not missed:
        return None
    return (
        f"THE GAIN LEAVES OUT THE WINNER'S TIMEOUTS on {listed(missed)}, as the two were not compared there. "
        "Over all instances the winner may be slower than the default. A [holdout] or `abc-tune explain` "
        "compares them on more."
    )


def _too_quick(analysis: Analysis) -> str | None:
    if not (analysis.duel and may_give_up(analysis.duel)):
        return None
    return (
        "The winner is so fast that it may give up without solving. Run it once, and check its answer. If it "
        "does give up, make such a run exit with an error, and tune again in a new folder."
    )


def _out_of_time(findings: Findings) -> str | None:
    design, spent = findings.design, findings.spent.seconds or 0
    if design.max_seconds is None or not findings.complete:
        return None
    if spent > 1.05 * design.max_seconds:
        cause = "A timeout of at most a quarter of max_seconds keeps new runs within it."
        if design.timeout and 4 * design.timeout <= design.max_seconds:
            cause = "Runs from before a change to the study count too."
        return f"The runs took {spent:,.4g} s, which is more than max_seconds. {cause}"
    unreached = design.space.points - len(findings.board.configs) - len(findings.dropped)
    if design.method.samples or not unreached:
        return None
    return f"The time ended before {count(unreached, 'configuration')} had a run. Raise max_seconds."


def _hard_left_out(findings: Findings) -> str | None:
    """The summary would show no timeouts, although the winner may well have some there."""
    if not (findings.design.max_seconds and findings.design.rule.is_timed and findings.complete):
        return None
    boards = [findings.board, *([findings.holdout.board] if findings.holdout else [])]
    used = {name for board in boards for name in board.blocks["instance"]}
    timeouts = Counter(run.instance for run in findings.timeouts if run.instance not in used)
    if not (hard := sorted(name for name, times in timeouts.items() if times > 1)):
        return None
    return (
        "The finalists were compared without some instances on which runs timed out, such as "
        f"{listed(hard)}. The winner may time out there too. A larger budget may include them."
    )


def _barely_resumed(findings: Findings) -> str | None:
    """Unless the budget would have been enough, and the search found no use for it."""
    design = findings.design
    is_behind = lags(findings.narrow_runs, findings.runs if design.max_seconds else design.max_runs or 0)
    if not (is_behind and findings.complete and design.method.samples and findings.dropped):
        return None
    return (
        "THE WINNER MAY SUIT ONLY THE EARLIER STUDY. Since the instances, the values or rank_by changed, or "
        f"runs were made again, the search has had only {max(findings.runs - findings.narrow_runs, 0):,} of "
        f"its {findings.runs:,} runs. Double the budget, or use another folder."
    )


def _mixed_answers(analysis: Analysis) -> str | None:
    """Some runs gave a time, and others gave none."""
    findings = analysis.findings
    kind, is_timed = str(findings.design.identity["target"]).split()[0], findings.design.rule.is_timed
    if kind not in ("command", "program") and not (kind == "function" and is_timed):
        return None
    if findings.design.identity.get("pattern"):  # It reads every run in the same way.
        return None
    results = analysis.tried.results if findings.dropped else findings.board.results
    lacks_time = np.isnan(results.seconds[results.outcomes == Outcome.DONE])
    if lacks_time.all() or not lacks_time.any():
        return None
    if not is_timed:  # A program that prints each improved cost is misread whenever it prints exactly two.
        return _TWO_READINGS
    board, winner = findings.board, findings.leaders[0]
    own = np.isnan(board.results.seconds[board.outcomes[:, winner] == Outcome.DONE, winner]).sum()
    return (
        f"{'THE WINNER MAY BE WRONG. ' if own else ''}Some runs reported their time. Others did not, "
        f"{own or 'none'} of them the winner's, and count with the CPU time that we measured. If those gave "
        "up, make such a run fail, and tune again in a new folder."
    )


def _too_short(findings: Findings) -> str | None:
    """Such as a wrapper that waits for another machine, and answers with the time alone."""
    board = findings.board
    done = board.outcomes == Outcome.DONE
    if not findings.design.rule.is_timed or not done.any() or np.isfinite(board.results.seconds[done]).any():
        return None
    mean = float(board.results.costs[done].mean())
    if mean >= SHORTEST:
        return None
    return (
        f"The runs used {1000 * mean:.2g} ms of CPU time on average, which is too short to measure well. If "
        "the target reports its own time, it must give two numbers: a cost, and then the seconds. One number "
        "is not read as a time. Otherwise use harder instances."
    )


def _older_rule(findings: Findings) -> str | None:
    if not findings.board.is_from_format_1 or not (findings.failures or findings.timeouts):
        return None
    return (
        "An older release found this winner, and let no configuration win that had a timeout or a failed "
        'run. To apply the present rule, add on_failure = "demote" to the study and run it again.'
    )


def _failures(findings: Findings) -> str | None:
    failed = [run for run in findings.failures if run.outcome == Outcome.FAILED]
    if not failed:
        return None
    text = f"{count(len(failed), 'run')} failed"
    if findings.design.is_comparison:
        return f"{text}."
    left_out = "" if findings.design.rule.is_timed else " The mean costs shown leave such runs out."
    return (
        f"{text}, {sum(run.config == findings.best for run in failed) or 'none'} of them the "
        f"winner's.{left_out}"
    )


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
    if edges and len(winner) > NAMED and analysis.importance:
        edges = {name: side for name, side in edges.items() if analysis.matters(name)}
    spans = {parameter.name: parameter.range for parameter in findings.design.space.parameters}
    places = []
    for name, side in list(edges.items())[:NAMED]:
        span = spans[name]
        is_inside = span is not None and span.low < float(winner[name]) < span.high
        places.append(f"{name} {'near' if is_inside else 'at'} its {side}")
    if len(edges) > NAMED:
        places.append(f"and {len(edges) - NAMED} more")
    if not places:
        return None
    return (
        f"First place lies on the edge of the space ({', '.join(places)}). A wider space may hold "
        "a better one."
    )
