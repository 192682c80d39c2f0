"""A running study on standard error: what it will do, then how far it is."""

import time

import optuna
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from abc_tune.files.phrases import count
from abc_tune.tuning.plan import Plan
from abc_tune.tuning.results.findings import Findings
from abc_tune.views.dashboard.panel import write_panel
from abc_tune.views.formats import escape

_SECONDS_BETWEEN_LINES = 10.0  # Where a bar cannot be redrawn, as in a log file.
_NOTES_SHOWN = 10


class ConsoleWatcher:
    def __init__(self, *, quiet: bool) -> None:
        self._console = Console(
            stderr=True, quiet=quiet, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        columns = BarColumn(bar_width=30), TextColumn("{task.description}")
        self._bar = Progress(
            *columns, console=self._console, transient=True, refresh_per_second=2, redirect_stdout=False
        )
        self._stored = self._left = self._made = self._timed_from = 0
        self._started = self._next_line = 0.0

    def say(self, message: str) -> None:
        self._console.print(escape(message, "text"))

    def begin(self, plan: Plan) -> None:
        notes = plan.study.notes
        more = [f"... and {len(notes) - _NOTES_SHOWN:,} more such notes."] if notes[_NOTES_SHOWN:] else []
        for line in (*notes[:_NOTES_SHOWN], *more, *describe(plan)):
            self.say(line)
        self._stored, self._left, self._started = plan.runs_stored, plan.runs_left, time.monotonic()
        self._task = self._bar.add_task("starting; a first run may compile the solver", total=None)
        if self._console.is_terminal and plan.runs_left:
            self._bar.start()

    def advance(self, runs: int) -> None:
        self._made += runs
        now = time.monotonic()
        done, total = self._stored + self._made, self._stored + max(self._left, self._made)
        if self._made == runs:  # Start-up says nothing of the pace.
            self._started, self._timed_from = now, runs
        status = f"{done:,} of {total:,} runs ({done / max(total, 1):.0%})"
        if self._made > self._timed_from and now - self._started > 1:
            pace = (now - self._started) / (self._made - self._timed_from)
            status += f", about {duration((total - done) * pace)} left"
        self._bar.update(self._task, completed=done, total=total, description=status)
        if not self._console.is_terminal and now >= self._next_line:
            self.say(status)
            self._next_line = now + max(_SECONDS_BETWEEN_LINES, (now - self._started) / 20)

    def write_panel(self, record: optuna.Study, findings: Findings) -> None:
        write_panel(record, findings)

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


def describe(plan: Plan) -> list[str]:
    study, design = plan.study, plan.study.design
    space = design.space
    if design.is_comparison:
        field = f"compare {len(space.configurations)} entries"
    elif space.listable:
        field = f"{design.strategy} over {count(len(space.configurations), 'configuration')}"
    else:
        field = f"{design.strategy} over {count(len(space.parameters), 'parameter')}"
    repeats = f" x {design.repeats} repeats" if design.repeats > 1 else ""
    holdout = f", then a holdout of {len(study.holdout):,}" if study.holdout else ""
    lines = [
        f"Study {design.name}: {field} on {count(len(study.cases), 'instance')}{repeats}{holdout}, into "
        f"{plan.folder}."
    ]
    if not plan.runs_left:
        return [*lines, f"No run is left to make: {plan.runs_stored:,} are stored already."]
    exact = not design.method.adapts and not study.holdout
    stored = f" ({plan.runs_stored:,} are stored already)" if plan.runs_stored else ""
    lines.append(
        f"{'' if exact else 'At most '}{count(plan.runs_left, 'run')} to make{stored}, on "
        f"{count(plan.workers, 'worker')}."
    )
    if plan.longest_seconds is not None:
        lines.append(
            f"They take {duration(plan.longest_seconds / plan.workers)} at most, if every one runs to "
            "its budget or timeout."
        )
    return lines


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.{0 if seconds >= 10 * length else 1}f} {unit}"
    return f"{max(seconds, 1):.0f} s"
