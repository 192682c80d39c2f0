"""Turns an algorithm's name and configuration into its kernel and a state to run it on."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from abc_tune.solver.kernels.colony import run_colony
from abc_tune.solver.kernels.genetic import run_genetic
from abc_tune.solver.kernels.iterated_greedy import run_iterated_greedy
from abc_tune.solver.kernels.multistart import run_multistart
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.tabu import run_tabu
from abc_tune.solver.memory import new_state
from abc_tune.solver.prepared import Prepared

Config = Mapping[str, Any]


def cycle_limit(limit: float, jobs: int) -> int:
    """The colony's parameter `limit` as a number of cycles."""
    return max(1, _count(limit, jobs))


def _colony(prepared: Prepared, config: Config) -> State:
    state = new_state(prepared, slots=config["population"])
    _set_neighbour(state, config)
    state.population, state.limit = config["population"], cycle_limit(config["limit"], state.jobs)
    return state


def _multistart(prepared: Prepared, config: Config) -> State:
    state = new_state(prepared, slots=1)
    _set_rules(state, config)
    state.destroy = state.jobs - _count(config["random_share"], state.jobs)
    return state


def _tabu(prepared: Prepared, config: Config) -> State:
    state = new_state(prepared, slots=1, bans=True)
    state.jumps = state.swaps = True
    state.tenure, state.limit = config["tenure"], max(1, _count(config["patience"], state.jobs))
    state.destroy = _count(config["kick"], state.jobs)
    return state


def _genetic(prepared: Prepared, config: Config) -> State:
    state = new_state(prepared, slots=2 * config["population"])
    state.population = config["population"]
    state.crossover, state.mutation = config["crossover"], config["mutation"]
    state.heuristic_starts = _count(config["heuristic_share"], state.population)
    return state


def _iterated_greedy(prepared: Prepared, config: Config) -> State:
    state = new_state(prepared, slots=1)
    _set_neighbour(state, config)
    state.temperature = config["temperature"]
    return state


def _set_neighbour(state: State, config: Config) -> None:
    _set_rules(state, config)
    state.destroy = max(1, _count(config["destroy"], state.jobs))
    state.ls_probability = config["ls_probability"]


def _set_rules(state: State, config: Config) -> None:
    state.jumps, state.swaps = config["ls_type"] != "FI-SW", config["ls_type"] != "FI-JM"
    state.marginal = config["rebuild"] == "marginal"


def _count(share: float, whole: int) -> int:
    """Rounded up, but not for an error in the last bit: 0.07 of 100 is 7."""
    return math.ceil(share * whole - 1e-9)


SETUPS: dict[str, tuple[Callable[[State], None], Callable[[Prepared, Config], State]]] = {
    "abc": (run_colony, _colony),
    "multistart": (run_multistart, _multistart),
    "tabu": (run_tabu, _tabu),
    "genetic": (run_genetic, _genetic),
    "iterated-greedy": (run_iterated_greedy, _iterated_greedy),
}
