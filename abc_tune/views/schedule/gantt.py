"""A Gantt chart as SVG, or as a page that holds the SVG and a list. Neither has a script or loads a file.

Both are built as element trees, so a name can only ever be text.
"""

import re
import textwrap
from bisect import bisect_right
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from rich.cells import cell_len

from abc_tune.errors import InputError
from abc_tune.problem.schedule import Schedule, Slot, decimal_text
from abc_tune.solver.solution import SolveResult
from abc_tune.views.formats import escape
from abc_tune.views.schedule.short_names import ShortNames, shorten
from abc_tune.views.schedule.solution_text import size_text, verdict

# One hue from light to dark (ColorBrewer's Blues), so the order shows without colour vision; then its ink.
_SHADES = (
    ("#c6dbef", "#111"),
    ("#9ecae1", "#111"),
    ("#6baed6", "#111"),
    ("#2171b5", "#fff"),
    ("#08306b", "#fff"),
)
_PLOT_WIDTH = 1180
_MARGIN = 20
_TOP = 118
_LETTER = 6.6  # A generous mean width, at the size of a job's label.
_LINE = 10  # The narrowest bar that holds an upright label.
_LONGEST_UPRIGHT = 12
_LONGEST_MACHINE = 28
_MOST_TICKS = 12
_LINE_LETTERS = 160
_NOTE_PITCH = 18
_NOT_XML = re.compile(r"[\ud800-\udfff\ufffe\uffff]")
_STYLE = """
body { font: 14px sans-serif; color: #111; background: #fff; margin: 0 auto; max-width: 1500px }
svg { width: 100%; min-width: 900px; height: auto }
.job:hover rect { stroke: #d55e00; stroke-width: 2 }
h2, p, table { margin: 12px 20px }
h2 { font-size: 16px }
table { border-collapse: collapse }
th, td { text-align: left; vertical-align: top; padding: 5px 16px 5px 0; border-top: 1px solid #ddd }
td span { display: inline-block; margin-right: 14px; overflow-wrap: anywhere }
small, p { color: #555 }
"""


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm", ".svg"):
        raise InputError(f"{path}: a Gantt chart's file must end in .html or .svg.")


def gantt_file(path: Path, outcome: SolveResult) -> str:
    """The contents for `path`, by its ending."""
    check_ending(path)
    chart = _Chart(outcome).svg
    if path.suffix.lower() == ".svg":
        return tostring(chart, "unicode") + "\n"
    page = Element("html", lang="en")
    head = _add(page, "head")
    _add(head, "meta", charset="utf-8")
    _add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    _add(head, "link", rel="icon", href="data:,")
    _add(head, "title", f"Schedule of {outcome.schedule.instance.name}")
    _add(head, "style", _STYLE)
    body = _add(page, "body")
    body.append(chart)
    _add(body, "p", "Point at a bar for its details. Bars too narrow for a label are named in the list.")
    _add(body, "h2", "Jobs in running order")
    _list_jobs(_add(body, "table"), outcome.schedule)
    return f"<!DOCTYPE html>\n{tostring(page, 'unicode', method='html')}\n"


class _Chart:
    def __init__(self, outcome: SolveResult) -> None:
        self._schedule = schedule = outcome.schedule
        self._instance = instance = schedule.instance
        self._horizon = max(1, *(slot.end for slot in schedule.slots))
        self._floors = _weight_floors(instance.weights.tolist())
        self._job_names, machine_names = ShortNames(instance.jobs), ShortNames(instance.machines)
        machines = [machine_names.fit(k, _LONGEST_MACHINE) for k in range(len(instance.machines))]
        self._left = _MARGIN + 8 * max(map(cell_len, machines)) + 10
        upright = [cell_len(instance.jobs[slot.job]) for slot in schedule.slots if self._is_upright(slot)]
        self._bar_height = max(26, round(min(max(upright, default=0), _LONGEST_UPRIGHT) * _LETTER) + 7)
        pitch = self._bar_height + 6
        bottom = _TOP + pitch * len(machines)

        notes = [line for note in instance.notes for line in textwrap.wrap(f"Note: {note}", _LINE_LETTERS)]
        width, height = self._left + _PLOT_WIDTH + 2 * _MARGIN, bottom + 54 + _NOTE_PITCH * len(notes)
        self.svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width} {height}")
        self.svg.attrib |= {"font-family": "sans-serif", "font-size": "13", "fill": "#111"}
        _add(self.svg, "rect", width=width, height=height, fill="#fff")
        title = f"Schedule of {shorten(instance.name, 80)}"
        _add(self.svg, "text", title, x=_MARGIN, y=32, font_size=20, font_weight="bold")
        facts = f"Total weighted completion time {verdict(outcome)}. {size_text(outcome)}."
        _add(self.svg, "text", shorten(facts, _LINE_LETTERS), x=_MARGIN, y=56, font_size=14)
        for number, line in enumerate(notes):
            _add(self.svg, "text", line, x=_MARGIN, y=bottom + 62 + _NOTE_PITCH * number, class_="note")
        self._draw_legend(y=72)
        self._draw_axis(bottom)
        for machine, queue in enumerate(schedule.by_machine()):
            top = _TOP + pitch * machine + 3
            middle = top + self._bar_height / 2 + 4.5
            label = _add(self.svg, "text", machines[machine], x=self._left - 10, y=middle, text_anchor="end")
            if machines[machine] != instance.machines[machine]:
                _add(label, "title", instance.machines[machine])
            if not queue:
                _add(self.svg, "text", "idle", x=self._left + 6, y=middle, fill="#666", font_style="italic")
            for slot in queue:
                self._draw_job(slot, top)

    def _span(self, time: int) -> float:
        return _PLOT_WIDTH * time / self._horizon

    def _is_upright(self, slot: Slot) -> bool:
        """Whether the bar is too narrow for a level label, and yet holds more of one on its side."""
        letters = min(cell_len(self._instance.jobs[slot.job]), _LONGEST_UPRIGHT)
        return _LINE <= self._span(slot.end - slot.start) < letters * _LETTER + 4

    def _shade(self, weight: int) -> tuple[str, str]:
        band = bisect_right(self._floors, weight) - 1
        return _SHADES[band * (len(_SHADES) - 1) // max(len(self._floors) - 1, 1)]

    def _draw_legend(self, y: int) -> None:
        _add(self.svg, "text", "Job weight", x=_MARGIN, y=y + 11)
        bands: dict[int, list[int]] = {}
        for weight in sorted(set(self._instance.weights.tolist())):
            bands.setdefault(bisect_right(self._floors, weight), []).append(weight)
        x = _MARGIN + 80
        for weights in bands.values():
            ends = sorted({weights[0], weights[-1]})
            text = " to ".join(decimal_text(end, self._instance.weight_scale) for end in ends)
            _add(self.svg, "rect", x=x, y=y, width=20, height=13, fill=self._shade(weights[0])[0])
            _add(self.svg, "text", text, x=x + 25, y=y + 11)
            x += 42 + 8 * len(text)

    def _draw_axis(self, bottom: int) -> None:
        ticks = min(_MOST_TICKS, _PLOT_WIDTH // (8 * len(self._schedule.time_text(self._horizon)) + 30))
        steps = (digit * 10**power for power in range(len(str(self._horizon)) + 1) for digit in (1, 2, 5))
        step = next(step for step in steps if step * max(ticks, 1) >= self._horizon)
        axis = _add(self.svg, "g", text_anchor="middle", font_size=12, fill="#444")
        for time in range(0, self._horizon + 1, step):
            x = self._left + self._span(time)
            _add(axis, "line", x1=x, x2=x, y1=_TOP - 3, y2=bottom + 3, stroke="#ddd")
            for y in (_TOP - 8, bottom + 18):
                _add(axis, "text", self._schedule.time_text(time), x=x, y=y)
        _add(axis, "text", "Time, in the instance's units", x=self._left + _PLOT_WIDTH / 2, y=bottom + 40)

    def _draw_job(self, slot: Slot, top: int) -> None:
        name, weight = self._instance.jobs[slot.job], int(self._instance.weights[slot.job])
        left, width = self._left + self._span(slot.start), self._span(slot.end - slot.start)
        fill, ink = self._shade(weight)
        job = _add(self.svg, "g", class_="job")
        place = f"{name} on {self._instance.machines[slot.machine]}: {_times(self._schedule, slot)}"
        _add(job, "title", f"{place}, weight {decimal_text(weight, self._instance.weight_scale)}")
        edge = {"stroke": "#fff", "stroke_width": min(1.0, width / 4)}
        _add(job, "rect", x=left, y=top, width=max(width, 1.0), height=self._bar_height, fill=fill, **edge)
        if width < _LINE:
            return
        is_upright = self._is_upright(slot)
        room = int(((self._bar_height if is_upright else width) - 4) / _LETTER)
        place = f"translate({left + width / 2:.1f} {top + self._bar_height / 2:.1f})"
        if is_upright:
            place += " rotate(-90)"
        style = {"fill": ink, "font_size": 11, "text_anchor": "middle", "y": 4}
        label = self._job_names.fit(slot.job, room)
        _add(job, "text", label, transform=place, **style)


def _weight_floors(weights: list[int]) -> list[int]:
    """The least weight of each shade, so that the shades share the distinct weights evenly."""
    distinct = sorted(set(weights))
    return sorted({distinct[len(distinct) * shade // len(_SHADES)] for shade in range(len(_SHADES))})


def _list_jobs(table: Element, schedule: Schedule) -> None:
    header = _add(table, "tr")
    _add(header, "th", "Machine")
    _add(header, "th", "Jobs, with start and end")
    for name, queue in zip(schedule.instance.machines, schedule.by_machine(), strict=True):
        row = _add(table, "tr")
        _add(row, "th", name)
        cell = _add(row, "td", "" if queue else "idle")
        for slot in queue:
            job = _add(cell, "span", f"{schedule.instance.jobs[slot.job]} ")
            _add(job, "small", f"({_times(schedule, slot)})")


def _times(schedule: Schedule, slot: Slot) -> str:
    return f"{schedule.time_text(slot.start)} to {schedule.time_text(slot.end)}"


def _add(parent: Element, tag: str, text: str = "", /, **attributes: object) -> Element:
    element = SubElement(parent, tag)
    for name, value in attributes.items():
        element.set(
            name.strip("_").replace("_", "-"), f"{value:.2f}" if isinstance(value, float) else str(value)
        )
    # XML has no way to write control characters, non-characters or a file name's stray bytes.
    element.text = _NOT_XML.sub("\ufffd", escape(text, "text"))
    return element
