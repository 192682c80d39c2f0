"""A solve's result for the terminal: the schedule machine by machine, then how good it is."""

import textwrap
from decimal import ROUND_CEILING, Context

from rich.cells import cell_len, set_cell_size

from abc_tune.files.phrases import count, listed
from abc_tune.solver.solution import SolveResult
from abc_tune.views.formats import escape

_WIDTH = 100
_MOST_JOBS_LISTED = 250
_MOST_IGNORED = 4  # The notes have the rest.
_ROUNDED_UP = Context(prec=2, rounding=ROUND_CEILING)  # So that "within" stays true.


def solution_text(outcome: SolveResult) -> str:
    settings = ", ".join(f"{name}={value}" for name, value in outcome.config.items())
    facts = {
        "Instance": f"{escape(outcome.schedule.instance.name, 'text')}: {size_text(outcome)}",
        "Algorithm": f"{outcome.algorithm} ({settings})",
        "Time": f"found after {outcome.seconds_to_best:.5f} of {outcome.seconds:.5f} "
        f"{'CPU' if outcome.clock == 'cpu' else outcome.clock} seconds, with seed {outcome.seed}",
        "Cost": escape(verdict(outcome), "text"),
    }
    notes = [("Note", escape(note, "text")) for note in outcome.schedule.instance.notes]
    lines = [
        textwrap.fill(
            text, _WIDTH, break_on_hyphens=False, initial_indent=f"{label:11}", subsequent_indent=" " * 11
        )
        for label, text in [*facts.items(), *notes]
    ]
    if len(outcome.schedule.slots) > _MOST_JOBS_LISTED:
        return "\n".join(
            ["The schedule is too long to list here; --out and --json give it whole.", "", *lines]
        )
    return "\n".join([*_queues(outcome), "", *lines])


def verdict(outcome: SolveResult) -> str:
    """The cost, and what is proved about it."""
    schedule = outcome.schedule
    cost = schedule.cost_text(schedule.cost)
    if outcome.lower_bound is None:
        return cost
    ignored = schedule.instance.ignored
    terms = f", ignoring {listed(ignored, _MOST_IGNORED)}" if ignored else ""
    if outcome.optimal:
        return f"{cost}, proved optimal{terms}"
    percent = _ROUNDED_UP.divide(100 * (schedule.cost - outcome.lower_bound), schedule.cost)
    bound = schedule.cost_text(outcome.lower_bound)
    return f"{cost}, within {percent:f}% of the optimum (lower bound {bound}){terms}"


def size_text(outcome: SolveResult) -> str:
    instance = outcome.schedule.instance
    text = f"{count(len(instance.jobs), 'job')} on {count(len(instance.machines), 'machine')}"
    barred = int((~instance.allowed).sum())
    return f"{text}, {count(barred, 'job-machine pair')} not allowed" if barred else text


def _queues(outcome: SolveResult) -> list[str]:
    """Each machine's jobs in running order. Lines break between jobs, never within a name."""
    schedule, instance = outcome.schedule, outcome.schedule.instance
    names = ["Machine", *(escape(name, "text") for name in instance.machines)]
    queues = schedule.by_machine()
    ends = ["Ends", *(schedule.time_text(queue[-1].end if queue else 0) for queue in queues)]
    orders = [["Jobs in order"], *([escape(instance.jobs[s.job], "text") for s in queue] for queue in queues)]
    name_width, end_width = max(map(cell_len, names)), max(map(len, ends))
    lines = []
    for name, end, jobs in zip(names, ends, orders, strict=True):
        first, *others = jobs or ["(idle)"]
        lines.append(f"{set_cell_size(name, name_width)}  {end:>{end_width}}  {first}")
        for job in others:
            if cell_len(lines[-1]) + cell_len(job) + 3 <= _WIDTH:
                lines[-1] += f", {job}"
            else:
                lines[-1] += ","
                lines.append(" " * (name_width + end_width + 4) + job)
    return lines
