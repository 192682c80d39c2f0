import ast
import errno
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import abc_tune
from abc_tune.jit import cache_folder

PACKAGE = Path(abc_tune.__file__).parent
CALLEE = "from abc_tune.jit import kernel\n@kernel\ndef callee(x):\n    return x + {}\n"
CALLER = (
    "from abc_tune.jit import kernel\nfrom toy_kernels.callee import callee\n"
    "@kernel\ndef caller(x):\n    return 2 * callee(x)\n"
)


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Imports a kernel of two files anew and calls it. Gives its result, and whether it was cached."""
    (tmp_path / "toy_kernels").mkdir()
    (tmp_path / "toy_kernels/callee.py").write_text(CALLEE.format(1))
    (tmp_path / "toy_kernels/caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def run(argument=1):
        cache_folder.cache_clear()
        for name in ("toy_kernels", "toy_kernels.callee", "toy_kernels.caller"):
            sys.modules.pop(name, None)
        caller = importlib.import_module("toy_kernels.caller").caller
        return caller(argument), bool(caller.stats.cache_hits)

    yield run
    cache_folder.cache_clear()


def test_editing_a_callee_leaves_no_stale_caller(call, tmp_path):
    assert [call(), call()] == [(4, False), (4, True)]
    (tmp_path / "toy_kernels/callee.py").write_text(CALLEE.format(2))
    assert call() == (6, False)


def test_the_users_cache_serves_where_the_package_is_not_writable(call, tmp_path):
    (tmp_path / "toy_kernels/__pycache__").touch()
    assert [call(), call()] == [(4, False), (4, True)]


def test_code_that_another_worker_wrote_for_other_types_is_not_run(call, tmp_path):
    assert [call(1), call(0.25)] == [(4, False), (2.5, False)]
    shutil.copy(*sorted(tmp_path.rglob("caller*.nbc")))
    assert [call(0.25), call(0.25)] == [(2.5, False), (2.5, True)]


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_damaged_files_cost_one_compilation(call, tmp_path, files):
    call()
    for damage in (
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:-300] + bytes(100) + content[-200:],
    ):
        for path in tmp_path.rglob(files):
            path.write_bytes(damage(path.read_bytes()))
        assert [call(), call()] == [(4, False), (4, True)]


def test_a_full_disk_costs_a_compilation_each_time(call, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(os, "replace", refuse)
    assert [call(), call()] == [(4, False), (4, False)]


def test_without_numbas_private_cache_nothing_is_cached(call, monkeypatch):
    monkeypatch.delattr("numba.core.caching.IndexDataCacheFile._dump")
    assert [call(), call()] == [(4, False), (4, False)]


def test_a_callee_is_compiled_once_for_all_whole_numbers(call, tmp_path):
    caller = CALLER.replace("2 * callee(x)", "callee(x) + callee(np.int32(x)) + callee(3)")
    (tmp_path / "toy_kernels/caller.py").write_text("import numpy as np\n" + caller)
    assert call(1) == (8, False)
    assert len(list(tmp_path.rglob("callee*.nbc"))) == 1


def test_the_package_works_where_no_cache_is_writable(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "abc_tune", ignore=shutil.ignore_patterns("__pycache__"))
    for marker in copy.rglob("__init__.py"):
        marker.with_name("__pycache__").touch()
    (tmp_path / "blocked").touch()
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "blocked"))
    script = (
        "import abc_tune.solver.solve as module; from tests.solver.naive import *\n"
        "print(module.__file__, started_state(make_instance([2, 1], [[3], [4]])).best_cost)"
    )
    environment = {**os.environ, **blocked, "PYTHONPATH": str(Path(__file__).parents[1])}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
    assert output.strip() == f"{copy / 'solver/solve.py'} 13"
    assert not list(tmp_path.rglob("*.nbi"))


def foreign_names(path):
    """What the file imports from the package outside its own folder, but for `jit`."""
    own = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
    return {
        alias.asname or alias.name
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom | ast.Import)
        for alias in node.names
        for module in [getattr(node, "module", alias.name)]
        if module.startswith("abc_tune") and module != "abc_tune.jit" and module.rpartition(".")[0] != own
    }


def test_the_solvers_kernels_import_no_other_package_code():
    assert "InputError" in foreign_names(PACKAGE / "solver/search.py")
    assert not any(map(foreign_names, (PACKAGE / "solver/kernels").glob("*.py")))


def test_no_kernel_uses_a_name_that_its_cache_does_not_watch():
    """A constant or callee from another folder would be frozen into the cached code."""
    kernels = [
        (path, node)
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_bytes()).body
        if any(ast.unparse(mark).endswith("kernel") for mark in getattr(node, "decorator_list", ()))
    ]
    assert kernels
    for path, function in kernels:
        used = {node.id for line in function.body for node in ast.walk(line) if isinstance(node, ast.Name)}
        assert not used & foreign_names(path), (path, function.name)
