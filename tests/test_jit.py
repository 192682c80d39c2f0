import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import abc_tune

PACKAGE = Path(abc_tune.__file__).parent
CALLEE = "from abc_tune.jit import kernel\n@kernel\ndef callee(x):\n    return x + {}\n"
CALLER = (
    "from abc_tune.jit import kernel\nfrom kernels.callee import callee\n"
    "@kernel\ndef caller(x):\n    return 2 * callee(x)\n"
)


@pytest.fixture
def call(tmp_path):
    """Calls a kernel of two files in a new process. Gives its result, and whether it came from the cache."""
    (tmp_path / "kernels").mkdir()
    (tmp_path / "kernels/callee.py").write_text(CALLEE.format(1))
    (tmp_path / "kernels/caller.py").write_text(CALLER)

    def run(argument=1):
        script = f"from kernels.caller import *; print(caller({argument}), bool(caller.stats.cache_hits))"
        environment = {**os.environ, "NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run


def test_editing_a_callee_leaves_no_stale_caller(call, tmp_path):
    assert [call(), call()] == ["4 False", "4 True"]
    (tmp_path / "kernels/callee.py").write_text(CALLEE.format(2))
    assert call() == "6 False"


def test_the_users_cache_serves_where_the_package_is_not_writable(call, tmp_path):
    (tmp_path / "kernels/__pycache__").touch()
    assert [call(), call()] == ["4 False", "4 True"]


def test_code_that_another_worker_wrote_for_other_types_is_not_run(call, tmp_path):
    assert [call(1), call(0.25)] == ["4 False", "2.5 False"]
    shutil.copy(*sorted(tmp_path.rglob("caller*.nbc")))
    assert [call(0.25), call(0.25)] == ["2.5 False", "2.5 True"]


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
