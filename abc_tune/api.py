"""Studies from Python. The command line runs its studies through `run_with_progress` too."""

import os
from collections.abc import Callable
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from abc_tune.errors import InputError, StudyError
from abc_tune.files.phrases import count
from abc_tune.ranking.comparison import Comparison
from abc_tune.tuning.inputs.loader import StudySource, load_study
from abc_tune.tuning.results.entries import compare_entries, means_by_size
from abc_tune.tuning.results.export import read_runs
from abc_tune.tuning.results.findings import NO_WINNER, Findings
from abc_tune.tuning.results.holdout import HoldoutTest
from abc_tune.tuning.space import Config, Value
from abc_tune.tuning.study import Study
from abc_tune.tuning.tuner import run_study
from abc_tune.views.progress import ConsoleWatcher
from abc_tune.views.summary import failures_text
from abc_tune.views.warnings import warnings_of

PathLike = str | os.PathLike[str]


class Configuration(dict[str, Value]):
    """Parameter -> value. It also knows its `algorithm`, so that `solve` need not be told."""

    algorithm: str | None = None


class StudyResult:
    """What a study's folder holds. Get one from `tune`, `compare` or `open_study`."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.folder: Path = findings.folder.absolute()
        self.complete: bool = findings.complete

    @property
    def best(self) -> Config:
        """The configuration that won by the study's rule; in an unfinished study, the leader so far."""
        best = Configuration(self._findings.board.configs[self._findings.leader()])
        best.algorithm = self._findings.design.algorithm
        return best

    @property
    def average_rank(self) -> float:
        return float(self._findings.board.average_ranks[self._findings.leader()])

    @property
    def mean_cost(self) -> float:
        """The winner's, as the target gave it, on the ranked blocks. NaN while that is not known."""
        return float(self._findings.board.mean_costs[self._findings.leader()])

    @property
    def seconds(self) -> float | None:
        """The times of the tuning runs, added up. None if no time is known."""
        return self._findings.spent.seconds

    @property
    def warnings(self) -> list[str]:
        """What to know before trusting the winner."""
        return warnings_of(self._findings)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """As `export --what ranking`."""
        return self._findings.ranking()

    @cached_property
    def runs(self) -> pd.DataFrame:
        """As `export --what runs`, read from the folder on first use."""
        return read_runs(self.folder)

    @property
    def holdout(self) -> HoldoutTest | None:
        """The winner against the default on unseen instances. None where there is no such test."""
        return self._findings.holdout.test if self._findings.holdout else None

    def __repr__(self) -> str:
        return (
            f"StudyResult(folder={str(self.folder)!r}, complete={self.complete}, best={self._findings.best})"
        )


class ComparisonResult(StudyResult):
    @cached_property
    def means(self) -> pd.DataFrame:
        """The mean cost, gap to the bound and time to best, for each instance size and entry."""
        return means_by_size(self._findings.board)

    @cached_property
    def tests(self) -> Comparison:
        """Average ranks by cost, and the control against each other entry."""
        return compare_entries(self._findings)


def tune(
    study: StudySource,
    out: PathLike | None = None,
    *,
    target: Callable[[Config, str, int], Any] | None = None,
    workers: int | None = None,
    dask: str | None = None,
    retry_failed: bool = False,
    quiet: bool = False,
) -> StudyResult:
    """Run or resume a study: a file, a bundled name, or a mapping with a study file's keys.

    `out` is its folder, by default runs/NAME. `target(config, instance, seed)` replaces the study's
    target. `workers` defaults to every core, and `dask` is a scheduler's address. `retry_failed` makes
    failed runs again, and `quiet` turns off the progress on standard error.
    """
    if callable(out):
        raise InputError("The second argument is the study's folder. Pass a function as target=function.")
    loaded = load_study(study, target, comparison=False)
    return StudyResult(
        run_with_progress(
            loaded, out, workers=workers, dask=dask, retry_failed=retry_failed, quiet=quiet, warn_at_end=True
        )
    )


def compare(
    study: StudySource,
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    dask: str | None = None,
    quiet: bool = False,
) -> ComparisonResult:
    """Run or resume a study of named entries. The arguments are those of `tune`."""
    loaded = load_study(study, comparison=True)
    return ComparisonResult(
        run_with_progress(
            loaded, out, workers=workers, dask=dask, retry_failed=True, quiet=quiet, warn_at_end=True
        )
    )


def open_study(folder: PathLike) -> StudyResult:
    """The results in a study's folder, finished or not. Nothing is run."""
    findings = Findings.open(Path(folder))
    return ComparisonResult(findings) if findings.design.is_comparison else StudyResult(findings)


def run_with_progress(
    study: Study,
    out: PathLike | None,
    *,
    workers: int | None,
    dask: str | None,
    retry_failed: bool,
    quiet: bool,
    warn_at_end: bool = False,
) -> Findings:
    """`warn_at_end` is for a caller who prints no summary, which would hold the later warnings."""
    folder = Path("runs", study.design.name) if out is None else Path(out)
    with closing(ConsoleWatcher(quiet=quiet)) as watcher:
        findings = run_study(study, folder, watcher, workers=workers, dask=dask, retry_failed=retry_failed)
    if findings.best is None:
        timeouts = (
            f" {count(len(findings.timeouts), 'run')} reached the timeout." if findings.timeouts else ""
        )
        raise StudyError(f"The study has no winner: {NO_WINNER}.{timeouts} {failures_text(findings)}".strip())
    for warning in warnings_of(findings) if warn_at_end else ():
        watcher.warn(warning)
    return findings
