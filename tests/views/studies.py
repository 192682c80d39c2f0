"""Small studies of every shape, and a running dashboard."""

import itertools
import json
import math
import subprocess
import sys
import zlib
from contextlib import contextmanager
from dataclasses import replace
from http.client import HTTPConnection
from pathlib import Path
from threading import Thread

import numpy as np

import abc_tune
from abc_tune.errors import StudyError
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.findings import Findings
from abc_tune.views.dashboard.server import open_dashboard

SCRIPT = "<script>alert(1)</script>"
LEVELS = {"size": [100, 5, 20], "mode": ["slow", "fast"], "idle": [0.1, 0.2]}
DEFAULT = {"size": 100, "mode": "slow", "idle": 0.1}
WINNER = {"size": 20, "mode": "fast", "idle": 0.1}


def names(count, prefix="i"):
    return {"names": [f"{prefix}{number}" for number in range(count)]}


def planted(config, instance, seed):
    """mode outweighs size, and idle does nothing."""
    return 100 + 10 * (config["mode"] == "slow") + {5: 2, 20: 0, 100: 4}[config["size"]]


def noisy(config, instance, seed):
    lean = sum(zlib.crc32(repr(item).encode()) % 9 for item in config.items())
    return lean + zlib.crc32(repr((config, instance, seed)).encode()) % 7


def timed(config, instance, seed):
    """The default takes 6 times as long as the winner, and needs over 20 s on every fourth instance."""
    length = 1 + int(instance.lstrip("iunse")) % 4
    return 0, length * (3 if config["mode"] == "slow" else 1) * {5: 1.5, 20: 1, 100: 2}[config["size"]]


def sloped(config, instance, seed):
    return 20 + 9 * config["flag"] + 3 * config["n"] + zlib.crc32(repr((config, instance, seed)).encode()) % 3


def fragile(config, instance, seed):
    if config["size"] == 5 and instance == "i1":
        raise ValueError(SCRIPT)
    return noisy(config, instance, seed)


def stopping(target, runs):
    """`target`, with Ctrl-C after so many runs."""
    made = itertools.count()

    def run(config, instance, seed):
        if next(made) >= runs:
            raise KeyboardInterrupt
        return target(config, instance, seed)

    return run


def study(parameters=LEVELS, instances=12, space=(), **keys):
    return {"space": {"parameters": parameters, **dict(space)}, "instances": names(instances), **keys}


PLANTED = study(space={"default": DEFAULT}, holdout=names(8, "unseen"))
RANGES = {"x": {"low": 1e-4, "high": 1.0, "log": True}, "n": {"low": 1, "high": 3}, "flag": [True, False]}
CONDITIONAL = {
    "mode": ["slow", "fast"],
    "size": {"levels": [5, 20, 100], "when": {"mode": "fast"}},
    "n": [1, 2],
}
MANY = {"size": [5, 20, 100], "n": [1, 2, 3, 4], "mode": ["slow", "fast"]}
SLOPED_DEFAULT = {"x": 0.5, "n": 3, "flag": True}
TIMED = study(space={"default": DEFAULT}, objective="time", target={"timeout": 20})
SHAPES = {
    "planted": (PLANTED, planted),
    "race": (study(MANY, 20, strategy="race"), noisy),
    "model": (study(RANGES, space={"default": SLOPED_DEFAULT}, strategy="model", max_runs=200), sloped),
    "time": (TIMED | {"strategy": "race", "rank_by": "mean"}, timed),
    "tpe": (study(MANY, strategy="tpe", max_runs=100, holdout=names(2, "unseen")), noisy),
    "conditional": (study(CONDITIONAL, space={"default": {"mode": "slow", "n": 2}}, repeats=2), noisy),
    "forbidden": (study(space={"forbidden": [{"size": 5, "mode": "fast"}], "default": DEFAULT}), noisy),
    "failures": (study(space={"default": DEFAULT | {"size": 5}}), fragile),
    "no winner": (study({"size": [5, 20]}, 9), lambda c, i, s: math.inf if i == "i1" else 1),
    "one configuration": (study({"size": [5]}, 3), noisy),
    "one parameter": (study({"n": list(range(60))}, 3), noisy),
    "one instance": (study(instances=1), noisy),
    "all tied": (
        study(instances=3, space={"default": DEFAULT}, holdout=names(2, "unseen")),
        lambda c, i, s: 0,
    ),
}


def tune(folder, table=PLANTED, target=planted):
    try:
        abc_tune.tune(table, folder, target=target, workers=1, quiet=True)
    except StudyError as error:
        if "no winner" not in str(error):
            raise
    return Findings.open(Path(folder))


def with_costs(findings, costs):
    outcomes = np.where(np.isinf(costs), Outcome.FAILED, Outcome.DONE).astype(np.int8)
    results = findings.board.results._replace(costs=costs, outcomes=outcomes)
    return replace(findings, board=replace(findings.board, results=results))


def compare(folder):
    entries = [{"name": "ABC"}, {"name": SCRIPT, "config": {"ls_type": "FI-SW", "ls_probability": 0}}]
    table = {"entries": [*entries, {"name": "# small", "config": {"population": 2}}], **SOLVER}
    abc_tune.compare(table, folder, workers=1, quiet=True)
    return Findings.open(Path(folder))


SOLVER = {"budget": {"seconds": 0.0001}, "instances": {"sizes": [[40, 4], [9, 3]], "per_size": 4}}


def hostile(folder):
    """Each name that a user can give is markup of some kind."""
    parameters = {
        SCRIPT: ["<b>bold</b>", "</script><img src=x onerror=alert(1)>"],
        "%{y}$a$": ["=1+1", "[a](b)|*c*"],
    }
    table = study(parameters) | {"instances": {"names": [SCRIPT, "<!--", "{{ 1 + 1 }}"]}}

    def target(config, instance, seed):
        if config == {name: levels[1] for name, levels in parameters.items()}:
            raise ValueError(f"{SCRIPT} failed")
        return float(config["%{y}$a$"] != "=1+1")

    return tune(folder, table, target)


class Client:
    def __init__(self, server, said):
        self.url, self.port, self.said = server.url, server.server_port, said

    def ask(self, path, method="GET", body=None, **headers):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(
            method, path, body and json.dumps(body), {"Content-Type": "application/json", **headers}
        )
        reply = connection.getresponse()
        reply.body = reply.read().decode()
        connection.close()
        return reply

    def studies(self):
        return {
            s["study_name"]: s["study_id"]
            for s in json.loads(self.ask("/api/studies").body)["study_summaries"]
        }

    def detail(self, number=0):
        return json.loads(self.ask(f"/api/studies/{number}").body)


def draw_optunas_plots(page, patience):
    """From a study's first page, waits for the history, slice, contour and parallel-coordinate plots."""
    page.wait_for_selector("#plot-history .point", state="attached", timeout=patience)
    page.locator("a[href$='/analytics']").click()
    page.wait_for_selector("[id*=slice] .point", state="attached", timeout=patience)
    question = page.get_by_text("Load plot anyway")  # Optuna asks first where there are many trials.
    if question.count():
        question.click()
    page.wait_for_selector("[id*=contour] .contour", state="attached", timeout=patience)
    page.locator("a[href$='/smartSelection']").click()
    page.wait_for_selector(".parcoords .y-axis", state="attached", timeout=patience)


@contextmanager
def serving(folder):
    said = []
    with open_dashboard(folder, "127.0.0.1", 0, said.append) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield Client(server, said)
        finally:
            server.shutdown()


@contextmanager
def dashboard_process(folder):
    """The real command, and the address that it printed."""
    command = [sys.executable, "-m", "abc_tune", "dashboard", str(folder), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()
