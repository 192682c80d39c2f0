import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from abc_tune import InputError
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.targets.answer import read_answer
from abc_tune.tuning.targets.target import Chunk
from tests.tuning.studies import tune, write
from tests.tuning.targets.test_command import study_of

EXAMPLES = Path(__file__).parents[3] / "studies/cadical"
SPACE = {
    "parameters": {
        "depth": {"levels": [7], "when": {"method": "tabu"}},
        "method": {"levels": ["tabu", "a b"]},
        "rate": {"levels": [0.00001]},
    }
}
TABU = {"method": "tabu", "depth": 7, "rate": 0.00001}
PLAIN = {"method": "a b", "rate": 0.00001}


def chunk_of(folder, target, **keys):
    table = {"space": SPACE, "instances": {"names": ["one two"]}, "target": target} | keys
    study = load_study(write(folder / "study.toml", table), comparison=False)
    return Chunk(study.target, study.cases[0], 0, 0, 99, None, [], instance_id=4)


def words_of(chunk, config):
    shown = {}
    replace(chunk, show=shown.__setitem__).run(3, config)
    return shown["Output"].splitlines()


@pytest.mark.parametrize(
    ("words", "config", "expected"),
    [
        (["{parameters}"], TABU, ["--depth", "7", "--method", "tabu", "--rate", "0.00001"]),
        (["--{name}={value}"], PLAIN, ["--method=a b", "--rate=0.00001"]),
        (["-{name} {value}"], PLAIN, ["-method", "a b", "-rate", "0.00001"]),
        (["-d{depth}", "{method}", "{parameters}"], TABU, ["-d7", "tabu", "--rate", "0.00001"]),
        (["-d{depth}", "{method}", "{rate}"], PLAIN, ["a b", "0.00001"]),
        (["--log={config_id}-{seed}-{depth}", "{method}", "{rate}"], PLAIN, ["a b", "0.00001"]),
        (["--{method}-depth={depth}", "{method}", "{rate}"], PLAIN, ["a b", "0.00001"]),
        (
            [
                "{config_id}.{instance_id}.{seed}",
                "-i={instance}",
                "{cap}",
                "{cap:0}",
                "{{x}}",
                "{name}{value}",
            ],
            PLAIN,
            ["3.4.99", "-i=one two", "2.5", "3", "{x}", "methoda b", "rate0.00001"],
        ),
    ],
)
def test_placeholders_are_filled_in(tmp_path, words, config, expected):
    chunk = chunk_of(tmp_path, {"program": ["printf", r"%s\n", *words], "timeout": 2.5})
    assert words_of(chunk, config) == expected


def test_a_flag_is_given_or_left_out(tmp_path):
    space = {"parameters": {"cuts": {"levels": ["--cuts", ""], "switch": ""}}}
    chunk = chunk_of(tmp_path, {"program": ["printf", r"%s\n", "{parameters}", "end"]}, space=space)
    assert [words_of(chunk, {"cuts": level}) for level in ("--cuts", "")] == [["--cuts", "end"], ["end"]]


def test_a_value_is_not_lost_even_in_a_configuration_that_random_draws_miss(tmp_path):
    parameters = {"size": {"low": 0, "high": 10**9}, "depth": {"levels": [7], "when": "size > 0"}}
    keys = {"space": {"parameters": parameters}, "strategy": "model", "max_runs": 20}
    chunk = chunk_of(tmp_path, {"program": ["echo", "{size}:{depth}"]}, **keys)
    with pytest.raises(InputError, match=r"would then not get \{size}"):
        chunk.target.run(chunk, 1, {"size": 0})


def test_a_commands_own_words_are_never_placeholders(tmp_path):
    own = ["{seed}", "{{seed}}", "${seed}", "{print $1}", "{{1}}", "{{{x}}}", "{}"]
    chunk = chunk_of(tmp_path, {"command": ["printf", r"%s\n", *own]})
    assert words_of(chunk, PLAIN)[: len(own) + 4] == [*own, "3", "4", "99", "one two"]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({"program": ["echo", "{instnace}", "{parameters}"]}, "Did you mean 'instance'"),
        ({"program": ["echo", "{instance}"]}, "never given the parameter"),
        ({"program": ["echo", "-p={parameters}"]}, "an item by itself"),
        ({"program": ["echo", "-d", "{depth}", "{parameters}"]}, "not always active"),
        ({"program": ["echo", "-o={method},{depth}", "{rate}"]}, "would then not get {method}"),
        ({"program": ["echo", "{instance}:{depth}", "{parameters}"]}, "would then not get {instance}"),
        ({"program": ["sh", "-c", "cat {instance}", "{parameters}"]}, "as code"),
        ({"command": ["echo"], "pattern": "("}, "not a regular expression"),
        ({"command": ["echo"], "folder": "nowhere"}, "not a folder"),
        ({"function": "a:b", "exit_codes": [1]}, "for a program or a command"),
        ({"command": ["echo"], "capping": True}, 'for objective = "time"'),
        ({"command": ["echo"], "penalty": 2}, 'for objective = "time"'),
    ],
)
def test_a_target_that_makes_no_sense_is_refused(tmp_path, target, message):
    with pytest.raises(InputError, match=message):
        chunk_of(tmp_path, target)


@pytest.mark.parametrize(
    ("output", "errors", "expected"),
    [
        ("300\n7", "", (300, 7)),
        ("300", "7", (300, 7)),
        ("", "300 7", (300, 7)),
        ("300\n\n7", "a warning", (300, 7)),
        ("log\n300 7", "", (300, 7)),
        ("1 2\nlog\n300", "", (300, None)),
        ("500\n400\n300", "", (300, None)),
    ],
)
def test_an_answer_is_read_as_irace_reads_it_or_from_the_last_line(output, errors, expected):
    assert read_answer(output, errors, timed=False)[:2] == expected


def test_after_a_log_the_last_line_is_the_answer():
    assert read_answer("log\n300\n7", "", timed=False).cost == 7


@pytest.mark.parametrize(
    ("script", "cost"),
    [
        ("echo best 9; echo best 4.5; yes log | head -n 50000; exit 10", 4.5),
        ("echo best 6 >&2; exit 20", 6),
        ("echo best 9; exit 0", None),
        ("echo 9; exit 10", None),
    ],
)
def test_a_pattern_and_exit_codes_decide_the_answer(tmp_path, script, cost):
    target = {"command": ["sh", "-c", script], "pattern": r"^best (\d+(\.\d+)?)$", "exit_codes": [10, 20]}
    result = chunk_of(tmp_path, target).run(1, PLAIN)
    assert (result.cost == cost) if cost else (result.outcome == Outcome.FAILED)


@pytest.mark.parametrize(
    ("pattern", "line", "expected"),
    [
        (r"cost: (\d+)", "cost: 1,250", "part of a number"),
        (r"cost: (\d+)", "cost: 12.5", "part of a number"),
        (r"cost: ([\d.]+)", "cost: 9.5e-05", "part of a number"),
        (r"cost.*(\d+)", "cost: 125", "part of a number"),
        (r"(\d+)$", "cost: -125", "part of a number"),
        (r"(\d+) bytes", "8,442,869 bytes", "part of a number"),
        (r"(\d+) units", "12.75 units", "part of a number"),
        (r"(\d+) units", "0.75 units", "part of a number"),
        (r"([\d.]+) units", "1.5e-05 units", "part of a number"),
        (r"Objective.*?([\d.]+)", "Objective: cost = -444.25", "part of a number"),
        (r"Objective\D+([\d.]+)", "Objective (-444.25)", "part of a number"),
        (r"obj ([-+\d.eE]+)", "obj 1.5D+03", "part of a number"),
        (r"obj ([\d.]+)", "obj 12,5", "part of a number"),
        (r"cost (\d+).*done", "cost 12.5 done", "part of a number"),
        (r"time ([\d.]+)", "time 1:02.5", "part of a number"),
        (r"([\d.]+)elapsed", "1:02.50elapsed", "part of a number"),
        (r"best (\d+)", "best 19\nbest -101", "a later line"),
        (r"best (\d+) after", "best 19 after 3\nbest 1e+06 after 4", "a later line"),
        (r"([\d.]+)elapsed", "0:02.50elapsed", 2.5),
        (r"(\d+)$", "3,17,250", 250),
        (r"^(\d+)", "12,5", 12),
        (r",(\d+)$", "12,250", 250),
        (r"profit: -(\d+)", "profit: -125", 125),
        (r"(\d+)\.\d+ units", "12.75 units", 12),
        (r"best (\d+)", "best 19\nbest found after 2.5 s", 19),
        (r"f1 = (\d+)", "f1 = 19\nf2 = 53", 19),
        (r"cost (\d+\.\d+)", "cost 250.5\ncost 100", "a later line"),
        (r"cost ([\d.]+)", "cost 250.5\ncost nan", "a later line"),
        pytest.param(r"cost (\d+)$", "cost 250\ncost 9.5" + "\nv 1" * 300, "a later line", id="solution"),
        (r"cost ([\d.]+)", "cost inf\ncost 2.5", 2.5),
        (r"(\d+)$", "runs,cost\n170,990", 990),
        (r"(\d+)$", "runs,cost\n0,1010", 1010),
        (r"RESULT: (\d+)[, ]", "RESULT: 1234,5", 1234),
        (r"([^,]+)$", "RESULT: 1234,5", 5),
        (r"^(\d+)$", "19\n0.53", 19),
        (r"cost:(\s*\S+)", "cost: -1.5e3", -1500),
        (r"cost=([^;\s]+)", "cost=0; status=CRASHED", "says that it failed"),
        (r"cost=([^;\s]+)", "CRASHED: 139 cost=0", "says that it failed"),
        (r"cost: (\d+)", "cost: 12.00. Done", 12),
        (r"cost: (\d+),", "cost: 12,250", 12),
        (r"(\d+)$", "best-12", 12),
        (r"cost=([^;\s]+)", "CRASHED once\ncost=12; status=TIMEOUT", 12),
    ],
)
def test_a_match_that_misreads_its_line_is_a_failure(tmp_path, pattern, line, expected):
    target = {"command": ["sh", "-c", f"echo '{line}'"], "pattern": pattern}
    result = chunk_of(tmp_path, target).run(1, PLAIN)
    assert (expected in result.error) if isinstance(expected, str) else (result.cost == expected)


def test_a_script_for_smac_runs_in_its_folder(tmp_path):
    (tmp_path / "exec").mkdir()
    (tmp_path / "exec/factor").write_text("3")
    (tmp_path / "script.sh").write_text('echo "cost=$((${3#--x=} * $(cat factor))); status=SUCCESS"')
    target = {
        "program": ["sh", "script.sh", "--instance={instance}", "--seed={seed}", "--{name}={value}"],
        "pattern": r"cost=([^;\s]+)",
        "folder": "exec",
    }
    assert tune(study_of(tmp_path, "", target=target), tmp_path / "out").runs["cost"].tolist() == [3, 6]
    with pytest.raises(InputError, match="the pattern was"):
        tune(study_of(tmp_path, "", target=target | {"pattern": r"(\d)"}), tmp_path / "out")


def test_a_runners_message_is_shown_from_standard_output_too(tmp_path):
    with pytest.raises(InputError, match="build the solver first"):
        tune(study_of(tmp_path, "echo build the solver first; exit 1"), tmp_path / "out")


def test_a_time_on_a_line_of_its_own_is_not_tuned_as_the_cost(tmp_path):
    assert tune(study_of(tmp_path, "echo $((50 * $6)); echo $((9 - $6))"), tmp_path / "out").best == {"x": 1}


def test_a_level_of_an_irace_file_is_split_into_words(tmp_path):
    (tmp_path / "parameters.txt").write_text('flags "" c ("--fast --depth 2", "--slow")\n')
    chunk = chunk_of(tmp_path, {"program": ["printf", r"%s\n", "{parameters}"]}, space="parameters.txt")
    assert words_of(chunk, {"flags": "--fast --depth 2"}) == ["--fast", "--depth", "2"]


def test_a_timeout_is_not_repeated(tmp_path):
    study = study_of(tmp_path, 'echo $6 >> calls; [ "$6" = 1 ] || sleep 99; echo 1', timeout=0.5)
    runs = tune(study, tmp_path / "out").runs
    assert runs["outcome"].tolist() == ["done", "timeout"]
    assert (tmp_path / "calls").read_text().split() == ["1", "2"]


def test_an_instance_keeps_its_number_over_seeds_and_as_the_study_grows(tmp_path):
    for names in (["b", "a"], ["c", "b", "a"]):
        keys = {"instances": {"names": names}, "holdout": {"names": ["z"], "id_suffix": "t"}, "repeats": 2}
        tune(study_of(tmp_path, "echo $2 $4 >> calls; echo $6", **keys), tmp_path / "out")
    assert set((tmp_path / "calls").read_text().splitlines()) == {"1 b", "2 a", "4 c", "1t z"}


@pytest.mark.skipif(not shutil.which("cadical"), reason="needs CaDiCaL")
@pytest.mark.parametrize("name", ["study.toml", "speed.toml"])
def test_the_worked_examples_run_cadical(tmp_path, name):
    folder = shutil.copytree(EXAMPLES, tmp_path / "cadical")
    subprocess.run([sys.executable, folder / "make_instances.py"], check=True)
    study = load_study(folder / name, comparison=False)
    result = Chunk(study.target, study.cases[0], 0, 0, 2**31 - 1, None, []).run(1, study.design.space.default)
    assert (result.outcome, result.cost > 0) == (Outcome.DONE, True)
