"""Writes train/ and test/ beside this file: graphs to colour with three colours, as SAT problems."""

import itertools
import random
from pathlib import Path

COLOURS = 3
DEGREE = 4.6  # About half of such graphs can be coloured, which makes them hard.


def colouring(vertices, rng):
    edges = set()
    while len(edges) < DEGREE * vertices / 2:
        edges.add(tuple(sorted(rng.sample(range(vertices), 2))))
    choices = [[vertex * COLOURS + colour + 1 for colour in range(COLOURS)] for vertex in range(vertices)]
    clauses = choices + [[-a, -b] for own in choices for a, b in itertools.combinations(own, 2)]
    clauses += [[-a, -b] for u, v in sorted(edges) for a, b in zip(choices[u], choices[v], strict=True)]
    lines = [f"p cnf {vertices * COLOURS} {len(clauses)}", *(" ".join(map(str, [*c, 0])) for c in clauses)]
    return "\n".join(lines) + "\n"


rng = random.Random(5)
for part, instances in (("train", 40), ("test", 30)):
    folder = Path(__file__).parent / part
    folder.mkdir(exist_ok=True)
    for number in range(instances):
        (folder / f"{part}{number:02}.cnf").write_text(colouring(rng.randrange(180, 230), rng))
