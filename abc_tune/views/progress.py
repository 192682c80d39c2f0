"""A running study on standard error: what it will do, then how far it is."""

import html
import time
import warnings
from importlib import import_module

from optuna.storages import BaseStorage
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from abc_tune.errors import StudyWarning
from abc_tune.files.phrases import count
from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.plan import Plan
from abc_tune.tuning.results.findings import Findings
from abc_tune.views.dashboard.panel import write_panel
from abc_tune.views.formats import escape

_SECONDS_BETWEEN_LINES = 10.0  # Where a bar cannot be redrawn, as in a log file.
_NOTES_SHOWN = 10


class _NotebookBar:
    """One output of a Jupyter cell, redrawn in place. Rich's own bar would need ipywidgets there."""

    def __init__(self) -> None:
        self._handle = import_module("IPython.display").display(
            self._page(0, "starting"), raw=True, display_id=True
        )
        self._latest, self._next_draw = (0.0, "starting"), 0.0

    def update(self, share: float, status: str) -> None:
        self._latest = share, status
        if time.monotonic() >= self._next_draw:
            self.draw()

    def draw(self) -> None:
        self._handle.update(self._page(*self._latest), raw=True)
        self._next_draw = time.monotonic() + 0.5

    @staticmethod
    def _page(share: float, status: str) -> dict[str, str]:
        bar = f'<progress value="{share:.3f}" max="1"></progress> {html.escape(status)}'
        return {"text/html": bar, "text/plain": status}


class ConsoleWatcher:
    def __init__(self, *, quiet: bool) -> None:
        self._console = Console(
            stderr=True, quiet=quiet, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        columns = BarColumn(bar_width=30), TextColumn("{task.description}")
        self._bar = Progress(
            *columns, console=self._console, transient=True, refresh_per_second=2, redirect_stdout=False
        )
        self._runs, self._seconds = 0, 0.0  # Made since the start.
        self._first: tuple[float, float] | None = None  # When the first runs ended, and the share done then.
        self._next_line = 0.0
        self._notebook_bar: _NotebookBar | None = None
        self._warned: set[str] = set()

    def say(self, message: str) -> None:
        self._console.print(escape(message, "text"))

    def warn(self, warning: str) -> None:
        """Each warning once. A caller who asked for quiet gets it as a Python warning."""
        if warning in self._warned:
            return
        self._warned.add(warning)
        if self._console.quiet:
            warnings.warn(warning, StudyWarning, stacklevel=2)
        else:
            self.say(f"Warning: {warning}")

    def begin(self, plan: Plan) -> None:
        notes = plan.study.notes
        more = [f"... and {len(notes) - _NOTES_SHOWN:,} more such notes."] if notes[_NOTES_SHOWN:] else []
        for line in (*notes[:_NOTES_SHOWN], *more, *describe(plan)):
            self.say(line)
        self.track(plan)

    def track(self, plan: Plan) -> None:
        self._plan, self._task = plan, self._bar.add_task("starting", total=None)
        if not plan.runs_left or self._console.quiet:
            return
        if self._console.is_jupyter:
            self._notebook_bar = _NotebookBar()
        elif self._console.is_terminal:
            self._bar.start()

    def advance(self, results: list[RunResult]) -> None:
        self._runs += len(results)
        self._seconds += sum(result.elapsed or 0 for result in results)
        now, (share, status) = time.monotonic(), self._status()
        self._first = self._first or (now, share)  # Start-up says nothing of the pace.
        waited, gained = now - self._first[0], share - self._first[1]
        if gained > 0 and waited > 1 and share < 1:
            status += f", about {duration(waited * (1 - share) / gained)} left"
        self._bar.update(self._task, completed=share, total=1, description=status)
        if self._notebook_bar:
            self._notebook_bar.update(share, status)
        elif not self._console.is_terminal and now >= self._next_line:
            self.say(status)
            self._next_line = now + max(_SECONDS_BETWEEN_LINES, waited / 20)

    def _status(self) -> tuple[float, str]:
        """The share done, of whichever budget will end first."""
        plan = self._plan
        done, total = plan.runs_stored + self._runs, plan.runs_stored + max(plan.runs_left, self._runs)
        share = done / max(total, 1)
        max_seconds = plan.study.design.max_seconds
        spent = plan.seconds_stored + self._seconds
        if max_seconds is None or spent / max_seconds < share:
            return share, f"{done:,} of {total:,} runs ({share:.0%})"
        if spent > max_seconds and plan.study.holdout:
            return (
                1.0,
                f"{duration(spent)} of run time in {done:,} runs; the holdout comes on top of the budget",
            )
        share = min(spent / max_seconds, 1)
        used = f"{duration(spent)} of {duration(max_seconds)} of run time ({share:.0%})"
        return share, f"{used}, in {count(done, 'run')}"

    def write_panel(self, storage: BaseStorage, findings: Findings) -> None:
        write_panel(storage, findings)

    def close(self) -> None:
        if self._notebook_bar:  # A search may end before its budget does.
            self._notebook_bar.update(self._status()[0], f"{count(self._runs, 'run')} made")
            self._notebook_bar.draw()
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
        made = f"{plan.runs_stored:,} are stored already"
        if plan.is_complete:
            return [
                *lines,
                f"It is complete and has not changed, so no run is made and its result stays: {made}.",
            ]
        return [*lines, f"No run is left to make: {made}."]
    workers = count(plan.workers, "worker")
    if design.max_seconds is not None:
        left = duration(max(design.max_seconds - plan.seconds_stored, 0))
        most = f", in at most {count(plan.runs_left, 'run')}" if design.max_runs else ""
        stored = f" (after {count(plan.runs_stored, 'stored run')})" if plan.runs_stored else ""
        capped = ", with slow runs capped" if design.capping else ""
        lines.append(f"At most {left} of run time to spend on tuning{most}{stored}{capped}, on {workers}.")
    else:
        stored = f" ({plan.runs_stored:,} are stored already)" if plan.runs_stored else ""
        exact = not design.method.adapts and not study.holdout
        lines.append(
            f"{'' if exact else 'At most '}{count(plan.runs_left, 'run')} to make{stored}, on {workers}."
        )
    if (longest := plan.longest_seconds) is not None:
        # No bound on the wall time: a search must sometimes wait for one run.
        shared = f": {duration(longest / plan.workers)} if no worker waits" if plan.workers > 1 else ""
        lines.append(f"All the runs add up to {duration(longest)} at most{shared}.")
    return lines


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.{0 if seconds >= 10 * length else 1}f} {unit}"
    return f"{max(seconds, 1):.0f} s"
