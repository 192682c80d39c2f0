"""A small solver for another problem: simulated annealing for the travelling salesman.

It speaks irace's target-runner protocol and prints the length of its best tour:

    python3 annealer.py CONFIG_ID INSTANCE_ID SEED INSTANCE --move reverse --acceptance greedy

An instance is a name such as "40-cities-3": 40 points in the unit square, drawn with the name as the seed.
"""

import argparse
import math
import random

STEPS = 3000

Tour = list[tuple[float, float]]


def length(tour: Tour) -> float:
    return sum(map(math.dist, tour, tour[1:] + tour[:1]))


def neighbour(tour: Tour, move: str, rng: random.Random) -> Tour:
    first, last = sorted(rng.sample(range(len(tour)), 2))
    changed = tour.copy()
    if move == "reverse":
        changed[first : last + 1] = reversed(tour[first : last + 1])
    else:
        changed[first], changed[last] = tour[last], tour[first]
    return changed


def anneal(tour: Tour, move: str, temperature: float, cooling: float, rng: random.Random) -> float:
    best = current = length(tour)
    for _ in range(STEPS):
        trial = neighbour(tour, move, rng)
        if (trial_length := length(trial)) <= current + temperature * rng.expovariate(1):
            tour, current, best = trial, trial_length, min(best, trial_length)
        temperature *= cooling
    return best


def main() -> None:
    parser = argparse.ArgumentParser()
    for name in ("config_id", "instance_id", "seed", "instance"):
        parser.add_argument(name)
    parser.add_argument("--move", choices=["reverse", "exchange"], required=True)
    parser.add_argument("--acceptance", choices=["greedy", "anneal"], required=True)
    parser.add_argument("-t", dest="temperature", type=float, default=0.0)
    parser.add_argument("--cooling", type=float, default=1.0)
    given = parser.parse_args()
    places = random.Random(given.instance)
    cities = [(places.random(), places.random()) for _ in range(int(given.instance.partition("-")[0]))]
    temperature = given.temperature if given.acceptance == "anneal" else 0.0
    print(anneal(cities, given.move, temperature, given.cooling, random.Random(given.seed)))


if __name__ == "__main__":
    main()
