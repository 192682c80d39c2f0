"""The summary of a study, as text or JSON."""

import math
import shlex
import textwrap
from dataclasses import asdict
from typing import Any

from abc_tune.files.config_file import TUNED
from abc_tune.files.phrases import count
from abc_tune.ranking.intervals import Estimate
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.gain import Gain, most_saved_by_capping
from abc_tune.views import sentences, tables
from abc_tune.views.comparison_text import paragraph
from abc_tune.views.formats import escape, render_table
from abc_tune.views.overview import Overview, full_overview
from abc_tune.views.warnings import warnings_of

_LEADERS = 6
_FAILURES_NAMED = 5
_SETTINGS_NAMED = 8


def summary_text(findings: Findings, program: str, study: str = "STUDY") -> str:
    """`program` and `study` are as the user typed them, so that the next commands can be pasted."""
    analysis = Analysis(findings)
    overview = full_overview(analysis)
    opening = [" ".join(overview.gain), overview.headline]
    parts = [_lines([text]) for text in (opening if overview.has_gain else reversed(opening))]
    table = [] if overview.table is None else [render_table(overview.table, "text")]
    if overview.folded_note:
        table.append(_lines([f"Not shown: {overview.folded_note}. {TUNED} has every value."]))
    parts += ["\n".join(table), _lines(overview.influence), *_explanation_parts(overview)]
    if len(findings.leaders) > 1:
        leaders = render_table(tables.leaders_table(analysis, _LEADERS), "text")
        parts.append(f"The winner and the runners-up:\n{leaders}")
    parts.append(_lines(sentences.remarks(findings)))
    holdout = findings.holdout
    if holdout:
        parts.append(_lines([sentences.holdout_verdict(findings.design, holdout)]))
        parts.append(render_table(tables.holdout_table(analysis, holdout), "text"))
    parts.append(_lines([f"Warning: {warning}" for warning in warnings_of(analysis)]))
    parts += [failures_text(findings), _next_commands(analysis, program, study)]
    return "\n\n".join(filter(None, parts))


def explanation_text(analysis: Analysis, program: str) -> str:
    folder = shlex.quote(str(analysis.findings.folder))
    commands = [f"export {folder} --what simplest --out simplest.toml", f"report {folder}"]
    parts = [*_explanation_parts(full_overview(analysis)), "The study's winner stays as it is."]
    return "\n\n".join(filter(None, [*parts, _commands_text(program, commands)]))


def _explanation_parts(overview: Overview) -> list[str]:
    table = "" if overview.worths is None else render_table(overview.worths, "text")
    return [_lines([" ".join(overview.explained)]), table]


def _lines(points: list[str]) -> str:
    return "\n".join(paragraph(point, "text") for point in points)


def summary_json(findings: Findings) -> dict[str, Any]:
    analysis = Analysis(findings)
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
        "gain": _gain_json(analysis.gain) if analysis.gain else None,
        "capping": _capping_json(findings) if findings.design.capping else None,
        "importance": analysis.importance,
        "leaders": [
            {
                "config": board.configs[index],
                "average_rank": _known(board.average_ranks[index]),
                "mean_cost": _known(board.mean_costs[index]),
                "default": board.configs[index] == default,
            }
            for index in rows
        ],
        "warnings": warnings_of(analysis),
    }


def _gain_json(gain: Gain) -> dict[str, Any]:
    return {
        key: value._asdict() if isinstance(value, Estimate) else value for key, value in vars(gain).items()
    }


def _capping_json(findings: Findings) -> dict[str, Any]:
    spent, most = findings.spent, most_saved_by_capping(findings)
    return {"runs": spent.caps, "seconds": spent.capped_seconds, "most_seconds_saved": most}


def _known(number: float) -> float | None:
    return None if math.isnan(number) else float(number)


def failures_text(findings: Findings) -> str:
    failures = findings.failures
    if not failures:
        return ""
    lines = [f"{count(len(failures), 'run')} failed:"]
    for number, failure in enumerate(failures[:_FAILURES_NAMED]):
        first, *rest = (escape(line, "text") for line in failure.error.split("\n"))
        repeat = f", repeat {failure.repeat}" if failure.repeat else ""
        config = sentences.inline(failure.config, _SETTINGS_NAMED)
        lines.append(escape(f"  {config} on {failure.instance}{repeat}: {first}", "text"))
        if number == 0 and rest:
            lines.append(textwrap.indent("\n".join(rest), "    "))
    advice = (
        f"{sentences.failure_rule(findings.design)} A rejected configuration cannot win, and a "
        "block on which all runs fail is left out. `export --what runs` lists every error."
    )
    retry = " Once the cause is fixed, add --retry-failed." if not findings.design.is_comparison else ""
    lines.append(paragraph(advice + retry, "text"))
    return "\n".join(lines)


def _next_commands(analysis: Analysis, program: str, study: str) -> str:
    findings = analysis.findings
    folder = shlex.quote(str(findings.folder))
    commands = [f"dashboard {folder}", f"report {folder}", f"export {folder} --out tuned.toml"]
    if findings.design.identity["target"] == findings.design.algorithm:
        commands += ["generate --out example.csv", "solve example.csv --config tuned.toml"]
    else:
        commands.append(f"export {folder} --what args")
    if findings.design.space.default and len(analysis.changes) > 1 and not analysis.explanation:
        commands.insert(2, f"explain {shlex.quote(study)} --out {folder}")
    return _commands_text(program, commands)


def _commands_text(program: str, commands: list[str]) -> str:
    return "\n".join(["Next:", *(f"  {program} {command}" for command in commands)])
