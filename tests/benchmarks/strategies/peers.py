"""Tuners in processes of their own. Each prints a batch of runs, reads their results, and names a winner."""

import json
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from tests.benchmarks.strategies.task import default_of

_HERE = Path(__file__).resolve().parent
_PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}


@cache
def _release_process(checkout):
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    return subprocess.Popen([sys.executable, _HERE / "release.py"], env=environment, **_PIPES)


def run_release(checkout, task, runs, seed):
    process = _release_process(checkout)
    order = task.order(seed)
    message = {"options": task.options, "order": order, "runs": runs, "seed": seed, "by_time": task.by_time}
    while True:
        print(json.dumps(message), file=process.stdin, flush=True)
        reply = json.loads(process.stdout.readline())
        if "winner" in reply:
            return reply["winner"]
        message = [task.run(*run) for run in reply["runs"]]


def irace_version(rscript):
    return subprocess.check_output([rscript, "-e", 'cat(format(packageVersion("irace")))'], text=True)


def run_irace(rscript, task, runs, seed):
    with tempfile.TemporaryDirectory() as name:
        _write_scenario(Path(name), task, seed)
        command = [rscript, _HERE / "irace.R", str(runs), str(seed + 1), str(task.repeatable).upper()]
        with subprocess.Popen(command, cwd=name, **_PIPES) as process:
            for line in process.stdout:
                word, _, rest = line.partition(" ")
                if word == "winner":
                    winner = _config(task.options, rest.split())
                if word == "runs":
                    costs = [_cost(task, *run.split()) for run in rest.split(";")]
                    print(*costs, file=process.stdin, flush=True)
    if process.returncode:
        raise SystemExit(f"irace failed on {task.name}.")
    return winner


def _write_scenario(folder, task, seed):
    """Levels go by their index, so that none needs quoting."""
    options = {option.name: option for option in task.options}

    def word(name, value):
        return str(options[name].values.index(value) if options[name].kind in ("c", "o") else value)

    lines = []
    for name, kind, values, _, when in task.options:
        if when and kind == "o":  # irace 4.4.1 may give no value to an ordinal that becomes active.
            lines.append(f'{name} "" i (0, {len(values) - 1})')
        else:
            lines.append(f'{name} "" {kind} ({", ".join(word(name, value) for value in values)})')
        if when:
            lines[-1] += f" | {when[0]} %in% c({', '.join(word(when[0], value) for value in when[1:])})"
    (folder / "parameters.txt").write_text("\n".join([*lines, ""]))
    (folder / "order.txt").write_text(" ".join(map(str, task.order(seed))))
    if default := default_of(task.options):
        words = [word(name, default[name]) if name in default else "NA" for name in options]
        (folder / "default.txt").write_text(f"{' '.join(options)}\n{' '.join(words)}\n")


def _config(options, words):
    config = {}
    for option, word in zip(options, words, strict=True):
        is_active = option.is_active(config)
        assert is_active == (word != "NA"), (option.name, words)
        if not is_active:
            continue
        if option.kind in ("c", "o"):
            config[option.name] = option.values[int(word)]
        else:
            config[option.name] = round(float(word)) if option.kind.startswith("i") else float(word)
    return config


def _cost(task, instance, seed, *words):
    config = _config(task.options, words)
    return (
        task.one_number(config, int(instance))
        if task.by_time
        else task.run(config, int(instance), int(seed))[0]
    )
