"""A short use of every dependency. `.ci/versions lowest --smoke` runs it on the lowest allowed versions."""

import json
import threading
import urllib.request

import pandas as pd
import pytest

import abc_tune
from abc_tune.cli.main import main
from abc_tune.views.dashboard.server import open_dashboard
from tests.tuning.workers.clusters import Cluster

COLONY = {
    "space": {"algorithm": "abc", "parameters": {"population": [2, 5], "limit": [0.25, 1.0]}},
    "budget": {"seconds_per_job": 1e-5, "clock": "work"},
    "instances": {"sizes": [[30, 4]], "per_size": 4},
}
OWN = {"space": {"parameters": {"x": list(range(8))}}, "instances": {"names": list("abcdefgh")}}


def distance(config, instance, seed):
    return abs(config["x"] - 3)


def test_a_table_in_an_old_encoding_is_solved_and_written_as_a_workbook(tmp_path):
    table, workbook = tmp_path / "jobs.csv", tmp_path / "plan.xlsx"
    jobs = ["Обработка корпуса", "Сверление отверстий", "Шлифование поверхности"]
    rows = "".join(f"{job},{weight},2,9\n" for weight, job in enumerate(jobs, 1))
    table.write_text("job,weight,Токарный станок,Фрезерный станок\n" + rows, "cp1251")
    solution = abc_tune.solve(abc_tune.read_instance(table))
    assert (solution.cost, solution.optimal, solution.schedule.end.tolist()) == (20, True, [2, 4, 6])
    assert main(["solve", str(table), "--out", str(workbook), "--gantt", str(tmp_path / "plan.html")]) == 0


def test_a_workbook_is_read(tmp_path):
    table = pd.DataFrame({"job": ["a", "b"], "weight": [1, 2], "Saw": [3, 4], "Mill": [5, 6]})
    table.to_excel(tmp_path / "jobs.xlsx", index=False, engine="xlsxwriter")
    assert abc_tune.read_instance(tmp_path / "jobs.xlsx").times.tolist() == [[3, 5], [4, 6]]


def test_a_grid_on_workers_gives_a_report_a_ranking_and_a_dashboard(tmp_path):
    folder, runs, page = tmp_path / "study", tmp_path / "runs.csv", tmp_path / "report.html"
    result = abc_tune.tune(COLONY, folder, workers=2)
    assert main(["export", str(folder), "--what", "runs", "--out", str(runs)]) == 0
    assert main(["rank", str(runs), "--method", "population,limit"]) == 0
    assert main(["report", str(folder), "--out", str(page)]) == 0
    assert "plotly.js" in page.read_text("utf-8")
    abc_tune.solve(abc_tune.generate(10, 2), folder / "tuned.toml")
    with open_dashboard(folder, "127.0.0.1", 0, print) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        [study] = json.load(opener.open(server.url + "api/studies"))["study_summaries"]
        trials = json.load(opener.open(f"{server.url}api/studies/{study['study_id']}"))["trials"]
        server.shutdown()
    assert (len(result.runs), len(trials)) == (16, 4)


@pytest.mark.parametrize("strategy", ["race", "model", "tpe"])
def test_each_search_finds_the_best_level_of_a_function(tmp_path, strategy):
    study = OWN | {"strategy": strategy, "max_runs": 64}
    assert abc_tune.tune(study, tmp_path, target=distance, workers=1).best == {"x": 3}


def test_a_program_with_a_timeout_runs_on_a_cluster(tmp_path):
    cluster = Cluster(tmp_path)
    try:
        cluster.add_worker("--no-nanny")
        cluster.wait_for(1)
        study = OWN | {"target": {"program": ["echo", "{x}"], "timeout": 60}}
        assert abc_tune.tune(study, tmp_path / "study", dask=cluster.address).best == {"x": 0}
    finally:
        cluster.close()
