"""irace on a table of runs, which R looks up by itself."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from abc_tune.ranking.ranks import block_ranks


def run_irace(table, runs, seeds):
    """For each seed, the column that irace returns and the runs that it used."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lines = []
        for index, parameter in enumerate(table.space.parameters):
            levels = ",".join(map(str, range(len(parameter.levels))))
            lines.append(f'p{index} "" {"o" if parameter.ordered else "c"} ({levels})\n')
        (folder / "parameters.txt").write_text("".join(lines))
        np.savetxt(folder / "orders.txt", [table.block_order(seed) for seed in range(seeds)], fmt="%d")
        # irace takes one number a run. This one orders any runs on a block by cost and then time, as ours do.
        block_ranks(table.costs, table.seconds).tofile(folder / "costs.bin")
        command = ["Rscript", Path(__file__).with_suffix(".R"), folder, str(runs)]
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [tuple(map(int, line.split())) for line in output.splitlines()]
