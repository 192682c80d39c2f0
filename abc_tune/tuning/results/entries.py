"""A comparison study's results: its entries' means, and the tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from abc_tune.errors import InputError
from abc_tune.files.phrases import count
from abc_tune.ranking.comparison import Comparison, compare_methods
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.targets.target import ENTRY


def entry_names(board: Leaderboard) -> list[str]:
    return [str(config[ENTRY]) for config in board.configs]


def compare_entries(findings: Findings) -> Comparison:
    """The tests on cost, with an instance as the unit. A run without a cost gets `Rule.values`."""
    board, rule = findings.board, findings.board.rule
    if not len(board.blocks):
        raise InputError(
            f"The entries in {findings.folder} have no block in common yet. Resume the comparison."
        )
    values = np.where(board.rejected, np.inf, rule.values(board.results))
    costs = board.by_instance(rule.sign * values).set_axis(entry_names(board), axis=1)
    comparison = compare_methods(costs, control=findings.design.control, maximise=rule.maximise)
    return replace(comparison, notes=(*comparison.notes, *_notes(board, comparison.average_ranks)))


def _notes(board: Leaderboard, ranks: dict[str, float]) -> list[str]:
    """What the tests, which give those `ranks`, do not show."""
    names, first = entry_names(board), next(iter(ranks))
    notes = [
        f"{name} answered Inf, so it is last on every instance."
        for name, rejected in zip(names, board.rejected, strict=True)
        if rejected
    ]
    index = names.index(first)
    tied = [names.index(name) for name, rank in ranks.items() if rank == ranks[first]]
    if board.demoted[index]:
        failed = count(int(board.count(Outcome.FAILED)[index]), "failed run")
        notes.append(
            f'{first} ranks best, but has {failed}. With on_failure = "demote", the winner is '
            f"{names[board.order[0]]}, which has fewer."
        )
    elif board.rule.by_mean and board.order[0] != index:
        notes.append(f"{first} ranks best, but {names[board.order[0]]} has the best mean, and wins.")
    elif (board.average_scores[tied] > board.average_scores[board.order[0]]).any():
        how = "with equal costs ordered by their times" if board.times_count else "run by run"
        notes.append(
            f"The tests compare each instance's mean cost. Ranked {how}, {names[board.order[0]]} wins."
        )
    if np.isnan(board.rule.measured(board.results)[:, ~board.rejected]).any():
        note = "The mean costs shown leave out the runs that have no cost, so they can flatter an entry."
        if board.blocks["repeat"].any():
            note += " In the tests, such a run counts as at least twice the worst cost on its block."
        notes.append(note)
    return notes


def has_bounds(board: Leaderboard) -> bool:
    """Whether the entries are bundled solvers, whose instances have sizes and lower bounds."""
    return bool(board.blocks["lower_bound"].notna().any())


def gaps(board: Leaderboard) -> Floats:
    """How far each run's cost lies above its instance's lower bound, in percent of the cost."""
    bounds = board.blocks["lower_bound"].to_numpy(dtype=float)[:, None]
    with np.errstate(invalid="ignore"):
        return np.where(board.costs == bounds, 0.0, 100 * (1 - bounds / board.costs))


def means_by_size(board: Leaderboard) -> pd.DataFrame:
    """For bundled solvers, the paper's Table 4: one row per size and entry, the largest size first.

    For other solvers, one row per entry.
    """
    if not len(board.blocks):
        return pd.DataFrame(columns=["jobs", "machines", "entry", "cost", "gap_percent", "seconds_to_best"])
    if not has_bounds(board):
        return _means_by_entry(board)
    names = entry_names(board)
    sizes = [size.dimensions for size in board.blocks["size"] for _ in names]
    runs = pd.DataFrame(sizes, columns=["jobs", "machines"]).assign(
        entry=names * len(board.blocks),
        cost=board.costs.ravel(),
        gap_percent=gaps(board).ravel(),
        seconds_to_best=board.seconds.ravel(),
    )
    means = runs.groupby(["jobs", "machines", "entry"], sort=False, as_index=False).mean()
    return means.sort_values(["jobs", "machines"], ascending=False, kind="stable", ignore_index=True)


def _means_by_entry(board: Leaderboard) -> pd.DataFrame:
    means = pd.DataFrame({"entry": entry_names(board), "cost": board.mean_costs})
    reported = pd.DataFrame(board.results.seconds).mean()
    if reported.notna().any() and not board.rule.is_timed:
        means["seconds_to_best"] = reported
    return means.assign(timeouts=board.count(Outcome.TIMEOUT), failures=board.count(Outcome.FAILED))
