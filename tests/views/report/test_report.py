import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from abc_tune.tuning.results.findings import Findings
from abc_tune.views.report.page import report_html
from abc_tune.views.report.tables import study_text
from tests.views.studies import SCRIPT, SHAPES, SOLVER, compare, hostile, planted, tune, with_costs

LEADERS, EFFECTS, SHARES = "The leaders", "Main effects", "Which parameters matter"
DUEL = "The winner against the default"
SHOWN = {  # What a shape must have, and what it must not.
    "planted": ({LEADERS, EFFECTS, SHARES, "From the default to the winner", "Holdout", DUEL}, {"By size"}),
    "race": ({"The finalists", EFFECTS, "How the race narrowed"}, {LEADERS}),
    "model": ({"The finalists", SHARES, "Estimated effects", DUEL}, {EFFECTS, "Ties for the best cost"}),
    "time": ({"Instances solved against time", DUEL}, {"Holdout"}),
    "tpe": ({"The finalists", "Holdout"}, {EFFECTS, "How the race narrowed"}),
    "conditional": ({EFFECTS}, {SHARES}),
    "forbidden": ({EFFECTS}, {SHARES}),
    "failures": ({"Failed runs", EFFECTS}, {"Holdout"}),
    "no winner": ({"Failed runs"}, {LEADERS, EFFECTS}),
    "one configuration": ({"Settings"}, {EFFECTS, "Ranking", "Ties for the best cost"}),
    "one parameter": ({EFFECTS}, {SHARES}),
    "one instance": ({EFFECTS, SHARES}, {"Holdout"}),
    "all tied": ({"Ties for the best cost"}, {SHARES, EFFECTS, DUEL}),
}


def headings(findings):
    return set(re.findall(r"<h[23]>(.*?)</h[23]>", report_html(findings).decode().split("</main>")[0]))


def draw(page, findings):
    """Opens the report, checks that it is whole and sound, and returns its text."""
    path = findings.folder / "report.html"
    path.write_bytes(report_html(findings))
    page.goto(path.as_uri())
    page.wait_for_function(
        "[...document.querySelectorAll('.plot')].every(plot => plot.querySelector('.xtitle, .xtick'))"
    )
    for plot in page.locator(".plot").all():
        assert plot.locator(".point, .hm image").count()
        button = plot.locator(".modebar-btn").bounding_box()
        assert button["y"] + button["height"] <= plot.bounding_box()["y"] + 2  # It covers nothing.
    assert (page.errors, page.requested) == ([], [path.as_uri()])
    return page.inner_text("body")


@pytest.mark.parametrize("shape", SHAPES)
def test_a_report_holds_what_its_data_supports(shape, tmp_path):
    wanted, unwanted = SHOWN[shape]
    assert headings(tune(tmp_path, *SHAPES[shape])) & (wanted | unwanted) == wanted


@pytest.mark.parametrize("runs", [1, 40])
def test_an_unfinished_study_is_marked(runs, tmp_path):
    made = iter(range(runs))

    def target(*arguments):
        if next(made, None) is None:
            raise KeyboardInterrupt
        return planted(*arguments)

    with pytest.raises(KeyboardInterrupt):
        tune(tmp_path, target=target)
    text = report_html(Findings.open(tmp_path)).decode().split("</main>")[0]
    assert "Partial results" in text
    assert "The winner" not in text


@pytest.mark.parametrize("shape", ["planted", "time", "model"])
def test_every_figure_is_drawn_offline(shape, tmp_path, page):
    assert "The winner of" in draw(page, tune(tmp_path, *SHAPES[shape]))
    assert page.locator(".plot").count() >= 2


def test_the_solvers_report_has_table_2_sizes_and_bounds(tmp_path, page):
    space = {"parameters": {"population": [5, 15], "ls_type": ["FI-SW", "FI-JSM"]}}
    text = draw(page, tune(tmp_path, {"space": space, **SOLVER}, None))
    assert all(part in text for part in ("Paper's Table 2", "By size", "40 x 4", "Gap to the lower bound"))


def test_a_comparison_has_its_diagram_and_tests(tmp_path, page):
    findings = compare(tmp_path)
    text = draw(page, findings)
    assert all(part in text for part in ("Critical difference", "Holm p", "Mean cost", "The control, ABC,"))
    assert SCRIPT in page.locator(".plot").first.text_content()

    costs = findings.board.costs.copy()
    costs[0, 1] = np.inf
    assert "Critical difference" in headings(with_costs(findings, costs))


def test_users_text_stays_text(tmp_path, page):
    findings = hostile(tmp_path)
    text = draw(page, replace(findings, design=replace(findings.design, name=SCRIPT + "\udcff")))
    assert page.title().startswith(SCRIPT)
    assert f"{SCRIPT} failed" in text
    labels = page.locator(".plot text").all_text_contents()
    assert {SCRIPT, "<b>bold</b>", "%{y}$a$", "<!--", "{{ 1 + 1 }}"} <= set(labels)
    assert page.locator("main img, main b, main a:not(.modebar-btn)").count() == 0


def test_the_settings_repeat_the_study(tmp_path):
    table, target = SHAPES["model"]
    table = table | {"instances": {"names": ["a,\n    b", "[\n c"]}, "holdout": None}
    first = tune(tmp_path / "first", table, target)
    again = tune(tmp_path / "again", tomllib.loads(study_text(first.design)), target)
    assert again.ranking().equals(first.ranking())


def test_the_command_writes_beside_the_study_and_spares_its_files(tmp_path, cli):
    tune(tmp_path / "run")
    assert cli("report", "run").stdout.strip().endswith("report.html")
    assert (tmp_path / "run/report.html").read_text().startswith("<!DOCTYPE html>")
    store = (tmp_path / "run/runs.sqlite").read_bytes()
    (tmp_path / "link.html").symlink_to("run/runs.sqlite")
    for out, cause in (("link.html", "overwritten"), ("run/tuned.toml", "is HTML")):
        refused = cli("report", "run", "--out", out)
        assert (refused.returncode, cause in refused.stderr) == (2, True)
    assert (tmp_path / "run/runs.sqlite").read_bytes() == store
