"""The result of `explain`, as text and JSON."""

from typing import Any

import pandas as pd

from abc_tune.files.phrases import count
from abc_tune.ranking.intervals import Estimate
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.explanation import Explanation, Worth
from abc_tune.views.costs import cost_texts, mean_heading, mean_name, with_unit
from abc_tune.views.sentences import default_name, listing, shown


def explanation_sentences(analysis: Analysis, explanation: Explanation) -> list[str]:
    design = analysis.findings.design
    default, runs = default_name(design), count(explanation.runs, "further run")
    if not explanation.runs:
        return [f"The winner has no change to undo: it has the values of {default}."]
    costs = [with_unit(design.rule, cost) for cost in cost_texts(explanation.mean_costs)]
    if explanation.kept is None:
        sentences = [_without_gain(explanation, default, runs)]
        means = "the winner's {mean} is {1}, and the default's {2}"
    else:
        needed, changes = len(explanation.changes), count(len(analysis.changes), "change")
        if explanation.simplest == analysis.findings.best:
            sentences = [f"No simpler configuration was found that keeps the gain of the winner's {changes}."]
        else:
            sentences = [
                f"The simplest configuration needs {needed:,} of the winner's {changes} "
                f"({listing(explanation.changes)}), and keeps {_share(explanation.kept)} of its gain."
            ]
        sentences.append(f"This rests on {runs}, on the tuning instances.")
        means = "its {mean} is {0}, the winner's {1}, and the default's {2}"
    if costs:
        blocks = count(explanation.blocks, "block")
        sentences.append(f"On their {blocks} {means.format(*costs, mean=mean_name(design.rule))}.")
    if explanation.by_time:
        sentences.append("Most costs tie, so the gain is measured in the time to reach them.")
    elif explanation.kept and explanation.in_logs:
        sentences.append("Shares of the gain count factors: half of a ninefold speed-up is a threefold one.")
    elif explanation.kept and not design.rule.by_mean:
        sentences.append("Shares of the gain weigh all instances alike, so they can differ from these means.")
    if explanation.unsolved:
        sentences.append(
            f"The winner or the default failed or timed out on {count(explanation.unsolved, 'block')}. The "
            "shares count that as a large loss, so they can make other changes look slight."
        )
    if explanation.has_barred:
        sentences.append("A simpler one was passed over, as a run of it was rejected or failed.")
    if explanation.out_of_runs:
        sentences.append("The runs ran out, so a simpler one may exist. Give explain a larger --max-runs.")
    return sentences


def _without_gain(explanation: Explanation, default: str, runs: str) -> str:
    finding = (
        f"In {runs} the winner is {'WORSE' if explanation.is_loss else 'not clearly better'} than {default}."
    )
    advice = "A small gain may show with a larger --max-runs."
    if explanation.out_of_blocks:
        advice = "A larger --max-runs would add no run, but more instances may show a gain."
    if explanation.rests_on_holdout:
        return f"{finding} But it won on the holdout, so it keeps its changes. {advice}"
    if explanation.changes:
        return f"{finding} But that was rejected or has failed, so the winner keeps its changes."
    if explanation.is_loss:
        return f"{finding} Keep the default, or tune again with a larger budget."
    return f"{finding} So none of its changes is shown to matter. {advice}"


def worths_table(analysis: Analysis, explanation: Explanation) -> pd.DataFrame | None:
    """One row for each change of the simplest configuration."""
    design = analysis.findings.design
    if not (explanation.changes and explanation.has_gain):
        return None
    worths = {worth.name: worth for worth in explanation.worths}
    rows = [
        [
            name,
            shown(design, explanation.simplest, name),
            shown(design, design.space.default or {}, name),
            *_worth_cells(worths.get(name)),
        ]
        for name in explanation.changes
    ]
    heading = f"{mean_heading(design.rule)} with, without"
    return pd.DataFrame(rows, columns=["Change", "Simplest", "Default", "Gain lost without it", heading])


def explanation_json(explanation: Explanation) -> dict[str, Any]:
    return {
        "simplest": explanation.simplest,
        "changes": explanation.changes,
        "runs": explanation.runs,
        "gain_kept": explanation.kept and explanation.kept._asdict(),
        "gain_lost_without": {
            worth.name: worth.lost and worth.lost._asdict() for worth in explanation.worths
        },
        "mean_costs": dict(zip(("simplest", "winner", "default"), explanation.mean_costs, strict=False)),
        "winner_is_worse": explanation.is_loss,
        "out_of_runs": explanation.out_of_runs,
    }


def _worth_cells(worth: Worth | None) -> list[str]:
    if worth is None:
        return ["counted with the change that makes it active", "-"]
    if worth.lost is None:
        return ["not measured", "-"]
    together = f", undone with {listing(list(worth.undone_with))}" if worth.undone_with else ""
    costs = [cost for cost in (worth.cost_with, worth.cost_without) if cost is not None]
    return [_share(worth.lost) + together, " → ".join(cost_texts(costs)) or "-"]


def _share(share: Estimate) -> str:
    """With its 95 % interval, unless that is a single point."""
    value, low, high = (None if end is None else f"{round(100 * end):,}%" for end in share)
    return f"{value}" if low == high else f"{value} ({low} to {high})"
