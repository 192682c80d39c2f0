import abc_tune
from abc_tune.cli.main import main
from abc_tune.tuning.inputs.space_file import load_space
from tests.tuning.inputs.space_samples import FILES

SOLVER = """#!/bin/sh
case "$*" in *"--method tabu --depth "*" --rate="*" a") echo cost: 1;; *) echo cost: 2;; esac
"""


def test_the_study_for_an_own_program_runs_once_the_program_and_its_instances_are_there(tmp_path):
    assert main(["init", str(tmp_path), "--own"]) == 0
    (tmp_path / "solver").write_text(SOLVER)
    (tmp_path / "solver").chmod(0o755)
    (tmp_path / "train.txt").write_text("a\n")
    study = tmp_path / "study.toml"
    study.write_text(study.read_text().replace("max_runs = 1000", "max_runs = 20"))
    assert abc_tune.tune(study, tmp_path / "out", workers=1, quiet=True).best["method"] == "tabu"


def test_a_space_file_is_converted_and_nothing_is_overwritten(tmp_path):
    (tmp_path / "new.pcs").write_text(FILES["new.pcs"])
    command = ["init", str(tmp_path), "--from", str(tmp_path / "new.pcs")]
    assert [main(command), main(command)] == [0, 2]
    written, source = (load_space(name, tmp_path, None, None).space for name in ("space.toml", "new.pcs"))
    assert written == source
