import json
import math
import os
import shutil
import signal
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from urllib.request import ProxyHandler, build_opener

import pytest
from optuna_dashboard import save_note
from playwright.sync_api import expect

from abc_tune.errors import InputError
from abc_tune.tuning.optuna_study.journal import editing
from abc_tune.tuning.optuna_study.trials import write_record
from abc_tune.tuning.results.export import read_runs
from abc_tune.tuning.results.findings import Findings
from abc_tune.views.dashboard import studies as dashboard_studies
from abc_tune.views.dashboard.server import exposure_warning, open_dashboard
from tests.views.studies import (
    PLANTED,
    SCRIPT,
    SHAPES,
    WINNER,
    compare,
    dashboard_process,
    draw_optunas_plots,
    hostile,
    names,
    noisy,
    planted,
    serving,
    stopping,
    tune,
)

PATIENCE = 60_000
VERDICT = '[id="user-defined-plot:verdict"]'


@pytest.fixture(autouse=True)
def _no_rest(monkeypatch):
    monkeypatch.setattr(dashboard_studies, "_REST", 0)


@pytest.fixture
def folder(tmp_path):
    return tune(tmp_path / "run").folder


def best(detail):
    return {p["name"]: p["param_external_value"] for p in detail["best_trials"][0]["params"]}


def as_text(config):
    return {name: str(value) for name, value in config.items()}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def comes_to_show(page, text):
    """The page asks every ten seconds, so its clock must be installed."""
    for _ in range(200):
        if text in page.locator(VERDICT).text_content(timeout=PATIENCE):
            return True
        page.clock.fast_forward(10_000)
        page.wait_for_timeout(200)
    return False


def test_the_page_moves_during_a_run_and_ends_on_the_winner(tmp_path, page):
    begun, go_on, finish = Event(), Event(), Event()
    made = []

    def target(*arguments):
        made.append(arguments)
        if len(made) == 6:
            begun.set()
            go_on.wait(120)
        if len(made) == 100:
            finish.wait(120)
        return planted(*arguments)

    page.clock.install()

    with ThreadPoolExecutor() as pool:
        run = pool.submit(tune, tmp_path, PLANTED, target)
        try:
            assert begun.wait(60)
            with serving(tmp_path) as client:
                page.goto(client.url)
                assert comes_to_show(page, "No leader yet")
                go_on.set()
                assert comes_to_show(page, "The leader so far")
                expect(page.locator("#plot-history .point")).not_to_have_count(0, timeout=PATIENCE)
                finish.set()
                assert run.result().best == WINNER
                assert comes_to_show(page, "The winner of 12 configurations")
                expect(page.get_by_text("size: 20, mode: fast, idle: 0.1")).to_be_visible(timeout=PATIENCE)
                traces = page.evaluate("document.getElementById('plot-history').data.map(trace => trace.y)")
                assert sorted(run.result().board.average_ranks) in map(sorted, traces)
                assert page.locator(VERDICT).bounding_box()["y"] < 200
                with page.expect_download() as download:
                    page.locator("a[download='tuned.toml']").click()
                assert download.value.path().read_text() == (tmp_path / "tuned.toml").read_text()
        finally:
            go_on.set()
            finish.set()
    assert page.errors == []
    assert all(url.startswith((client.url, "data:", "blob:")) for url in page.requested)


def test_an_open_page_follows_a_finished_study_that_goes_on(tmp_path, page):
    tune(tmp_path, PLANTED | {"instances": names(3)}, noisy)
    page.clock.install()
    with serving(tmp_path) as client:
        page.goto(client.url)
        expect(page.locator(VERDICT)).to_contain_text("3 instances", timeout=PATIENCE)
        tune(tmp_path, PLANTED | {"instances": names(7)}, noisy)
        assert comes_to_show(page, "7 instances")
        assert not page.url.endswith("/0")
        note = client.detail(int(page.url.rpartition("/")[2]))["note"]
        edit = {"version": note["version"] + 1, "body": note["body"] + "From an older page."}
        assert client.ask("/api/studies/0/note", "PUT", edit).status == 204
    assert (tmp_path / "notes.md").read_text().strip() == "From an older page."


def test_a_lead_on_a_large_instance_gives_no_provisional_mean_that_is_out_of_reach(tmp_path):
    def cost(config, instance, seed):
        return (2 + config["x"] % 1) * 10 ** int(instance[1:])

    space = {"parameters": {"x": {"low": 0.0, "high": 1.0}}}
    table = {"strategy": "model", "max_runs": 200, "rank_by": "mean", "space": space, "instances": names(8)}
    with pytest.raises(KeyboardInterrupt):
        tune(tmp_path, table, stopping(cost, 90))
    with serving(tmp_path) as client:
        values = [trial["values"][0] for trial in client.detail()["trials"] if trial["state"] == "Complete"]
    assert 0 < max(values) < 1.5 * min(values)


@pytest.mark.parametrize(("shape", "runs"), [("planted", 30), ("race", 150), ("model", 90)])
def test_a_running_study_has_provisional_trials_at_one_address(shape, runs, tmp_path):
    table, target = SHAPES[shape]
    with pytest.raises(KeyboardInterrupt):
        tune(tmp_path, table, stopping(target, runs))
    with serving(tmp_path) as client:
        first, *trials = client.detail()["trials"]
        findings = Findings.open(tmp_path)
        states = Counter(trial["state"] for trial in trials)
        assert first["state"] == "Running"
        assert all({"key": "provisional", "value": "True"} in trial["user_attrs"] for trial in trials)
        if findings.guessed:
            assert states == {"Complete": len(read_runs(tmp_path).groupby(["x", "n", "flag"]))}
        else:
            assert (states["Complete"], states["Pruned"]) == (len(findings.leaders), len(findings.dropped))
            values = [trial["values"][0] for trial in trials if trial["state"] == "Complete"]
            assert sorted(values) == pytest.approx(sorted(findings.board.average_scores[findings.leaders]))
        note = client.detail()["note"]
        edit = {"version": note["version"] + 1, "body": note["body"] + "Mine."}
        assert client.ask("/api/studies/0/note", "PUT", edit).status == 204
        findings = tune(tmp_path, table, stopping(target, math.inf))
        detail = client.detail()
        assert len(detail["trials"]) == len(findings.ranking())
        assert not any(item["key"] == "provisional" for t in detail["trials"] for item in t["user_attrs"])
        assert detail["note"]["version"] > edit["version"]
        assert detail["note"]["body"].endswith("Mine.")


def test_optunas_plots_draw_a_search_that_is_under_way(tmp_path, page):
    table, target = SHAPES["model"]
    with pytest.raises(KeyboardInterrupt):
        tune(tmp_path, table, stopping(target, 60))
    with serving(tmp_path) as client:
        page.goto(client.url)
        draw_optunas_plots(page, PATIENCE)
        assert {"x", "n", "flag"} <= set(page.locator(".parcoords .axis-title").all_text_contents())


def test_users_text_stays_text(tmp_path, page):
    hostile(tmp_path / "<img src=x onerror=alert(1)>")
    compare(tmp_path / "comparison")
    with serving(tmp_path) as client:
        assert "'=1+1" in client.ask("/csv/0").body
        assert "The control, ABC, " in client.detail(1)["note"]["body"]
        page.goto(f"{client.url}dashboard/studies/0")
        for text in (SCRIPT, "<b>bold</b>", "%{y}$a$"):
            expect(page.locator(VERDICT)).to_contain_text(text, timeout=PATIENCE)
        page.locator("a[href$='/note']").click()
        for text in (SCRIPT, "<b>bold</b>", "%{y}$a$", "[a](b)|*c*"):
            expect(page.get_by_role("cell", name=text, exact=True).first).to_be_visible(timeout=PATIENCE)
        expect(page.get_by_text("Summary by abc-tune")).to_have_count(0)
    assert page.errors == []


@pytest.mark.parametrize("damage", ["torn", "deleted", "locked", "replaced"])
def test_the_journal_is_not_needed_and_the_folder_is_not_touched(damage, folder):
    journal = folder / "optuna.journal"
    with serving(folder) as client:
        client.detail()
        {
            "torn": lambda: journal.write_bytes(journal.read_bytes()[:-40]),
            "deleted": journal.unlink,
            "locked": (folder / "optuna.journal.lock").touch,
            "replaced": lambda: journal.write_bytes(b'\xff dashboard:note_str:\n["dashboard:note_str:"]\n'),
        }[damage]()
        before = contents(folder)
        assert best(client.detail()) == as_text(WINNER)
    with serving(folder) as client:
        assert best(client.detail()) == as_text(WINNER)
    assert contents(folder) == before


def test_a_folder_of_studies_follows_those_that_come_and_go(tmp_path):
    tune(tmp_path / "a")
    with serving(tmp_path) as client:
        assert client.studies() == {"a": 0}
        other = tune(tmp_path / "more/a", *SHAPES["race"])
        (tmp_path / "broken").mkdir()
        (tmp_path / "broken/runs.sqlite").write_text("not a store " * 100)
        studies = client.studies()
        assert best(client.detail(studies["more/a"])) == as_text(other.best)
        assert best(client.detail(0)) == as_text(WINNER)
        for _ in range(2):
            assert "damaged" in json.dumps(client.detail(studies["broken"]))
        assert len(client.said) == 1
        shutil.rmtree(tmp_path / "a")
        assert set(client.studies()) == {"broken", "more/a"}


def test_a_study_that_grew_is_found_from_its_old_address(folder):
    with serving(folder) as client:
        client.detail()
        grown = tune(
            folder,
            PLANTED | {"instances": names(13), "space": {"parameters": {"mode": ["slow"], "size": [5, 100]}}},
        )
        client.detail()
        number = client.studies()["study"]
        assert client.ask("/dashboard/studies/0").getheader("Location") == f"/dashboard/studies/{number}"
        detail = client.detail(number)
        [artifact] = detail["artifacts"]
        assert (
            tomllib.loads(client.ask(f"/artifacts/{number}/{artifact['artifact_id']}").body)["parameters"]
            == grown.best
        )
        assert len(detail["trials"]) == 2


def test_a_huge_study_shows_its_best_trials_with_their_true_ranks(tmp_path, monkeypatch):
    findings = tune(tmp_path, *SHAPES["one parameter"])
    monkeypatch.setattr(dashboard_studies, "MOST_TRIALS", 7)
    with serving(tmp_path) as client:
        detail = client.detail()
    assert [trial["values"][0] for trial in detail["trials"]] == sorted(findings.board.average_ranks)[:7]
    assert best(detail) == as_text(findings.best)
    assert {"key": "trials shown", "value": "the best 7 of 60"} in detail["user_attrs"]


def test_a_note_is_kept_in_the_folder(tmp_path):
    findings = tune(tmp_path)
    with editing(tmp_path / "optuna.journal") as storage:
        save_note(write_record(storage, findings), "From the journal.")
    with serving(tmp_path) as client:
        note = client.detail()["note"]
        edit = {"version": note["version"] + 1, "body": note["body"] + " And mine."}
        assert client.ask("/api/studies/0/note", "PUT", edit).status == 204
        assert client.ask("/api/studies/0/note", "PUT", edit | {"body": "stale"}).status == 409
        assert client.ask("/api/studies/0/note", "PUT", edit | {"body": 1}).status == 400
    assert (tmp_path / "notes.md").read_text() == "From the journal. And mine.\n"
    with serving(tmp_path) as client:
        assert client.detail()["note"]["body"] == edit["body"]


def test_a_read_only_folder_is_shown_and_says_that_a_note_will_not_last(folder):
    for path in (*folder.iterdir(), folder):
        path.chmod(0o555)
    if os.access(folder, os.W_OK):
        pytest.skip("no folder is read-only for this user")
    with serving(folder) as client:
        assert best(client.detail()) == as_text(WINNER)
        assert "lasts only" in client.ask("/api/studies/0/note", "PUT", {"version": 2, "body": "mine"}).body


def test_nothing_else_can_be_changed(folder):
    with serving(folder) as client:
        for method, path in (
            ("DELETE", "/api/studies/0"),
            ("POST", "/api/studies/0/rename"),
            ("POST", "/api/studies"),
        ):
            assert client.ask(path, method, {"study_name": "x", "directions": ["minimize"]}).status == 403
        assert client.studies() == {"study": 0}


def test_a_foreign_host_header_is_refused(folder):
    with serving(folder) as client:
        for host in ("example.test", "localhost.example.test:80", "127.0.0.1.example.test", ""):
            assert client.ask("/api/studies", Host=host).status == 403
        for host in ("LOCALHOST:9000", "127.0.0.1", "[::1]:80"):
            assert client.ask("/api/studies", Host=host).status == 200


def test_only_other_hosts_get_the_warning():
    assert [exposure_warning(host) for host in ("127.0.0.1", "::1")] == [None, None]
    assert "no login" in exposure_warning("0.0.0.0")


def test_bad_input_is_explained(folder, tmp_path):
    with serving(folder) as client, pytest.raises(InputError, match=f"Port {client.port} is busy.*--port"):
        open_dashboard(folder, "127.0.0.1", client.port, print)
    with pytest.raises(InputError, match="65535"):
        open_dashboard(folder, "127.0.0.1", 70_000, print)
    with pytest.raises(InputError, match="holds no study"):
        open_dashboard(tmp_path / "nowhere", "127.0.0.1", 0, print)


def test_the_command_prints_its_address_and_stops_on_ctrl_c(folder):
    with dashboard_process(folder) as (process, url):
        assert url.startswith("http://127.0.0.1:")
        with build_opener(ProxyHandler({})).open(url) as reply:
            assert reply.url == f"{url}dashboard/studies/0"
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        assert process.stderr.read() == "Open that address in a browser. Ctrl-C stops the dashboard.\n"
