"""The summary of a study, as text or JSON."""

import math
import shlex
import textwrap
from dataclasses import asdict
from typing import Any

from abc_tune.files.phrases import count
from abc_tune.tuning.results.findings import Findings
from abc_tune.views import sentences
from abc_tune.views.comparison_text import paragraph
from abc_tune.views.formats import escape, render_table
from abc_tune.views.warnings import warnings_of

_LEADERS = 6
_FAILURES_NAMED = 5


def summary_text(findings: Findings, program: str) -> str:
    """`program` is how the user called us, so that the next commands can be pasted."""
    parts = [
        paragraph(sentences.headline(findings), "text"),
        render_table(sentences.winner_table(findings), "text"),
    ]
    if len(findings.leaders) > 1:
        parts.append(
            "The winner and the runners-up:\n"
            + render_table(sentences.leaders_table(findings, _LEADERS), "text")
        )
    parts.append("\n".join(paragraph(remark, "text") for remark in sentences.remarks(findings)))
    holdout = findings.holdout
    if holdout:
        parts.append(paragraph(sentences.holdout_verdict(findings.design, holdout), "text"))
        parts.append(render_table(sentences.holdout_table(findings.design, holdout), "text"))
    parts.append("\n".join(paragraph(f"Warning: {warning}", "text") for warning in warnings_of(findings)))
    parts += [failures_text(findings), _next_commands(findings, program)]
    return "\n\n".join(filter(None, parts))


def summary_json(findings: Findings) -> dict[str, Any]:
    test = findings.holdout and findings.holdout.test
    board, winner = findings.board, findings.leaders[0]
    default = findings.design.space.default
    rows = [i for place, i in enumerate(findings.leaders) if place < _LEADERS or board.configs[i] == default]
    return {
        "best": findings.best,
        "average_rank": _known(board.average_ranks[winner]),
        "mean_cost": _known(board.mean_costs[winner]),
        "seconds": findings.spent.seconds,
        "runs": findings.runs,
        "failed_runs": len(findings.failures),
        "timeouts": len(findings.timeouts),
        "folder": str(findings.folder),
        "win_share": findings.win_share,
        "edges": findings.edges,
        "holdout": asdict(test) if test else None,
        "leaders": [
            {
                "config": board.configs[index],
                "average_rank": _known(board.average_ranks[index]),
                "mean_cost": _known(board.mean_costs[index]),
                "default": board.configs[index] == default,
            }
            for index in rows
        ],
        "warnings": warnings_of(findings),
    }


def _known(number: float) -> float | None:
    return None if math.isnan(number) else float(number)


def failures_text(findings: Findings) -> str:
    if not (failures := findings.failures):
        return ""
    lines = [f"{count(len(failures), 'run')} failed:"]
    for number, failure in enumerate(failures[:_FAILURES_NAMED]):
        first, *rest = (escape(line, "text") for line in failure.error.split("\n"))
        repeat = f", repeat {failure.repeat}" if failure.repeat else ""
        lines.append(
            escape(f"  {sentences.inline(failure.config)} on {failure.instance}{repeat}: {first}", "text")
        )
        if number == 0 and rest:
            lines.append(textwrap.indent("\n".join(rest), "    "))
    advice = (
        f"{sentences.failure_rule(findings.design)} A rejected configuration cannot win, and a "
        "block on which all runs fail is left out. `export --what runs` lists every error."
    )
    retry = " Once the cause is fixed, add --retry-failed." if not findings.design.is_comparison else ""
    lines.append(paragraph(advice + retry, "text"))
    return "\n".join(lines)


def _next_commands(findings: Findings, program: str) -> str:
    folder = shlex.quote(str(findings.folder))
    commands = [f"dashboard {folder}", f"report {folder}", f"export {folder} --out tuned.toml"]
    if findings.design.identity["target"] == findings.design.algorithm:
        commands += ["generate --out example.csv", "solve example.csv --config tuned.toml"]
    else:
        commands.append(f"export {folder} --what args")
    return "\n".join(["Next:", *(f"  {program} {command}" for command in commands)])
