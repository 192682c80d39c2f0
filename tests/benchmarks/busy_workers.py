"""How busy 16 workers are while the queue has work, and what a run and a cap cost.

Runs sleep for log-normal times (median 0.25 s, sigma 1, at most 5 s), and the parent plans for 0.3 s in pure
Python after every 16 runs. The peer is joblib's `Parallel` on the same sleeps, with an idle parent.
POSIX only.
"""

import statistics
import time
from contextlib import closing
from dataclasses import replace

import joblib
import numpy as np

from abc_tune.tuning.inputs.loader import load_study
from abc_tune.tuning.targets.host import close_hosts
from abc_tune.tuning.targets.target import Chunk
from abc_tune.tuning.workers.dispatch import Dispatcher
from abc_tune.tuning.workers.local import LocalPool

WORKERS, RUNS, BATCH = 16, 640, 8
STUDY = {"space": {"parameters": {"x": [1]}}, "instances": {"names": ["a"]}}


def chunk_of(function=None, **keys):
    study = load_study(STUDY | keys, function, comparison=False)
    return Chunk(study.target, study.cases[0], 0, 0, 1, None, [])


def busy_share(spans):
    """From the first run's start to the last one's."""
    starts, ends = np.array(spans).T
    return (np.minimum(ends, starts.max()) - starts).sum() / (WORKERS * np.ptp(starts))


def busy_workers():
    def sleep(config, instance=None, seed=None):
        start = time.monotonic()
        time.sleep(config["x"])
        return start, time.monotonic()

    seconds = np.minimum(np.random.default_rng(1).lognormal(np.log(0.25), 1, RUNS), 5)
    runs = [(number, {"x": x}) for number, x in enumerate(seconds.tolist())]
    warm_up = [(0, {"x": 1.0})] * 8 * WORKERS
    chunk, spans = chunk_of(sleep), []
    with closing(LocalPool(WORKERS)) as pool:
        dispatcher = Dispatcher(pool)
        list(dispatcher.run([replace(chunk, configs=warm_up)]))
        for first in range(0, RUNS, BATCH):
            dispatcher.submit([replace(chunk, configs=runs[first : first + BATCH])])
        while dispatcher.pending:
            spans += [result[:2] for result in dispatcher.wait()[1]]
            planned = time.monotonic() + (0.3 if len(spans) % WORKERS == 0 else 0)
            while time.monotonic() < planned:
                pass
    with joblib.Parallel(WORKERS, batch_size=1) as parallel:
        parallel(joblib.delayed(sleep)(config) for _, config in warm_up)
        peer = parallel(joblib.delayed(sleep)(config) for _, config in runs)
    print(f"Busy: {busy_share(spans):.1%}; with joblib alone, {busy_share(peer):.1%}")


def milliseconds(chunk, x):
    chunk.run(1, {"x": 0})
    times = []
    for _ in range(40):
        start = time.perf_counter()
        chunk.run(1, {"x": x})
        times.append(time.perf_counter() - start)
    return 1e3 * statistics.median(times)


def cost_of_limits():
    def spin(config, instance, seed):
        while config["x"]:
            pass
        return 0

    timed = {"objective": "time"}
    program = chunk_of(target={"program": ["sh", "-c", "while [ $0 = 1 ]; do :; done", "{x}"]}, **timed)
    rows = {
        "A shell that does nothing (the peer)": (program, 0),
        "An empty function with a timeout": (chunk_of(spin, target={"timeout": 9}), 0),
        "A program capped at 10 ms": (replace(program, cap=0.01, slack=None), 1),
        "A function capped at 10 ms": (replace(chunk_of(spin, **timed), cap=0.01, slack=None), 1),
    }
    medians = {name: milliseconds(*row) for name, row in rows.items()}
    close_hosts()
    for name, median in medians.items():
        print(f"{name}: {median:.2f} ms, {median / next(iter(medians.values())):.1f} times the peer")


if __name__ == "__main__":
    busy_workers()
    cost_of_limits()
