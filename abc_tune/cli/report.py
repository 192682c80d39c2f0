"""Write a study's results as one HTML file that works offline."""

import argparse
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the study's folder")
    parser.add_argument("--out", metavar="FILE", type=Path, help="where to write (default: DIR/report.html)")


def run(arguments: argparse.Namespace) -> None:
    from abc_tune.errors import InputError
    from abc_tune.files.writing import check_output, write_file
    from abc_tune.tuning.folder import own_files
    from abc_tune.tuning.results.findings import Findings
    from abc_tune.views.report.page import report_html
    from abc_tune.views.sentences import partial_notice

    findings = Findings.open(arguments.folder)
    out = arguments.out or arguments.folder / "report.html"
    check_output(out, own_files(arguments.folder))
    if out.suffix.casefold() not in (".html", ".htm", ""):
        raise InputError(f"{out}: a report is HTML. End the file's name in .html.")
    if not findings.complete:
        print(partial_notice(findings), file=sys.stderr)
    try:
        write_file(out, report_html(findings))
    except PermissionError:
        raise InputError(f"{out} may not be written. Give another place with --out.") from None
    print(out)
