"""Compiles kernels with numba, and caches them where no stale copy can be found.

Numba stamps a cached function with its own file only, so an edit to a callee elsewhere would go unseen.
Here the cache folder is named after every source file in the kernel's folder. Kernels therefore take
callees and constants from their own folder alone.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on its first call."""
    return _compile(function)


def inline_kernel(function: Function) -> Function:
    """As `kernel`, for a small helper that belongs inside its callers' loops."""
    return _compile(function, forceinline=True)


def _compile(function: Function, **options: Any) -> Function:
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        compiler = numba.njit(
            cache=folder is not None, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        compiled = compiler(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    files = getattr(compiled, "_cache", None)
    if files is not None and hasattr(files, "_cache_file"):  # Numba has no public way in.
        files._cache_file = _LabelledFiles(files._cache_file)
    return cast(Function, compiled)


class _LabelledFiles:
    """Numba's cache files, each with a label that says what it was compiled for.

    Numba numbers the files without a lock. Two workers that compile a kernel at once, for different types
    or processors, may take the same number, and a later process would then run the wrong code.
    """

    def __init__(self, files: Any) -> None:
        self._files = files

    def save(self, key: object, code: object) -> None:
        self._files.save(key, (key, code))

    def load(self, key: object) -> object:
        label, code = self._files.load(key) or (None, None)
        return code if label == key else None

    def flush(self) -> None:
        self._files.flush()


@cache
def _cache_folder(sources: Path) -> str | None:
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
        return str(folder)
    return None
