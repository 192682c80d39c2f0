"""The SAT solver CaDiCaL (Biere and others) on three-colouring problems. The cost counts propagations."""

import itertools
import random
import re
import subprocess
from functools import cached_property

from tests.benchmarks.strategies.task import INSTANCES, Option, Solver, switch

_COLOURS, _DEGREE = 3, 4.6  # Near the threshold at which a random graph stops being colourable.
_COMMAND = ("cadical", "-n", "-c", "8000", "--walk=0", "--lucky=0", "--shuffle=1", "--shufflerandom=1")
_LIMIT = 1_500_000  # A run that gives up or needs more costs ten times this.


class Cadical(Solver):
    name = "cadical"
    options = (
        switch("bump", 1),
        switch("bumpreason", 1),
        Option("bumpreasondepth", "i", (1, 3), 1, ("bumpreason", "1")),
        Option("chrono", "c", ("0", "1", "2"), "1"),
        switch("chronoalways", 0),
        Option("chronolevelim", "i,log", (1, 1000), 100),
        switch("chronoreusetrail", 1),
        switch("eagersubsume", 1),
        Option("eagersubsumelim", "i,log", (1, 1000), 20, ("eagersubsume", "1")),
        switch("elim", 1),
        Option("elimint", "i,log", (10, 100000), 2000, ("elim", "1")),
        Option("elimrounds", "i,log", (1, 16), 2, ("elim", "1")),
        Option("emagluefast", "i,log", (2, 1000), 33),
        Option("emaglueslow", "i,log", (100, 1000000), 100000),
        switch("forcephase", 0),
        switch("minimize", 1),
        Option("minimizedepth", "i,log", (1, 1000), 1000, ("minimize", "1")),
        switch("phase", 1),
        switch("probe", 1),
        Option("probeint", "i,log", (10, 100000), 5000, ("probe", "1")),
        switch("reduce", 1),
        Option("reduceint", "i,log", (10, 100000), 300, ("reduce", "1")),
        Option("reducetarget", "i", (10, 100), 75, ("reduce", "1")),
        Option("reluctant", "i,log", (1, 100000), 1024),
        switch("rephase", 1),
        Option("rephaseint", "i,log", (10, 100000), 1000, ("rephase", "1")),
        switch("restart", 1),
        Option("restartint", "i,log", (1, 10000), 2, ("restart", "1")),
        Option("restartmargin", "i", (0, 100), 10, ("restart", "1")),
        switch("restartreusetrail", 1, ("restart", "1")),
        switch("reverse", 0),
        switch("score", 1),
        Option("scorefactor", "i", (500, 1000), 950, ("score", "1")),
        Option("shrink", "c", ("0", "1", "2", "3"), "3"),
        switch("stabilize", 1),
        Option("stabilizeint", "i,log", (10, 100000), 1000, ("stabilize", "1")),
        switch("stabilizeonly", 0, ("stabilize", "1")),
        switch("subsume", 1),
        Option("subsumeint", "i,log", (10, 100000), 10000, ("subsume", "1")),
        Option("target", "c", ("0", "1", "2"), "1"),
        switch("vivify", 1),
        switch("ternary", 1),
        switch("decompose", 1),
    )

    test_seeds = 1  # On problems this small the seed hardly changes the count.

    @cached_property
    def instances(self):
        rng = random.Random(5)
        return [self.make_instance(rng) for _ in range(2 * INSTANCES)]

    def make_instance(self, rng):
        vertices = rng.randrange(150, 200)
        edges = set()
        while len(edges) < _DEGREE * vertices / 2:
            edges.add(tuple(sorted(rng.sample(range(vertices), 2))))
        choices = [
            [vertex * _COLOURS + colour + 1 for colour in range(_COLOURS)] for vertex in range(vertices)
        ]
        clauses = choices + [[-a, -b] for own in choices for a, b in itertools.combinations(own, 2)]
        clauses += [[-a, -b] for u, v in sorted(edges) for a, b in zip(choices[u], choices[v], strict=True)]
        lines = [
            f"p cnf {vertices * _COLOURS} {len(clauses)}",
            *(" ".join(map(str, [*c, 0])) for c in clauses),
        ]
        return "\n".join([*lines, ""]).encode()

    def solve(self, config, instance, seed):
        flags = [f"--{name}={value}" for name, value in {**config, "seed": seed}.items()]
        done = subprocess.run([*_COMMAND, *flags], input=instance, stdout=subprocess.PIPE, check=False)
        found = re.search(rb"^c propagations:\s+(\d+)", done.stdout, re.MULTILINE)
        count = int(found[1]) if found else 0
        return count + 1 if done.returncode in (10, 20) and count < _LIMIT else 10 * _LIMIT
