"""The thread settings of a run, which are the same on any number of workers."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

# Those that joblib would otherwise set by the number of workers.
_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_VARIABLES = (*(f"{library}_NUM_THREADS" for library in _LIBRARIES), "VECLIB_MAXIMUM_THREADS")


def thread_settings() -> dict[str, str]:
    """Those that the user has not set. Libraries fall back on OMP_NUM_THREADS, so these follow it too."""
    general = os.environ.get("OMP_NUM_THREADS", "")
    return {name: general if general.isdecimal() else "1" for name in _VARIABLES if name not in os.environ}


@contextmanager
def added_to_environment(settings: Mapping[str, str]) -> Iterator[None]:
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            os.environ.pop(name, None)
