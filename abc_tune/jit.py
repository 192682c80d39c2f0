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
        compiler = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", **options)
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _cache_folder(sources: Path) -> str | None:
    """The first writable place for the kernels of `sources`; without one, each process compiles anew."""
    digest = hashlib.sha256()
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
