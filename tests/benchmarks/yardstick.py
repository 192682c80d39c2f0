"""Builds and runs abc.cpp, the colony in tuned C++ that the solver's speed is measured against."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

# The paper's Table 1, as (jobs, machines).
SIZES = [(20, 5), (20, 10), *((n, m) for n in (50, 100, 200) for m in (5, 10, 20)), (200, 50)]
MODES = ("tables", "plain")


class Run(NamedTuple):
    cost: int
    seconds: float
    neighbours: int


class Yardstick:
    """Its arithmetic is 32-bit, and it knows no forbidden cells: give it instances like the paper's."""

    def __init__(self, folder):
        compiler = shutil.which(os.environ.get("CXX", "g++"))
        if compiler is None:
            raise SystemExit("The yardstick needs a C++ compiler: install g++, or name another in CXX.")
        self.folder, self.program = Path(folder), Path(folder, "abc")
        source = Path(__file__).with_name("abc.cpp")
        subprocess.run([compiler, "-O3", "-march=native", "-o", self.program, source], check=True)

    def run(self, mode, instance, seconds, seed, target=0):
        """Table 2's configuration, for `seconds` of CPU time or until a cost of at most `target`."""
        path = self.folder / f"{instance.fingerprint}.csv"
        if not path.exists():
            rows = zip(instance.weights.tolist(), instance.times.tolist(), strict=True)
            lines = [",".join(map(str, ["J", weight, *times])) for weight, times in rows]
            path.write_text("\n".join(["job,weight" + ",M" * len(instance.machines), *lines]))
        command = [self.program, mode, path, str(seconds), str(seed), str(target)]
        cost, _, spent, neighbours = subprocess.check_output(command, text=True).split()
        return Run(int(cost), float(spent), int(neighbours))
