import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from abc_tune import generate, solve
from abc_tune.errors import StudyError
from abc_tune.jit import cache_folder
from abc_tune.problem.bounds import lagrangian
from abc_tune.solver import compiling
from abc_tune.solver.kernels import multistart

SCRIPT = """
import json
from abc_tune import generate, solve
from abc_tune.problem.bounds.lagrangian import _sum_penalties
from abc_tune.solver.kernels.multistart import run_multistart

cost = solve(generate(12, 3), algorithm="multistart", clock="work").cost
print(json.dumps([cost, *(bool(each.stats.cache_hits) for each in (run_multistart, _sum_penalties))]))
"""


def test_two_first_solves_give_one_notice_and_share_the_work_with_a_second_process(tmp_path):
    cost = solve(generate(12, 3), algorithm="multistart", clock="work").cost
    for module in (multistart, lagrangian):  # The cache lacks just two small kernels, to keep this short.
        folder = cache_folder(Path(module.__file__).parent)
        lacking = shutil.ignore_patterns("*run_multistart*", "*_sum_penalties*", "*.tmp.*")
        shutil.copytree(folder, tmp_path / "abc-tune" / folder.name, ignore=lacking)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    solves = [subprocess.Popen([sys.executable, "-c", SCRIPT], env=environment, **pipes) for _ in range(2)]
    outputs = [process.communicate() for process in solves]
    has_two_cores = numba.config.NUMBA_DEFAULT_NUM_THREADS > 1
    assert sorted((json.loads(out), errors[:20]) for out, errors in outputs) == [
        ([cost, False, has_two_cores], "Compiling the solver"),
        ([cost, True, True], ""),
    ]


def test_a_second_process_that_cannot_start_leaves_its_part_to_the_first(monkeypatch):
    compiled, parts = [], [compiling._Part("abc"), compiling._Part(compiling.BOUNDS)]
    monkeypatch.setattr(sys, "executable", "no-such-python")
    monkeypatch.setattr(compiling._Part, "load_or_compile", lambda part: compiled.append(part))
    monkeypatch.setattr(compiling, "_not_in_cache", list)
    compiling._compile(parts)
    assert compiled == parts


def test_a_name_that_llvmlite_has_lost_gives_a_clear_message(monkeypatch):
    monkeypatch.delattr("llvmlite.ir.types.Type.as_pointer")
    with pytest.raises(StudyError, match=r"(?s)does not work with numba .*as_pointer.*Install"):
        compiling._Part("abc", 16, 16).load_or_compile()
