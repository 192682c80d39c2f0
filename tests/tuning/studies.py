"""Small studies for the tests of the tuning layer."""

import subprocess
import sys
import time

import psutil
import tomli_w

import abc_tune
from abc_tune.errors import InputError
from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.store import reading
from abc_tune.tuning.targets.target import Target

COLONY = {
    "space": {"parameters": {"population": [5, 10], "ls_type": ["FI-JM", "FI-SW", "FI-JSM"]}},
    "budget": {"seconds": 0.001},
    "instances": {"sizes": [[20, 3], [40, 5]], "per_size": 2},
}

OUTSIDE = {
    "space": {"parameters": {"x": [1, 2, 3, 4], "mode": ["a", "b"]}, "default": {"x": 1, "mode": "a"}},
    "instances": {"names": [f"i{number}" for number in range(6)]},
}


def planted(config, instance, seed):
    """Least at x = 3, mode = b."""
    return abs(config["x"] - 3) + (config["mode"] == "a") / 2 + seed % 7


class Timed(Target):
    """Takes the time that `seconds(config, instance, seed)` gives. Unlike a function, it needs no process."""

    def __init__(self, seconds):
        self.seconds = seconds

    def identity(self):
        return {"target": "timed"}

    def run(self, chunk, number, config):
        return RunResult(self.seconds(config, chunk.case.name, chunk.seed))


def tune(study, folder, target=None, **options):
    return abc_tune.tune(study, folder, target=target, **{"workers": 1, "quiet": True, **options})


def write(path, study):
    path.write_text(tomli_w.dumps(study))
    return path


def start(folder, *arguments, **options):
    """The real command, in a process group of its own as under a shell."""
    command = [sys.executable, "-m", "abc_tune", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=folder, text=True, start_new_session=True, **pipes, **options)


def stored_runs(folder):
    try:
        with reading(folder) as store:
            return store.spending().runs
    except InputError:
        return 0


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


def is_gone(process):
    try:
        process = process if isinstance(process, psutil.Process) else psutil.Process(process)
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
