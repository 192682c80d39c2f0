"""What a study found, as sentences and tables of plain text. The console, dashboard and report share them."""

import math
from collections.abc import Sequence

import pandas as pd

from abc_tune.files.phrases import count
from abc_tune.tuning.design import Design
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.holdout import Holdout
from abc_tune.tuning.space import Config
from abc_tune.views.comparison_text import format_p

_FIRM = 0.8  # The share of resamples that a winner must lead to be called firm.
_ENOUGH_INSTANCES = 10  # Resamples of fewer agree with each other far too easily.


def shown(design: Design, config: Config, name: str) -> str:
    return design.parameter_info.show(name, config[name]) if name in config else "-"


def inline(config: Config) -> str:
    return ", ".join(f"{name} = {value}" for name, value in config.items())


def is_paper_default(design: Design) -> bool:
    return design.parameter_info.is_published(design.space.default or {})


def default_name(design: Design) -> str:
    return "the paper's configuration" if is_paper_default(design) else "the default configuration"


def partial_notice(findings: Findings) -> str:
    return (
        f"Partial results: the study is unfinished, with {findings.runs:,} of at most "
        f"{count(findings.most_runs, 'run')} made."
    )


def headline(findings: Findings) -> str:
    board = findings.board
    if not findings.leaders:
        if findings.complete:
            return "No winner: every contender had a failed run."
        return "No leader yet: the configurations have not all finished an instance."
    tried = count(len(board.configs) + len(findings.dropped), "configuration")
    tried += " tried" if findings.design.method.samples else ""
    if findings.guessed:
        return "The leader so far, by the strategy's estimate."
    field = f" among {count(len(board.configs), 'finalist')}" if findings.dropped else ""
    instances = count(board.blocks["instance"].nunique(), "instance")
    repeats = f" ({count(len(board.blocks), 'run')} each)" if board.blocks["repeat"].any() else ""
    return (
        f"The {'winner' if findings.complete else 'leader so far'} of {tried} has an average rank of "
        f"{board.average_ranks[findings.leaders[0]]:.2f}{field} on {instances}{repeats}, "
        f"ranked by {'cost, then time' if board.times_count else 'cost'}."
    )


def winner_table(findings: Findings) -> pd.DataFrame:
    """The winner in the form of Table 2, beside the default."""
    design, names = findings.design, findings.design.space.names
    table = {"Parameter": [design.parameter_info.label(name) for name in names]}
    table["Winner" if findings.complete else "Leader"] = [
        shown(design, findings.best or {}, name) for name in names
    ]
    if (default := design.space.default) is not None:
        table["Paper's Table 2" if is_paper_default(design) else "Default"] = [
            shown(design, default, n) for n in names
        ]
    return pd.DataFrame(table)


def leaders_table(findings: Findings, most: int) -> pd.DataFrame:
    board, design, leaders = findings.board, findings.design, findings.leaders[:most]
    table = _config_table(design, [board.configs[index] for index in leaders])
    places = range(1, len(leaders) + 1) if findings.guessed else map(board.place, leaders)
    table.insert(0, "Place", list(map(str, places)), allow_duplicates=True)
    if not findings.guessed:
        ranks = [f"{board.average_ranks[index]:.2f}" for index in leaders]
        table.insert(table.shape[1], "Average rank", ranks, allow_duplicates=True)
    return table


def holdout_table(design: Design, holdout: Holdout) -> pd.DataFrame:
    """Its ranks compare these rows alone, on the unseen instances."""
    board = holdout.board
    roles = [["winner"] * (i == 0) + ["default"] * (i == holdout.default) for i in range(len(board.configs))]
    table = _config_table(design, board.configs)
    table.insert(0, "Role", [", ".join(role) or "finalist" for role in roles], allow_duplicates=True)
    ranks = [f"{rank:.2f}" if math.isfinite(rank) else "failed" for rank in board.average_ranks]
    table.insert(table.shape[1], "Holdout rank", ranks, allow_duplicates=True)
    return table


def _config_table(design: Design, configs: Sequence[Config]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: [shown(design, config, name) for config in configs] for name in design.space.names}
    )


def remarks(findings: Findings) -> list[str]:
    """All that qualifies the winner, but for the holdout."""
    if not findings.leaders or findings.guessed:
        return []
    sentences = (first_place_tie, firmness, default_standing, tied_runs, edge_warning)
    return [text for sentence in sentences if (text := sentence(findings))]


def first_place_tie(findings: Findings) -> str | None:
    if (tied := findings.board.tied_for_first) < 2:
        return None
    rule = (
        "the first listed"
        if findings.board.by_time
        else "the one that ranks best with times counted, then the first listed"
    )
    return f"{tied:,} configurations tie for first place. The tie goes to {rule}."


def firmness(findings: Findings) -> str | None:
    if len(findings.leaders) < 2:
        return None
    if (findings.board.ranks == findings.board.ranks[:, :1]).all():
        return (
            "They tie on every instance. Check that the parameters reach the solver, or try harder instances."
        )
    instances = findings.board.blocks["instance"].nunique()
    if findings.win_share is None:
        return "One instance cannot show how firm first place is. Add more."
    share, field = round(findings.win_share, 2), " among the finalists" if findings.dropped else ""
    verb = "holds" if findings.board.tied_for_first == 1 else "goes to the winner or one of its equals"
    holds = f"{verb} in {share:.0%} of bootstrap resamples"
    if instances < _ENOUGH_INSTANCES:
        return f"First place {holds}{field}, but {instances} instances are too few to call it firm."
    judgement = "firm" if share >= _FIRM else "not firm"
    return f"First place is {judgement}{field}: it {holds} of the {instances:,} instances."


def default_standing(findings: Findings) -> str | None:
    design, board = findings.design, findings.board
    if (default := design.space.default) is None:
        return None
    name = default_name(design).capitalize()
    if default in board.configs:
        if board.failed[index := board.configs.index(default)]:
            return f"{name} had a failed run."
        field = count(len(board.configs), "finalist") if findings.dropped else f"{len(board.configs):,}"
        rank = board.average_ranks[index]
        return f"{name} is in place {board.place(index):,} of {field}, with an average rank of {rank:.2f}."
    for config, block in findings.dropped:
        if config == default:
            return f"{name} was dropped after {count(block, 'block')}."
    return f"{name} {'was not tried' if design.space.contains(default) else 'lies outside this space'}."


def tied_runs(findings: Findings) -> str | None:
    board = findings.board
    if len(board.configs) < 2:
        return None
    runs = "the finalists' runs" if findings.dropped else "the runs"
    on_cost = f"{board.tied_share(by_time=False):.0%} of {runs} tie with another on cost"
    return (
        f"{on_cost}, and {board.tied_share(by_time=True):.0%} on both cost and time."
        if board.times_count
        else f"{on_cost}."
    )


def edge_warning(findings: Findings) -> str | None:
    if not (edges := findings.edges):
        return None
    where = ", ".join(f"{name} at its {edge}" for name, edge in edges.items())
    return (
        f"Warning: first place lies on the edge of the space ({where}). A wider space may hold a better one."
    )


def holdout_verdict(design: Design, holdout: Holdout) -> str:
    unseen = f"On {count(holdout.board.blocks['instance'].nunique(), 'unseen instance')}"
    default = default_name(design)
    if not len(holdout.board.blocks):
        return "Every run on the unseen instances failed, so the winner is untested."
    if (test := holdout.test) is None:
        if holdout.default is not None:
            return f"The winner is {default}, so there is no gain to test on the unseen instances."
        return (
            f"{unseen} only the finalists were ranked. Give the space a [default] to test the winner against."
        )
    outcome = {
        "better": f"the winner beats {default}",
        "worse": f"the winner is worse than {default}",
        "not told apart": f"the winner and {default} cannot be told apart",
    }[test.outcome]
    sentences = [f"{unseen} {outcome} (Wilcoxon's test, p = {format_p(test.p_value)})."]
    differing = test.cheaper + test.dearer
    if differing:
        sentences.append(
            f"Its cost is lower on {test.cheaper:,} and higher on {test.dearer:,}, and on average "
            f"{100 * abs(test.cost_saving):.3g}% {'lower' if test.cost_saving >= 0 else 'higher'}."
        )
    if equal := test.instances - differing:
        speed = f", and it gets there {test.speed_up:.2f} times as fast" if test.speed_up else ""
        # What holds on most instances is what the test rests on, so it comes first.
        sentences.insert(1 if equal > differing else 2, f"On {equal:,} of them the costs are equal{speed}.")
    if any(test.failures):
        sentences.append("It had failed runs on {:,}, and the default on {:,}.".format(*test.failures))
    return " ".join(sentences)
