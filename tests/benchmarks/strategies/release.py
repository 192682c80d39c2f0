"""`model` of commit 631deee, which must be on PYTHONPATH, speaking the protocol of `peers.py`."""

import json
import sys
from collections import defaultdict

import numpy as np
from abc_tune.tuning.strategies.arena import Brief, Results
from task import Option, build_space

from abc_tune.ranking.ranks import average_ranks
from abc_tune.tuning import space
from abc_tune.tuning.strategies.registry import STRATEGIES


class Arena:
    def __init__(self, order, seed):
        self._order, self._seed = order, seed
        self.made = defaultdict(dict)

    def run(self, requests):
        runs = [(config, block) for configs, blocks in requests for block in blocks for config in configs]
        asked = [[config, self._order[block], 1000 * self._seed + block] for config, block in runs]
        print(json.dumps({"runs": asked}), flush=True)
        for (config, block), outcome in zip(runs, json.loads(input()), strict=True):
            self.made[str(config)][block] = outcome
        return [self.table(*request) for request in requests]

    def table(self, configs, blocks):
        cells = np.array([[self.made[str(config)][block] for config in configs] for block in blocks])
        return Results(cells[..., 0], cells[..., 1])

    def announce(self, standing):
        pass


for line in sys.stdin:
    job = json.loads(line)
    arena = Arena(job["order"], job["seed"])
    options = [Option(*option) for option in job["options"]]
    brief = Brief(build_space(space, options), len(job["order"]), job["runs"], job["seed"], job["by_time"])
    standing = STRATEGIES["model"].search(brief, arena)
    ranks = average_ranks(*arena.table(standing.contenders, standing.blocks))
    print(json.dumps({"winner": standing.contenders[ranks.argmin()]}), flush=True)
