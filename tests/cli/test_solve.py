import json
import signal
from xml.etree import ElementTree

import openpyxl
import pytest

from abc_tune.cli.main import main
from abc_tune.problem.generator import generate
from abc_tune.problem.instance_file import instance_csv
from abc_tune.solver.search import Search

JOBS = "job,weight,Lathe,Mill\nAxle,3,1.2,4\n=Bolt,1,0.1,-\nCog,2,5,0.2\n"
SCHEDULE = [("=Bolt", "Lathe", 0, 0.1), ("Axle", "Lathe", 0.1, 1.3), ("Cog", "Mill", 0, 0.2)]


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*flags, table=JOBS):
        (tmp_path / "jobs.csv").write_text(table)
        return main(["solve", "jobs.csv", *flags]), *capsys.readouterr()

    return run


def test_the_real_command_prints_json_alone_and_repeats_on_the_work_clock(cli, solve):
    flags = ("--json", "--clock", "work", "--seconds", "0.05", "--seed", "4")
    _, here, _ = solve(*flags, table=instance_csv(generate(100, 20, family="job-correlated")))
    there = cli("solve", "jobs.csv", *flags)
    assert (there.returncode, there.stdout) == (0, here)
    found = json.loads(here)
    assert found["gap"] == (found["cost"] - found["lower_bound"]) / found["cost"] > 0
    assert (found["optimal"], found["seed"], len(found["schedule"])) == (False, 4, 100)


def test_json_has_the_users_names_and_units(solve):
    found = json.loads(solve("--json")[1])
    assert (found["cost"], found["lower_bound"], found["optimal"]) == (4.4, 4.4, True)
    assert found["schedule"] == [
        dict(zip(("job", "machine", "start", "end"), row, strict=True)) for row in SCHEDULE
    ]


def test_the_summary_lists_the_jobs_and_counts_barred_pairs(solve):
    code, out, _ = solve()
    assert code == 0
    assert "Lathe     1.3  =Bolt, Axle\n" in out
    assert "3 jobs on 2 machines, 1 job-machine pair not allowed" in out
    assert "4.4, proved optimal" in out


@pytest.mark.parametrize(("jobs", "listed"), [(200, True), (300, False)])
def test_a_long_schedule_is_wrapped_or_left_to_the_files(solve, jobs, listed):
    table = instance_csv(generate(jobs, 8, family="job-correlated"))
    _, out, _ = solve("--clock", "work", "--seconds", "0.02", table=table)
    assert ("J200" in out, "--out" in out) == (listed, not listed)
    assert "% of the optimum (lower bound " in out
    assert max(map(len, out.splitlines())) <= 100


def test_what_the_reader_assumed_is_said_aloud(solve):
    code, out, err = solve("--machines", "2", "--json", table="job,time\na,1\nb,2\nc,3\n")
    assert (code, json.loads(out)["cost"]) == (0, 7)
    assert "weight" in err


def test_what_was_ignored_travels_with_the_result(solve, tmp_path):
    table = "job,weight,M1,M2,release,setup\na,1,3,4,9,1\nb,2,5,2,0,1\n"
    assert solve(table=table)[:2] == (2, "")
    flags = ("--ignore", "release", "--ignore", "setup")
    out = solve(*flags, "--out", "plan.xlsx", "--gantt", "plan.svg", table=table)[1]
    found = json.loads(solve(*flags, "--json", table=table)[1])
    notes = ["Ignored, as asked: 'release'.", "Ignored, as asked: 'setup'."]
    assert (found["cost"], found["notes"]) == (7, notes)
    verdict = "7, proved optimal, ignoring 'release', 'setup'"
    assert [line[11:] for line in out.splitlines()[-3:]] == [verdict, *notes]
    summary = openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values
    assert [value for key, value in summary if key == "notes"] == notes
    chart = ElementTree.parse(tmp_path / "plan.svg").getroot()
    assert [text.text for text in chart.findall("*[@class='note']")] == [f"Note: {note}" for note in notes]
    assert verdict in "".join(chart.itertext())


def test_an_exported_configuration_is_used(solve, tmp_path):
    (tmp_path / "tuned.toml").write_text("[parameters]\npopulation = 7\n")
    assert json.loads(solve("--config", "tuned.toml", "--json")[1])["parameters"]["population"] == 7


def test_ctrl_c_prints_the_best_so_far_and_writes_no_file(solve, tmp_path, monkeypatch):
    advance = Search.advance

    def advance_then_interrupt(search, until):
        advance(search, until)
        if until > 0.02:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Search, "advance", advance_then_interrupt)
    table = instance_csv(generate(150, 20, family="job-correlated"))
    code, out, err = solve("--seconds", "60", "--json", "--out", "plan.csv", table=table)
    assert (code, len(json.loads(out)["schedule"])) == (130, 150)
    assert "Interrupted" in err
    assert not (tmp_path / "plan.csv").exists()


def test_files_are_written_by_their_ending(solve, tmp_path):
    _, out, _ = solve("--out", "plan.json", "--gantt", "plan.html", "--json")
    assert (tmp_path / "plan.json").read_text() == out
    assert "Axle on Lathe: 0.1 to 1.3, weight 3" in (tmp_path / "plan.html").read_text()
    solve("--out", "plan.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["schedule"].values)[1:] == SCHEDULE
    solve("--out", "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines()[1] == "'=Bolt,Lathe,0,0.1"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out jobs.csv", "is an input"),
        ("--config tuned.json --out ./tuned.json", "is an input"),
        ("--out missing/plan.csv", "does not exist"),
        ("--out plan.pdf", ".csv, .xlsx or .json"),
        ("--out plan.csv --gantt plan.png", ".html or .svg"),
        ("--config absent.toml", "absent.toml"),
        ("--seconds nan", "seconds must be"),
        ("--clock wrok", "Did you mean 'work'?"),
        ("--algorithm tabo", "Did you mean 'tabu'?"),
    ],
)
def test_bad_flags_are_refused_before_solving(solve, tmp_path, flags, message):
    (tmp_path / "tuned.json").write_text('{"parameters": {}}')
    code, out, err = solve(*flags.split())
    assert (code, out) == (2, "")
    assert message in err
    assert (tmp_path / "jobs.csv").read_text() == JOBS
    assert sorted(path.name for path in tmp_path.iterdir()) == ["jobs.csv", "tuned.json"]
