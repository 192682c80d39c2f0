"""The tables that only the report has, as plain text."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from abc_tune.tuning.design import Design
from abc_tune.tuning.identity import label
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Failure, Findings
from abc_tune.tuning.space import Parameter
from abc_tune.tuning.space.notation import expression_text
from abc_tune.views import sentences
from abc_tune.views.costs import cost_texts, mean_heading
from abc_tune.views.figures.instances import size_groups
from abc_tune.views.tables import config_table

_MOST_SIZES = 40
_MOST_FAILURES = 10
_MOST_SETTINGS = 8
_MOST_LEVELS = 50
_LONGEST_ERROR = 600


def best_by_size(analysis: Analysis) -> pd.DataFrame | None:
    """None without several sizes, and with so many that a row would be hardly more than an instance."""
    findings = analysis.findings
    board, leaders, sizes = findings.board, findings.leaders, size_groups(findings.board)
    if not 0 < len(sizes) <= _MOST_SIZES or len(leaders) < 2:
        return None
    mean, first = mean_heading(board.rule), "Winner" if findings.complete else "Leader"
    configs, groups, figures = [], [], []
    for size in sizes:
        blocks = (board.blocks["size"] == size).to_numpy()
        scores = board.scores[blocks][:, leaders].mean(axis=0)
        best = leaders[int(np.argmin(scores))]
        configs.append(board.configs[best])
        groups.append(
            {"Jobs x machines": str(size), "Instances": f"{board.blocks['instance'][blocks].nunique():,}"}
        )
        own, winners = cost_texts(board.part(blocks, [best, leaders[0]]).mean_costs)
        figures.append(
            {
                "Average rank": f"{board.ranks[blocks, best].mean():.2f}",
                mean: own,
                "Tied with": f"{(scores == scores.min()).sum() - 1:,}",
                f"{first}'s place": f"{(scores < scores[0]).sum() + 1:,}",
                f"{first}'s mean": winners,
            }
        )
    return pd.concat([pd.DataFrame(groups), config_table(analysis, configs), pd.DataFrame(figures)], axis=1)


def failures_table(findings: Findings) -> pd.DataFrame | None:
    """One row for each kind of error, the most frequent first, with one of its runs."""
    kinds: dict[str, list[Failure]] = defaultdict(list)
    for failure in findings.failures:
        kinds[re.sub(r"\d+", "", failure.error)].append(failure)
    rows = []
    for runs in sorted(kinds.values(), key=len, reverse=True)[:_MOST_FAILURES]:
        config, instance, repeat, _, error, *_ = runs[0]
        rows.append(
            (f"{len(runs):,}", sentences.inline(config, _MOST_SETTINGS), instance, repeat, _shortened(error))
        )
    columns = ["Runs", "For example", "Instance", "Repeat", "Error"]
    return pd.DataFrame(rows, columns=columns) if rows else None


def study_text(design: Design) -> str:
    """With each list on one line. No text holds a raw line break, so only lists' breaks can match."""
    lines = tomli_w.dumps(_for_toml(design.source))
    return re.sub(r"(?<=,)\n +", " ", re.sub(r"(?<=\[)\n +|,\n *(?=\])", "", lines))


def settings_tables(findings: Findings) -> list[pd.DataFrame]:
    """The space, what makes the runs comparable, and the versions."""
    space = findings.design.space
    dimensions = [(parameter.name, _values(parameter)) for parameter in space.parameters]
    dimensions += [("never", expression_text(rule)) for rule in space.forbidden]
    identity = [
        (label(key).removeprefix("the "), sentences.inline(value) if isinstance(value, dict) else value)
        for key, value in findings.design.identity.items()
        if value is not None
    ]
    return [
        pd.DataFrame(dimensions, columns=["Parameter", "Values"]),
        pd.DataFrame(identity, columns=["Setting", "Value"], dtype=object),
        pd.DataFrame(list(findings.versions.items()), columns=["Software", "Version"]),
    ]


def _values(parameter: Parameter) -> str:
    span = parameter.range
    if span:
        low, high = [expression_text(bound) for bound in parameter.bounds] or (str(span.low), str(span.high))
        remarks = {
            "whole numbers": span.integer,
            "log scale": span.log,
            f"{span.digits} decimal places": span.digits is not None,
        }
        values = ", ".join([f"{low} to {high}", *filter(remarks.get, remarks)])
    else:
        values = ", ".join(map(str, parameter.levels[:_MOST_LEVELS]))
        if len(parameter.levels) > _MOST_LEVELS:
            values += f" and {len(parameter.levels) - _MOST_LEVELS:,} more"
    return f"{values}; only when {expression_text(parameter.when)}" if parameter.when else values


def _shortened(error: str) -> str:
    """Both ends: the command or the exception opens an error, and the cause often ends it."""
    error = re.sub(r"(?m)^[ ~^]+$\n?", "", error)  # A traceback's markers mean nothing on one line.
    half = _LONGEST_ERROR // 2
    return error if len(error) <= _LONGEST_ERROR else f"{error[:half]} … {error[-half:]}"


def _for_toml(value: Any, key: str = "") -> Any:
    """Without None, which a study given from Python may hold, and with the parameters kept in order."""
    if isinstance(value, dict):
        # Tables are written after plain values, and a search depends on the order of its parameters.
        if key.casefold() == "parameters" and any(isinstance(item, dict) for item in value.values()):
            tables = [item if isinstance(item, dict) else {"levels": item} for item in value.values()]
            return dict(zip(value, map(_for_toml, tables), strict=True))
        return {name: _for_toml(item, name) for name, item in value.items() if item is not None}
    return [_for_toml(item) for item in value if item is not None] if isinstance(value, list) else value
