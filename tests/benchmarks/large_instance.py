"""A large instance through the real command: its time over start-up, its peak memory and its proven gap.

Start-up is the same command, on the same file, with next to no budget. POSIX only.
"""

import argparse
import json
import tempfile
from pathlib import Path

from abc_tune.problem.families import FAMILIES
from tests.benchmarks.processes import measure


def run_solve(path, seconds):
    """The result, the wall seconds, the CPU seconds and the peak megabytes."""
    output, *measures = measure("solve", path, f"--seconds={seconds}", "--json")
    return json.loads(output), *measures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--machines", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--families", nargs="+", default=FAMILIES, choices=FAMILIES)
    arguments = parser.parse_args()

    print(
        "| Family | Start-up s | Wall s over it | CPU s over it | Peak MB | Cost | Lower bound | Proven gap |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.csv")
        size = (f"--jobs={arguments.jobs}", f"--machines={arguments.machines}")
        for family in arguments.families:
            measure("generate", *size, f"--family={family}", f"--out={path}")
            run_solve(path, 1e-6)  # This one may compile.
            _, start_up, start_up_cpu, _ = run_solve(path, 1e-6)
            result, seconds, cpu, peak = run_solve(path, arguments.seconds)
            print(
                f"| {family} | {start_up:.2f} | {seconds - start_up:.2f} | {cpu - start_up_cpu:.2f} "
                f"| {peak:.0f} | {result['cost']} | {result['lower_bound']} | {result['gap']:.3%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
