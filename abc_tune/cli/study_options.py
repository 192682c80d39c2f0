"""What `tune` and `compare` share."""

import argparse
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def add_study_options(parser: argparse.ArgumentParser, bundled: str) -> None:
    parser.add_argument("study", metavar="STUDY", help=f"a study file, or a bundled name such as {bundled}")
    parser.add_argument("--out", metavar="DIR", type=Path, help="the study's folder (default: runs/NAME)")
    parser.add_argument(
        "--workers", metavar="N", type=int, help="processes to run on (default: one per core)"
    )
    parser.add_argument("--dask", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def program() -> str:
    """How to call us again from the user's shell."""
    called = Path(sys.argv[0])
    if called.name == "__main__.py":
        return shlex.join([sys.executable, "-m", "abc_tune"])
    return called.name if shutil.which(called.name) == str(called) else shlex.quote(str(called))


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        again = f"{program()} {shlex.join(sys.argv[1:])}"
        print(
            f"\nStopped. The runs made so far are stored. To resume, run:\n  {again}",
            file=sys.stderr,
            flush=True,
        )
        raise
