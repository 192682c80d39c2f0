from pathlib import Path
from xml.etree import ElementTree

import pytest

from abc_tune.errors import InputError
from abc_tune.problem.generator import generate
from abc_tune.problem.schedule import build_schedule
from abc_tune.solver.solution import SolveResult
from abc_tune.views.schedule.gantt import gantt_file
from tests.problem.small_instances import make_instance

SVG = {"": "http://www.w3.org/2000/svg"}
SCRIPT = "<script>alert(1)</script>"


def chart(instance, name):
    schedule = build_schedule(instance, instance.times.argmin(axis=1))
    return gantt_file(Path(name), SolveResult(schedule, schedule.cost, 0.0, 0.0, "abc", {}, "work", 0))


def show(page, tmp_path, instance, name="chart.html"):
    path = tmp_path / name
    path.write_text(chart(instance, name), encoding="utf-8")
    page.goto(path.as_uri())
    return path.as_uri()


def test_bars_are_placed_by_their_times_and_shaded_by_weight():
    svg = ElementTree.fromstring(chart(make_instance([9, 1], [[5, 99], [15, 99]], time_scale=10), "a.svg"))
    jobs = svg.findall("g[@class='job']", SVG)
    assert [job.findtext("title", namespaces=SVG) for job in jobs] == [
        "J1 on M1: 0 to 0.5, weight 9",
        "J2 on M1: 0.5 to 2, weight 1",
    ]
    heavy, light = (job.find("rect", SVG).attrib for job in jobs)
    assert float(light["width"]) == 3 * float(heavy["width"])
    assert float(light["x"]) == float(heavy["x"]) + float(heavy["width"])
    assert heavy["fill"] < light["fill"]
    assert "idle" in svg.itertext()


@pytest.mark.parametrize("time", [0, 1, 10**17])
def test_extreme_times_and_odd_characters_give_sound_xml(time):
    instance = make_instance([1], [[time]], jobs=["a\x00\x1b\uffff\udc80&b"])
    assert len(ElementTree.fromstring(chart(instance, "a.svg").encode()).findall("g/rect", SVG)) == 1


def test_another_ending_is_refused():
    with pytest.raises(InputError, match=r"\.html or \.svg"):
        chart(generate(2, 2), "chart.png")


@pytest.mark.parametrize("name", ["chart.html", "chart.svg"])
def test_names_stay_text_and_nothing_is_fetched(page, tmp_path, name):
    jobs = [SCRIPT, '"><img src=x onerror=alert(2)>', "</title></svg>"]
    instance = make_instance([1, 1, 1], [[5], [5], [5]], jobs=jobs, machines=[SCRIPT])
    address = show(page, tmp_path, instance, name)
    assert page.locator(".job text").all_text_contents() == jobs
    assert page.locator("script, img").count() == 0
    assert (page.errors, page.requested) == ([], [address])


@pytest.mark.parametrize(("jobs", "machines", "labelled"), [(20, 5, 18), (200, 5, 130), (200, 50, 200)])
def test_labels_stay_within_their_bars_and_every_job_is_listed(page, tmp_path, jobs, machines, labelled):
    show(page, tmp_path, generate(jobs, machines))
    overhangs = page.evaluate(
        """[...document.querySelectorAll('.job text')].map(label => {
            const text = label.getBoundingClientRect(), bar = label.previousSibling.getBoundingClientRect();
            return Math.max(text.width - bar.width, text.height - bar.height);
        })"""
    )
    assert len(overhangs) >= labelled
    assert max(overhangs) < 4  # A text's box is taller than its letters.
    assert page.locator("td span").count() == jobs
