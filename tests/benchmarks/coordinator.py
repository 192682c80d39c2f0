"""The CPU time that the coordinator spends on a chunk, locally and on a Dask cluster on 127.0.0.1.

Chunks are real but for the search: each carries a 200 x 50 instance and is written to the store. The peer is
the same number of empty tasks through the same workers. POSIX only.
"""

import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from abc_tune.tuning.folder import claim, register
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.runner import Runner
from abc_tune.tuning.strategies.protocol import Request
from abc_tune.tuning.targets.target import Target
from abc_tune.tuning.workers import backlog
from abc_tune.tuning.workers.backlog import AIM_SECONDS
from abc_tune.tuning.workers.cluster import ClusterPool
from abc_tune.tuning.workers.local import LocalPool
from tests.tuning.workers.clusters import Cluster

RUNS_A_CHUNK = 8  # As on the largest instances of `paper`, when no run stops early.
STUDY = {"space": "paper", "budget": {"seconds": 0.04}, "instances": {"sizes": [[200, 50]], "per_size": 8}}


class Instant(Target):
    has_even_runs = True

    def identity(self):
        return {}

    def run(self, chunk, number, config):
        return RunResult(number, 0.001)


def report(name, pool, folder, scheduler=None):
    def cpu():
        return time.process_time(), sum(scheduler.cpu_times()[:2]) if scheduler else 0.0

    study, chunks = replace(load_study(STUDY, comparison=False), target=Instant()), []
    configs = study.design.space.configurations
    with closing(pool), claim(folder) as store:
        register(study, store, folder, retry_failed=False)
        runner = Runner(study, store, pool, chunks.append)
        runner.collect(runner.submit([Request(configs[:100], [0])]))  # Starts the workers.
        chunks.clear()
        before = cpu()
        runner.collect(runner.submit([Request(configs, range(1, 8))]))
        after = cpu()
        list(pool.run([int] * len(chunks)))
        empty = (time.process_time() - after[0]) / len(chunks)
    ours, theirs = ((end - start) / len(chunks) for start, end in zip(before, after, strict=True))
    print(
        f"| {name} | {1e3 * ours:.2f} | {ours / empty:.1f} | {f'{1e3 * theirs:.2f}' if scheduler else '-'} "
        f"| {AIM_SECONDS / max(ours, theirs):.0f} |"
    )


def main():
    backlog.MOST_RUNS = RUNS_A_CHUNK
    print(
        "| Workers | Coordinator's ms a chunk | Ratio to an empty task | Scheduler's ms | Workers fed "
        f"at {AIM_SECONDS} s a chunk |"
    )
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        report("Local", LocalPool(2), Path(scratch, "local"))
        with closing(Cluster(Path(scratch))) as cluster:
            cluster.add_worker("--no-nanny")
            cluster.add_worker("--no-nanny")
            cluster.wait_for(2)
            report(
                "Dask", ClusterPool(cluster.address, print, None), Path(scratch, "dask"), cluster.scheduler
            )


if __name__ == "__main__":
    from tests.benchmarks import coordinator  # Under this name, the workers can import `Instant`.

    coordinator.main()
