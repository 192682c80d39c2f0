"""The largest instances that are read or generated."""

from abc_tune.errors import InputError

MAX_JOBS = 100_000
MAX_MACHINES = 2_000
MAX_PAIRS = 5_000_000


def check_size(jobs: int, machines: int, source: str) -> None:
    """Refuse an instance past the limits. Call it before making arrays of that size."""
    for count, limit, what in (
        (jobs, MAX_JOBS, "jobs"),
        (machines, MAX_MACHINES, "machines"),
        (jobs * machines, MAX_PAIRS, "pairs of a job and a machine"),
    ):
        if count > limit:
            raise InputError(f"{source}: {count:,} {what} are more than the limit of {limit:,}.")
