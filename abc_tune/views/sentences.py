"""What a study found, as sentences of plain text. The console, dashboard and report share them."""

import math

from abc_tune.files.phrases import count
from abc_tune.tuning.design import Design
from abc_tune.tuning.results.findings import ENOUGH_INSTANCES, NO_WINNER, Findings
from abc_tune.tuning.results.holdout import Holdout, fewest_instances
from abc_tune.tuning.rule import EXCLUDE
from abc_tune.tuning.space import Config
from abc_tune.views.comparison_text import format_p
from abc_tune.views.costs import cost_texts, mean_name, with_unit


def shown(design: Design, config: Config, name: str) -> str:
    return design.parameter_info.show(name, config[name]) if name in config else "-"


def inline(config: Config, most: int | None = None) -> str:
    settings = [f"{name} = {value}" for name, value in config.items()]
    return ", ".join(settings if most is None or len(settings) <= most else [*settings[:most], "..."])


def percent(share: float) -> str:
    if abs(share) >= 0.095:
        return f"{share:,.0%}"
    return f"{share:.1%}" if abs(share) >= 0.00095 or not share else f"{100 * share:.1g}%"


def listing(names: list[str], most: int = 6) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def is_paper_default(design: Design) -> bool:
    return design.parameter_info.is_published(design.space.default or {})


def default_name(design: Design) -> str:
    return "the paper's configuration" if is_paper_default(design) else "the default configuration"


def partial_notice(findings: Findings) -> str:
    made = f"{findings.runs:,} of at most {count(findings.most_runs, 'run')} made"
    if findings.design.max_runs is None and findings.design.max_seconds is not None:
        made = f"{findings.spent.seconds or 0:,.0f} of {findings.design.max_seconds:,.0f} seconds spent"
    return f"Partial results: the study is unfinished, with {made}."


def headline(findings: Findings) -> str:
    board, rule = findings.board, findings.design.rule
    if not findings.leaders:
        if findings.complete:
            return f"No winner: {NO_WINNER}."
        return "No leader yet: the configurations have not all finished an instance."
    if findings.guessed:
        return "The leader so far, by the strategy's estimate."
    tried = count(len(board.configs) + len(findings.dropped), "configuration")
    tried += " tried" if findings.design.method.samples else ""
    field = f" among {count(len(board.configs), 'finalist')}" if findings.dropped else ""
    instances = count(board.blocks["instance"].nunique(), "instance")
    if board.blocks["repeat"].any():
        instances += f" ({count(len(board.blocks), 'run')} each)"
    winner = findings.leaders[0]
    [cost] = cost_texts(board.mean_costs[[winner]])
    mean = f"a {mean_name(rule)} of {with_unit(rule, cost)}"
    subject = f"The {'winner' if findings.complete else 'leader so far'} of {tried}"
    if rule.by_mean and cost != "-":
        shown_means = rule.sign * board.mean_costs[findings.leaders]
        if (shown_means < shown_means[0]).any():
            return f"{subject} has {mean} on {instances}. It is first{field} once runs without a cost count."
        return f"{subject} has {mean} on {instances}, the {'highest' if rule.maximise else 'lowest'}{field}."
    measure = "time" if rule.is_timed else "highest cost" if rule.maximise else "cost"
    return (
        f"{subject} has an average rank of {board.average_ranks[winner]:.2f}{field} on "
        f"{instances}, ranked by "
        f"{measure}{', then time' if board.times_count else ''}{'' if cost == '-' else f', and {mean}'}."
    )


def remarks(findings: Findings) -> list[str]:
    """All that qualifies the winner, except the holdout."""
    if not findings.leaders or findings.guessed:
        return []
    sentences = (first_place_tie, firmness, default_standing, tied_runs, unspent_budget)
    return list(filter(None, (sentence(findings) for sentence in sentences)))


def first_place_tie(findings: Findings) -> str | None:
    tied = findings.board.tied_for_first
    if tied < 2:
        return None
    rule = (
        "the first listed"
        if findings.board.rule.by_time
        else "the one that ranks best with times counted, then the first listed"
    )
    return f"{tied:,} configurations tie for first place. The tie goes to {rule}."


def firmness(findings: Findings) -> str | None:
    if len(findings.leaders) < 2:
        return None
    if findings.board.all_tie:
        if findings.dropped and findings.runs_differ:
            return "The finalists tie on all their instances, so their differences have no effect there."
        return (
            "They tie on every instance that was run. Check that the parameters reach the solver, or try "
            "harder instances."
        )
    instances = findings.board.blocks["instance"].nunique()
    if findings.win_share is None:
        return "One instance cannot show how firm first place is. Add more."
    share, field = round(findings.win_share, 2), " among the finalists" if findings.dropped else ""
    verb = "holds" if findings.board.tied_for_first == 1 else "goes to the winner or one of its equals"
    holds = f"{verb} in {share:.0%} of bootstrap resamples"
    if instances < ENOUGH_INSTANCES:
        return f"First place {holds}{field}, but {instances} instances are too few to call it firm."
    judgement = "firm" if findings.firm else "not firm"
    doubt = ", but its lead over the next best may be chance" if share >= 0.8 and not findings.firm else ""
    return f"First place is {judgement}{field}: it {holds} of the {instances:,} instances{doubt}."


def default_standing(findings: Findings) -> str | None:
    design, board = findings.design, findings.board
    default = design.space.default
    if default is None:
        return None
    name = default_name(design).capitalize()
    if default in board.configs:
        index = board.configs.index(default)
        if board.cannot_win[index]:
            if board.only_timed_out(index):
                return f"{name} cannot win: all its runs reached the timeout."
            return f"{name} cannot win: it was rejected, or none of its runs gave a cost."
        field = count(len(board.configs), "finalist") if findings.dropped else f"{len(board.configs):,}"
        cost = cost_texts(board.mean_costs[[index, findings.leaders[0]]])[0]
        mean = "" if cost == "-" else f" and a {mean_name(design.rule)} of {with_unit(design.rule, cost)}"
        return (
            f"{name} is in place {board.place(index):,} of {field}, with an average rank of "
            f"{board.average_ranks[index]:.2f}{mean}."
        )
    for config, block in findings.dropped:
        if config == default:  # Only in a race has it run on all the blocks until then.
            when = "" if design.method.samples else f": it was dropped after {count(block, 'block')}"
            return f"{name} is not a finalist{when}."
    return f"{name} {'was not tried' if design.space.contains(default) else 'lies outside this space'}."


def tied_runs(findings: Findings) -> str | None:
    board = findings.board
    if len(board.configs) < 2 or not board.tied_share(by_time=False):
        return None
    runs = "the finalists' runs" if findings.dropped else "the runs"
    on_cost = f"{board.tied_share(by_time=False):.0%} of {runs} tie with another on cost"
    return (
        f"{on_cost}, and {board.tied_share(by_time=True):.0%} on both cost and time."
        if board.times_count
        else f"{on_cost}."
    )


def unspent_budget(findings: Findings) -> str | None:
    design, board, spent = findings.design, findings.board, findings.spent
    runs_left = math.inf if design.max_runs is None else design.max_runs - spent.runs
    seconds_left = math.inf if design.max_seconds is None else design.max_seconds - (spent.seconds or 0)
    if not findings.complete or not design.method.adapts or runs_left == seconds_left == math.inf:
        return None
    if runs_left < 0:
        return f"The folder already held {count(spent.runs, 'run')}, which is more than max_runs."
    if runs_left == 0 or seconds_left <= 0.01 * (design.max_seconds or 0):
        return None
    amounts = [f"{runs_left:,} of {count(design.max_runs, 'run')}"] if design.max_runs else []
    amounts += [f"{seconds_left:,.4g} of {design.max_seconds:,g} seconds"] if design.max_seconds else []
    if runs_left < len(board.configs) or seconds_left <= 0.25 * (design.max_seconds or 0):
        reason = "that does not surely pay for another block of all finalists"
    elif len(board.configs) == 1:
        reason = "only one configuration was left"
    elif len(board.blocks) < findings.instances * design.repeats:
        reason = "more was left in the end than the search had expected"
    elif findings.seeds_matter is False and not findings.winner_varies:
        reason = "the finalists have run on every instance, and other seeds gave the same results"
    else:
        reason = "the finalists have run on every block. More instances or repeats would use them"
    return f"{' and '.join(amounts)} were not spent: {reason}."


def failure_rule(design: Design) -> str:
    return {
        "demote": "A failed run is last on its block, and finalists with fewer failures come first.",
        "last": "A failed run is last on its block.",
        EXCLUDE: "A configuration with a failed run cannot win.",
    }[design.rule.on_failure]


def holdout_verdict(design: Design, holdout: Holdout) -> str:
    unseen = f"On {count(holdout.board.blocks['instance'].nunique(), 'unseen instance')}"
    default = default_name(design)
    if not len(holdout.board.blocks):
        return "Every run on the unseen instances failed, so the winner is untested."
    test = holdout.test
    if test is None:
        if holdout.default is not None:
            return f"The winner is {default}, so there is no gain to test on the unseen instances."
        return (
            f"{unseen} only the finalists were ranked. Give the space a [default] to test the winner against."
        )
    too_few = test.instances < fewest_instances(design.rule)
    outcome = {
        "better": f"the winner beats {default}",
        "worse": f"the winner is worse than {default}",
        "not told apart": f"the winner and {default} cannot be told apart"
        + (", as so few instances can never show a difference" if too_few else ""),
    }[test.outcome]
    method = "paired t-test" if design.rule.by_mean else "Wilcoxon's test"
    sentences = [f"{unseen} {outcome} ({method}, p = {format_p(test.p_value)})."]
    better, worse = ("higher", "lower") if design.rule.maximise else ("lower", "higher")
    differing = test.cheaper + test.dearer
    if differing:
        sentences.append(
            f"Its {'time' if design.rule.is_timed else 'cost'} is {better} on {test.cheaper:,} "
            f"and {worse} on {test.dearer:,}."
        )
    equal = test.instances - differing
    if equal:
        # What holds on most instances is what the test rests on, so it comes first.
        sentences.insert(1 if equal > differing else 2, f"On {equal:,} of them the costs are equal.")
    own, of_default = test.failures
    if own > of_default:
        sentences.append(f"It failed or timed out on {own:,}, and {default} on {of_default:,}.")
    return " ".join(sentences)
