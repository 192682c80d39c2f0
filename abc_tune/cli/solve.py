"""Schedule the jobs of one file, and say how near the optimum the schedule is."""

import argparse
import sys
from pathlib import Path

from abc_tune.cli.reading_options import add_reading_options, reading_options
from abc_tune.files.writing import check_output, write_file
from abc_tune.solver.parameters import ALGORITHMS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the instance: CSV, TSV or xlsx")
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="an exported configuration, such as a study's tuned.toml"
    )
    parser.add_argument(
        "--algorithm",
        metavar="NAME",
        help=f"{', '.join(ALGORITHMS)} (default: the configuration's, or else abc)",
    )
    parser.add_argument(
        "--seconds",
        type=float,
        default=1.0,
        metavar="S",
        help="the most time to spend; a proof ends it sooner (default: %(default)s)",
    )
    parser.add_argument(
        "--clock",
        default="cpu",
        metavar="cpu|work",
        help="the work clock gives the same result on every computer (default: %(default)s)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="K", help="default: %(default)s")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the schedule: .csv, .xlsx or .json")
    parser.add_argument("--gantt", type=Path, metavar="FILE", help="draw the schedule: .html or .svg")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from abc_tune.problem import schedule_file
    from abc_tune.problem.reading.reader import read_instance
    from abc_tune.solver.solution import SolveResult
    from abc_tune.solver.solve import solve_exactly
    from abc_tune.views.formats import escape
    from abc_tune.views.schedule import gantt
    from abc_tune.views.schedule.solution_text import solution_text

    inputs = [path for path in (arguments.file, arguments.config) if path]
    for path, writer in ((arguments.out, schedule_file), (arguments.gantt, gantt)):
        if path:
            check_output(path, inputs)
            writer.check_ending(path)
    instance = read_instance(arguments.file, **reading_options(arguments))
    if arguments.json or not sys.stdout.isatty():  # Otherwise the terminal shows them in the summary.
        for note in instance.notes:
            print(f"Note: {escape(note, 'text')}", file=sys.stderr)

    def show(outcome: SolveResult) -> None:
        if arguments.json:
            print(schedule_file.schedule_json(outcome.schedule, outcome.summary()), end="")
        else:
            print(solution_text(outcome))

    def show_unfinished(outcome: SolveResult) -> None:
        print("Interrupted. This is the best schedule so far; no file was written.", file=sys.stderr)
        show(outcome)

    if sys.stderr.isatty():
        print("Solving.", file=sys.stderr)
    outcome = solve_exactly(
        instance,
        arguments.config,
        algorithm=arguments.algorithm,
        seconds=arguments.seconds,
        clock=arguments.clock,
        seed=arguments.seed,
        on_interrupt=show_unfinished,
    )
    try:
        if arguments.out:
            content = schedule_file.schedule_file(arguments.out, outcome.schedule, outcome.summary())
            write_file(arguments.out, content, inputs)
            print(f"Wrote {arguments.out}", file=sys.stderr)
        if arguments.gantt:
            write_file(arguments.gantt, gantt.gantt_file(arguments.gantt, outcome), inputs)
            print(f"Wrote {arguments.gantt}", file=sys.stderr)
    finally:  # Neither a full disk nor a closed pipe may cost the other copy of the result.
        show(outcome)
