import os

import pytest

import abc_tune
from abc_tune import InputError
from abc_tune.problem.instance_file import instance_csv
from abc_tune.tuning.inputs.loader import load_study
from tests.tuning.studies import COLONY, tune, write
from tests.tuning.targets.test_command import study_of


def load(folder, instances, **keys):
    return load_study(study_of(folder, "", instances=instances, **keys), comparison=False)


def files(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)


def test_words_after_the_first_are_further_arguments_and_names_stay_whole(tmp_path):
    (tmp_path / "train.txt").write_text("sphere --size 2\n")
    script = 'if [ "$5" = --size ]; then echo $((($8 - $6) * ($8 - $6))); else echo $6; fi'
    for out, instances, x in (("a", {"list": "train.txt"}, 2), ("b", {"names": ["sphere --size 2"]}, 1)):
        assert tune(study_of(tmp_path, script, instances=instances), tmp_path / out).best == {"x": x}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_is_read_as_people_save_it(tmp_path, encoding):
    files(tmp_path, "data/a.cnf", "data/b c.cnf")
    text = "# mine\r\n\r\n  a.cnf\t-k 'x y' # first\r\na.cnf -k 2\r\nb c.cnf\r\nb c.cnf\r\nold\\d.cnf"
    (tmp_path / "train.txt").write_bytes(text.encode(encoding))
    study = load(tmp_path, {"list": "train.txt", "folder": "data"})
    assert [(case.name, os.path.relpath(case.content, tmp_path), case.arguments) for case in study.cases] == [
        ("a.cnf -k 'x y'", "data/a.cnf", ("-k", "x y")),
        ("a.cnf -k 2", "data/a.cnf", ("-k", "2")),
        ("b c.cnf", "data/b c.cnf", ()),
        ("b c.cnf (2)", "data/b c.cnf", ()),
        ("old\\d.cnf", "data/old\\d.cnf", ()),
    ]
    assert len({block.seed for block in study.blocks(study.cases, 1)}) == 5
    assert len({case.fingerprint for case in study.cases}) == 4
    assert ["d.cnf" in warning for warning in study.warnings] == [True]


def test_a_listed_file_is_found_from_where_the_program_starts(tmp_path):
    files(tmp_path, "exec/near", "far")
    (tmp_path / "train.txt").write_text("near\nfar\n17\n")
    study = load(tmp_path, {"list": "train.txt"}, target={"command": ["echo"], "folder": "exec"})
    assert [case.content for case in study.cases] == ["near", str(tmp_path / "far"), "17"]


def test_a_folder_alone_means_its_files(tmp_path):
    files(tmp_path, "train/b.cnf", "train/a/z.cnf", "train/b.txt", "train/.hidden", "test/b.cnf")
    study = load(tmp_path, {"folder": "train"}, holdout={"folder": "test"})
    assert [case.name for case in study.cases] == ["a/z.cnf", "b.cnf", "b.txt"]
    assert [case.name for case in study.holdout] == ["test/b.cnf"]


def test_one_list_may_serve_two_folders_but_not_one_folder_twice(tmp_path):
    files(tmp_path, "train/a", "test/a")
    (tmp_path / "list").write_text("a")
    train = {"list": "list", "folder": "train"}
    assert load(tmp_path, train, holdout=train | {"folder": "test"}).holdout[0].name == "test/a"
    with pytest.raises(InputError, match="must not overlap"):
        load(tmp_path, train, holdout=train)


def test_a_bundled_solver_reads_the_files_of_a_list(tmp_path):
    (tmp_path / "jobs.csv").write_text(instance_csv(abc_tune.generate(6, 2)))
    (tmp_path / "list").write_text("jobs.csv")
    study = write(tmp_path / "study.toml", COLONY | {"instances": {"list": "list"}})
    assert load_study(study, comparison=False).cases[0].size.dimensions == (6, 2)


def test_files_on_another_drive_are_named_by_their_whole_path(tmp_path, monkeypatch):
    def other_drive(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    files(tmp_path, "a/one", "b/one")
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", other_drive)
        study = load(tmp_path, {"files": ["a/one", "b/one"]})
    assert [case.name for case in study.cases] == ["one", str(tmp_path / "b/one")]


def test_a_tuning_instance_is_known_in_the_holdout_by_any_path_to_it(tmp_path):
    files(tmp_path, "data/a.cnf", "sets/b/model", "sets/c/model")
    (tmp_path / "test.txt").write_text("./sets/b/\n./sets/c")
    with pytest.raises(InputError, match="must not overlap"):
        load(tmp_path, {"files": ["data/*.cnf"]}, holdout={"names": ["data/a.cnf"]})
    study = load(tmp_path, {"files": ["sets/b"]}, holdout={"list": "test.txt", "drop_seen": True})
    assert [case.name for case in study.holdout] == ["./sets/c"]


def test_a_stray_file_does_not_push_out_folders_of_instances_in_silence(tmp_path):
    files(tmp_path, "sets/a/model", "sets/b/model", "sets/README")
    assert "mostly folders" in load(tmp_path, {"files": ["sets/*"]}).warnings[0]
    for pattern, count in (("sets/*/", 2), ("sets/**/*", 3)):
        study = load(tmp_path, {"files": [pattern]})
        assert (len(study.cases), list(study.warnings)) == (count, [])
