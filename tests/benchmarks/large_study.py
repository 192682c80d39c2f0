"""Resuming, ranking and exporting a study of 1.8 million runs, beside pandas reading the same table.

The runs come from a function that answers at once, as only their number matters. POSIX only.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import tomli_w

from tests.benchmarks.processes import measure

SOLVER = """
def run(config, instance, seed):
    noise = hash((seed, config["a"], config["b"], config["c"])) % 10007
    return 5000 + config["a"] + noise // 100, noise / 1e6
"""
PEER = """
import sqlite3, sys, pandas
pandas.read_sql("SELECT * FROM runs", sqlite3.connect(sys.argv[1]))
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=120, help="each gets 15,000 runs")
    instances = parser.parse_args().instances
    with tempfile.TemporaryDirectory() as scratch:
        path, out = Path(scratch, "study.toml"), Path(scratch, "out")
        Path(scratch, "instant.py").write_text(SOLVER)
        study = {
            "space": {"parameters": {"a": list(range(30)), "b": list(range(25)), "c": list(range(20))}},
            "target": {"function": "instant:run"},
            "instances": {"names": [f"i{number}" for number in range(instances - 1)]},
        }
        path.write_text(tomli_w.dumps(study))
        measure("tune", path, "--out", out)
        study["instances"]["names"].append("last")
        path.write_text(tomli_w.dumps(study))
        steps = {
            "Resume, make the last block and rank": measure("tune", path, "--out", out),
            "Resume when complete": measure("tune", path, "--out", out),
            **{
                f"`export --what {what}`": measure(
                    "export", out, "--what", what, "--out", Path(scratch, what)
                )
                for what in ("config", "ranking", "runs")
            },
            "`pandas.read_sql` of the runs": (
                peer := measure(out / "runs.sqlite", command=(sys.executable, "-c", PEER))
            ),
        }
        print(f"{15_000 * instances:,} runs in {(out / 'runs.sqlite').stat().st_size / 1e6:.0f} MB.\n")
    print("| Step | Seconds | Ratio to pandas | Peak MB | Ratio to pandas |\n|---|--:|--:|--:|--:|")
    for step, run in steps.items():
        print(
            f"| {step} | {run.seconds:.1f} | {run.seconds / peer.seconds:.1f} "
            f"| {run.peak_megabytes:.0f} | {run.peak_megabytes / peer.peak_megabytes:.1f} |"
        )


if __name__ == "__main__":
    main()
