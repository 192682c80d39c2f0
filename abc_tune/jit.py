"""Compiles kernels with numba, and caches them where no stale copy can be found.

Numba stamps a cached function with its own file only, so an edit to a callee elsewhere would go unseen.
Here the cache folder is named after every source file in the kernel's folder. Kernels therefore take
callees and constants from their own folder alone.
"""

import hashlib
import inspect
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types

from abc_tune.errors import StudyError

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. Other kernels pass every signed integer to it as 64 bits."""
    return _compile(function)


def inline_kernel(function: Function) -> Function:
    """For a small helper that belongs inside its callers' loops. Only a kernel may call it, not Python."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def part_of_kernel(function: Function) -> Function:
    """For a short function that calls large kernels. Compiled alone, it would compile those once more."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


@contextmanager
def numba_internals() -> Iterator[None]:
    """Surrounds code that needs names which numba and llvmlite do not promise to keep."""
    try:
        yield
    except (ImportError, AttributeError, numba.NumbaError) as error:
        raise StudyError(
            f"The bundled solver does not work with numba {numba.__version__} and its llvmlite: {error}. "
            "Install abc-tune again with pip, which then chooses versions that work."
        ) from error


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    folder = cache_folder(Path(inspect.getfile(function)).parent)
    compiled = _with_cache(function, folder, options) if folder else None
    if compiled is None:
        compiled = numba.njit(**options)(function)
    _widen_arguments(compiled)
    return cast(Function, compiled)


def _with_cache(function: Function, folder: Path, options: dict[str, Any]) -> Any:
    """None if numba cannot use the folder, or no longer has the private names that make its cache safe."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=True, **options)(function)
        compiled._cache = _HarmlessCache(compiled._cache)
    except (AttributeError, OSError, RuntimeError):
        return None
    finally:
        numba.config.CACHE_DIR = users_folder
    return compiled


def _widen_arguments(compiled: Any) -> None:
    """Numba would compile a callee again for each constant and each width of integer that it is given."""
    resolve = getattr(compiled, "get_call_template", None)  # Private. Without it, compiling takes longer.
    if resolve is not None:
        compiled.get_call_template = lambda kinds, named: resolve(tuple(map(_widened, kinds)), named)


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else kind


class _HarmlessCache:
    """Numba's cache of one kernel. Whatever goes wrong in it only costs a compilation."""

    def __init__(self, numbas: Any) -> None:
        self._numbas = numbas
        numbas._cache_file = _CheckedFiles(numbas._cache_file)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):
            return self._numbas.load_overload(*arguments)
        return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._numbas.save_overload(*arguments)
        except Exception:  # The index may be damaged, so try once more with an empty one.
            with suppress(Exception):
                self._numbas.flush()
                self._numbas.save_overload(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._numbas, name)


class _CheckedFiles:
    """Numba's cache files, each with a checksum and a label that says what it was compiled for.

    Damaged machine code would crash the process. And numba numbers the files without a lock, so two workers
    that compile a kernel at once, for different types or processors, may take the same number.
    """

    def __init__(self, files: Any) -> None:
        self._files, self._dump = files, files._dump

    def save(self, key: object, code: object) -> None:
        content = self._dump((key, code))
        self._files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: object) -> object:
        checksum, content = self._files.load(key) or (None, b"")
        if checksum != hashlib.sha256(content).digest():
            return None
        label, code = pickle.loads(content)
        return code if label == key else None

    def flush(self) -> None:
        self._files.flush()


@cache
def cache_folder(sources: Path) -> Path | None:
    """The first writable place for the kernels of `sources`; without one, each process compiles anew."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in [Path(__file__), *sorted(sources.glob("*.py"))]:
        digest.update(path.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    for root in (os.environ.get("NUMBA_CACHE_DIR"), sources / "__pycache__", user_cache):
        if not root:
            continue
        folder = Path(root, "abc-tune", digest.hexdigest()[:16])
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
