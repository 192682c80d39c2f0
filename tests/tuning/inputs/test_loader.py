import re

import pytest

from abc_tune import InputError, generate
from abc_tune.problem.instance_file import instance_csv
from abc_tune.tuning.inputs.bundled import bundled
from abc_tune.tuning.inputs.loader import load_study
from tests.tuning.studies import COLONY, OUTSIDE, planted, write

ENTRIES = [{"name": "A"}, {"name": "B", "algorithm": "tabu"}]


def load(study, function=None, *, comparison=False):
    return load_study(study, function, comparison=comparison)


def parameters(**levels):
    return {"space": {"parameters": levels}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stratgy": "grid"}, "unknown key 'stratgy'. Did you mean 'strategy'?"),
        ({"strategy": "rase"}, "strategy: 'rase' is not known. Did you mean 'race'?"),
        ({"seed": 1, "SEED": 2}, "'seed' is given twice"),
        ({"repeats": 0}, "repeats: 0 is not allowed: it should be greater than or equal to 1"),
        ({"repeats": True}, "repeats: True is not allowed"),
        ({"repeats": 10**9}, "past the limit of 1,000,000"),
        ({"repeats": 200_000, "space": "paper"}, "1,200,000,000 runs pass the limit"),
        ({"n_trials": 9}, "Did you mean 'max_runs'?"),
        ({"parameters": {"population": [5]}}, "belongs in a space"),
        ({"budget": {"seconds": 1, "strategy": "race"}}, "Move it above the first [table]"),
        ({"budget": 3}, "budget: 3 is not a table"),
        ({"budget": {"second": 1}}, "budget: unknown key 'second'. Did you mean 'seconds'?"),
        ({"budget": {"seconds": float("nan")}}, "budget.seconds: nan is not allowed"),
        ({"budget": {"seconds": 1, "seconds_per_job": 1}}, "budget: give either seconds or seconds_per_job"),
        ({"space": "papr"}, "Did you mean 'paper'?"),
        ({"space": "tabu", "target": {"algorithm": "abc"}}, "this space is for 'tabu'"),
        (parameters(populaton=[5]), "unknown parameter 'populaton'. Did you mean 'population'?"),
        (
            parameters(destroy=[0.1, 25]),
            "parameters.destroy: destroy is 25, but must be a number from 0 to 1",
        ),
        (parameters(destroy=[0.25, "25%"]), "parameters.destroy: the level '25%' is repeated"),
        (parameters(destroy=[]), "the list of levels is empty"),
        (parameters(destroy={"low": 0.5, "high": 0.1}), "low (0.5) is not under high (0.1)"),
        (parameters(destroy={"low": 0, "high": 1, "log": True}), "a log range cannot start at 0"),
        (parameters(destroy={"low": 0.1, "high": 0.5}), "levels"),
        ({"instances": {"files": ["data/*.csv"]}}, "instances: files: 'data/*.csv' matches nothing"),
        ({"instances": {"sizes": [20, 5]}}, "20 is not a pair of whole numbers"),
        ({"instances": {"sizes": [[9, 2], [9, 2]]}}, "sizes: an item is repeated"),
        ({"instances": {"sizes": [[2000, 50]], "per_size": 10_000}}, "pass the limit of 100,000,000"),
        ({"instances": {"per_size": 2}}, "per_size is for generated instances"),
        ({"instances": {"names": ["a"]}}, "names are for a solver of your own"),
        ({"holdout": {"sizes": [[20, 3]], "seed": 1}}, "must not overlap"),
        ({"target": {"algorithm": "tabu", "replay": "x.csv"}}, "a study has one target"),
        ({"target": {"command": ["./nowhere"]}}, "target.command: the program './nowhere' is neither"),
        ({"target": {"command": "./runner --fast"}}, "target.command: './runner --fast' is not allowed"),
        ({"target": {"function": "solver.py"}}, 'Write it as "module:name"'),
        ({"entries": ENTRIES}, "space is for tuning"),
    ],
)
def test_a_fault_is_named_with_its_file_and_key(tmp_path, change, message):
    path = write(tmp_path / "study.toml", COLONY | change)
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        load(path)
    assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize(
    ("space", "message"),
    [
        ({"parameters": {"a": {"levels": [1], "when": {"b": 1}}}}, "a.when: unknown parameter 'b'"),
        ({"parameters": {"a": [1], "b": {"levels": [1], "when": {"a": 2}}}}, "not among its levels"),
        ({"parameters": {"a": [1], "b": {"levels": [1], "when": 1}}}, "1 is no rule"),
        (
            {"parameters": {"a": {"levels": [1], "when": {"b": 1}}, "b": {"levels": [1], "when": {"a": 1}}}},
            "the conditions form a cycle",
        ),
        ({"parameters": {"a": [1]}, "forbidden": [{"a": 1}]}, "forbid"),
        (
            {"parameters": {"a": [1, 2]}, "forbidden": [{"a": 1}], "default": {"a": 1}},
            "forbidden combination",
        ),
        ({"parameters": {"a": [1], "b": [1]}, "default": {"a": 1}}, "b is active but has no value"),
        ({"parameters": {"a": [10**400]}}, "cannot be a level"),
        ({"parameters": {"a": {"low": 0, "high": 1}}}, "may mean those two or all between"),
        ({"parameters": {"a": [[1, 2]]}}, "cannot be a level"),
        ({"parameters": {f"p{n}": list(range(10)) for n in range(12)}}, "1,000,000,000,000"),
    ],
)
def test_a_fault_in_an_outside_solvers_space_is_named(space, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(OUTSIDE | {"space": space}, planted)


def test_a_fault_in_a_space_file_names_that_file(tmp_path):
    write(tmp_path / "levels.toml", {"parameters": {"population": [0]}})
    with pytest.raises(InputError, match=r"levels\.toml: parameters\.population"):
        load(write(tmp_path / "study.toml", COLONY | {"space": "levels.toml"}))


def test_a_study_typed_loosely_on_windows_is_the_same_study(tmp_path):
    (tmp_path / "loose.toml").write_text(
        'Rank_By = "COST"\r\nSeed = "7"\r\nRepeats = 2.0\r\n[Space.Parameters]\r\nDESTROY = ["25%", '
        '0.1]\r\nLs_Type = "fi-jm"\r\n'
        '[Budget]\r\nSeconds = 1\r\nClock = "CPU"\r\n[Instances]\r\nSizes = "20x5"\r\n',
        encoding="utf-16",
        newline="",
    )
    study = load(tmp_path / "loose.toml")
    assert study.design.space.configurations == [{"destroy": d, "ls_type": "FI-JM"} for d in (0.1, 0.25)]
    assert (study.design.rule.rank_by, study.target.clock, str(study.cases[0].size)) == (
        "cost",
        "cpu",
        "20 x 5",
    )
    assert (study.design.seed, study.design.repeats) == (7, 2)


def test_a_condition_may_name_a_later_parameter():
    space = {"parameters": {"depth": {"levels": [1, 2], "when": {"mode": "b"}}, "mode": ["a", "b"]}}
    assert len(load(OUTSIDE | {"space": space}, planted).design.space.configurations) == 3


def test_files_are_found_beside_the_study_and_equal_stems_are_kept_apart(tmp_path):
    for seed, folder in enumerate(["one [x]", "two"]):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "jobs.csv").write_text(instance_csv(generate(5, 2, seed=seed)))
    files = {"files": ["one [x]/jobs.csv", "*/*.csv", "two\\jobs.csv"]}
    study = load(write(tmp_path / "study.toml", COLONY | {"instances": files}))
    assert [case.name for case in study.cases] == ["jobs", "two/jobs"]


def test_overlap_with_the_holdout_is_found_by_content(tmp_path):
    text = instance_csv(generate(5, 2))
    (tmp_path / "a.csv").write_text(text)
    (tmp_path / "b.csv").write_text(text.replace(",", ";").replace("J", "job "))
    sets = {"instances": {"files": ["a.csv"]}, "holdout": {"files": ["b.csv"]}}
    with pytest.raises(InputError, match="b has the same contents as the tuning instance a"):
        load(write(tmp_path / "study.toml", COLONY | sets))


def test_blocks_interleave_sizes_and_seeds_depend_on_study_instance_and_repeat_alone():
    def seeds(**change):
        study = load(COLONY | change)
        return {
            (block.case.name, block.repeat): block.seed for block in study.blocks(study.cases, study.repeats)
        }

    twice = seeds(repeats=2)
    assert [name.split("_")[1] for name, _ in twice] in (["n20", "n40"] * 4, ["n40", "n20"] * 4)
    assert len(set(twice.values())) == 8
    assert seeds(instances={"sizes": [[40, 5]]}).items() < twice.items()
    assert not set(seeds(seed=2).values()) & set(twice.values())


def first_names(names, seed, count):
    study = load(OUTSIDE | {"instances": {"names": names}, "seed": seed}, planted)
    return [block.case.name for block in study.blocks(study.cases, 1)[:count]]


def test_the_first_blocks_do_not_follow_the_order_in_which_unlike_names_are_listed():
    names = [first + second for first in "abcdefghij" for second in "abcdefghij"]
    firsts = [name for seed in range(40) for name in first_names(names, seed, 5)]
    assert 0.4 < sum(name < "f" for name in firsts) / len(firsts) < 0.6
    assert first_names(names[::-1], 1, 100) == first_names(names, 1, 100)


@pytest.mark.parametrize("seed", range(5))
def test_the_first_blocks_span_the_sizes(seed):
    study = load(
        COLONY | {"seed": seed, "instances": {"sizes": [[n, 2] for n in range(10, 50)], "per_size": 1}}
    )
    jobs = [block.case.size.dimensions[0] for block in study.blocks(study.cases, 1)[:5]]
    assert min(jobs) < 23 < 37 < max(jobs)


def test_a_family_of_names_has_its_share_of_the_first_blocks():
    names = [f"rare{k}" for k in range(10)] + [f"usual{k}" for k in range(90)]
    assert {sum("rare" in name for name in first_names(names, seed, 20)) for seed in range(10)} == {2}


def test_tune_and_compare_send_each_others_studies_back():
    comparison = {"budget": COLONY["budget"], "instances": COLONY["instances"], "entries": ENTRIES}
    with pytest.raises(InputError, match="Run it with `compare`"):
        load(comparison)
    with pytest.raises(InputError, match="run it with `tune`"):
        load(COLONY, comparison=True)


@pytest.mark.parametrize("name", bundled("studies"))
def test_each_bundled_study_loads(name):
    assert load(name, comparison=name == "comparison").most_runs > 0


@pytest.mark.parametrize("name", bundled("spaces"))
def test_each_bundled_space_holds_its_algorithms_default(name):
    space = load(COLONY | {"space": name}).design.space
    assert space.default in space.configurations


def test_the_paper_study_is_the_papers_design():
    study = load("paper")
    assert (len(study.design.space.configurations), len(study.cases)) == (1500, 120)
    assert 1500 * sum(case.seconds for case in load("paper-full").cases) // 86_400 == 447
