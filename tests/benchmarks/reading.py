"""How long reading an instance takes, as it grows, beside pandas reading the same file unchecked.

python -m tests.benchmarks.reading [--repeats N] [--workbooks FOLDER --tables FOLDER]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from abc_tune.problem.generator import generate
from abc_tune.problem.reading.reader import read_instance

MACHINES = 50
SMALL, LARGE = 2_000, 20_000


def wide(jobs):
    instance = generate(jobs, MACHINES)
    frame = pd.DataFrame(instance.times, columns=instance.machines)
    frame.insert(0, "weight", instance.weights)
    frame.insert(0, "job", instance.jobs)
    return frame


def decimals(jobs):
    """Nearly every time is different, which is the slowest case."""
    frame = wide(jobs)
    columns = frame.columns[2:]
    frame[columns] = np.random.default_rng(0).integers(1, 10**7, (jobs, MACHINES)) / 10**4
    return frame


def long(jobs):
    return wide(jobs).melt(["job", "weight"], var_name="machine", value_name="time")


FORMS = (
    ("wide CSV", wide, ".csv", {}),
    ("wide CSV, decimal points", decimals, ".csv", {}),
    ("wide CSV, decimal commas", decimals, ".csv", {"sep": ";", "decimal": ","}),
    ("long CSV", long, ".csv", {}),
    ("wide xlsx", wide, ".xlsx", {"engine": "calamine"}),
)


def best_seconds(repeats, function, *arguments, **options):
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        function(*arguments, **options)
        seconds.append(time.process_time() - start)
    return min(seconds)


def measure(folder, repeats, make, suffix, options):
    seconds = []
    for jobs in (SMALL, LARGE):
        path = folder / f"jobs{suffix}"
        if suffix == ".csv":
            make(jobs).to_csv(path, index=False, **options)
        else:
            make(jobs).to_excel(path, index=False, engine="xlsxwriter")
        seconds.append(best_seconds(repeats, read_instance, path))
    peer = pd.read_csv if suffix == ".csv" else pd.read_excel
    return *seconds, best_seconds(repeats, peer, path, **options)


def compare_workbooks(workbooks, tables):
    print("\n| Workbook | Jobs | Machines | Same numbers as its CSV |\n|---|---:|---:|---|")
    for path in sorted(workbooks.glob("*.xlsx")):
        instance = read_instance(path)
        is_same = instance.fingerprint == read_instance(tables / f"{path.stem}.csv").fingerprint
        jobs, machines = instance.times.shape
        print(f"| {path.name} | {jobs} | {machines} | {'yes' if is_same else 'NO'} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest of this many readings counts")
    parser.add_argument("--workbooks", type=Path, help="a folder of xlsx instances to check against --tables")
    parser.add_argument("--tables", type=Path, help="a folder with a CSV file of the same name for each")
    arguments = parser.parse_args()
    if bool(arguments.workbooks) != bool(arguments.tables):
        parser.error("--workbooks and --tables go together")

    print(f"| Form | {SMALL:,} x {MACHINES}, CPU s | {LARGE:,} x {MACHINES}, CPU s | Growth | Times pandas |")
    print("|---|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, *form in FORMS:
            small, large, peer = measure(Path(folder), arguments.repeats, *form)
            print(
                f"| {name} | {small:.3f} | {large:.2f} | {large / small:.1f} | {large / peer:.1f} |",
                flush=True,
            )
    if arguments.workbooks:
        compare_workbooks(arguments.workbooks, arguments.tables)


if __name__ == "__main__":
    main()
