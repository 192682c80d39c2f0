"""Gets kernels ready before any clock starts: from the cache, or else with a notice and on two cores."""

import gc
import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, cast

import numba

from abc_tune.errors import InputError
from abc_tune.jit import cache_folder, numba_internals
from abc_tune.problem.bounds.lower_bound import compile_bounds
from abc_tune.solver.algorithms import SETUPS
from abc_tune.solver.kernels.candidate import begin
from abc_tune.solver.kernels.state import state_class
from abc_tune.solver.prepared import Prepared

with numba_internals():
    from numba.core import event

BOUNDS = "bounds"
_LONGEST_WAIT = 60  # Seconds. After that, another process is taken to be stuck, and this one compiles.


class _Part(NamedTuple):
    """An algorithm for one width of numbers, or the bounds."""

    name: str
    cost_bits: int = 64
    key_bits: int = 64

    def load_or_compile(self) -> None:
        with numba_internals():
            if self.name == BOUNDS:
                compile_bounds()
                return
            signature = (state_class(self.cost_bits, self.key_bits).numba_type,)
            for entry in (begin, SETUPS[self.name][0]):
                cast(Any, entry).compile(signature)


_ready: set[_Part] = set()


def get_ready(prepared: Prepared, names: Iterable[str]) -> None:
    """Load or compile what `names` need for this instance. Each is an algorithm or `BOUNDS`."""
    bits = prepared.cost_bits, prepared.key_bits
    parts = [_Part(name) if name == BOUNDS else _Part(name, *bits) for name in names]
    if _ready.issuperset(parts):
        return
    if numba.config.DISABLE_JIT:
        raise InputError("The bundled solver works only when compiled. Unset the variable NUMBA_DISABLE_JIT.")
    missing = _not_in_cache(dict.fromkeys(parts))
    if missing:
        _compile(missing)
    _ready.update(parts)


def _compile(parts: list[_Part]) -> None:
    folder = cache_folder(Path(__file__).with_name("kernels"))
    if folder is None:
        _say("Compiling the solver. To keep the result, set NUMBA_CACHE_DIR to a folder that can be written.")
        _compile_here(parts)
        return
    with _first_or_after(folder / "compiling.lock"):
        parts = _not_in_cache(parts)
        if parts:
            _say("Compiling the solver. This takes some seconds, and the result is kept for later runs.")
        with _second_process(parts[1::2]):
            _compile_here(parts[::2])
        _compile_here(parts[1::2])  # These are now in the cache, unless the second process failed.


def _compile_here(parts: Iterable[_Part]) -> None:
    """Without the garbage collector, which would spend a fifteenth of the time on the compiler's objects."""
    with ExitStack() as afterwards:
        if gc.isenabled():
            afterwards.callback(gc.enable)
        gc.disable()
        for part in parts:
            part.load_or_compile()


def _say(message: str) -> None:
    with suppress(AttributeError, OSError, ValueError):  # Standard error may be absent or closed.
        start = "\r" if sys.stderr.isatty() else ""  # A worker writes over the study's progress bar.
        print(start + message, file=sys.stderr, flush=True)


class _NotInCacheError(Exception):
    pass


class _StopCompiling(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, _: object) -> None:
        if threading.current_thread() is self._thread:
            raise _NotInCacheError

    def on_end(self, _: object) -> None:
        pass


def _not_in_cache(parts: Iterable[_Part]) -> list[_Part]:
    """The others are loaded."""
    missing = []
    with event.install_listener("numba:compile", _StopCompiling()):
        for part in parts:
            try:
                part.load_or_compile()
            except _NotInCacheError:
                missing.append(part)
    return missing


@contextmanager
def _first_or_after(path: Path) -> Iterator[None]:
    """Of several workers, one goes first. The others wait for it, and then go on together."""
    from filelock import FileLock, Timeout

    lock = FileLock(path)
    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # Without a lock, work is only done twice.
            try:
                held.enter_context(lock.acquire(timeout=0))
            except Timeout:
                lock.acquire(timeout=_LONGEST_WAIT)
                lock.release()
        yield


@contextmanager
def _second_process(parts: Sequence[_Part]) -> Iterator[None]:
    """Compiles `parts` into the cache meanwhile, if it can. Numba lets only one thread compile at a time."""
    process = None
    has_python = sys.executable and not getattr(sys, "frozen", False)
    if parts and has_python and numba.config.NUMBA_DEFAULT_NUM_THREADS > 1:
        command = [sys.executable, "-P", "-m", __name__, json.dumps(parts)]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        silent = subprocess.DEVNULL
        with suppress(OSError):
            process = subprocess.Popen(command, env=environment, stdin=silent, stdout=silent, stderr=silent)
    if process is None:
        yield
        return
    try:
        yield
        with suppress(subprocess.TimeoutExpired):
            process.wait(_LONGEST_WAIT)
    finally:
        process.kill()
        process.wait()


if __name__ == "__main__":
    _compile_here(_Part(*part) for part in json.loads(sys.argv[1]))
