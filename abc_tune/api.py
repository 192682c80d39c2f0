"""Studies from Python. The command line runs its studies through `run_with_progress` too."""

import os
from collections.abc import Callable
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import optuna
import pandas as pd
from optuna.storages import InMemoryStorage

from abc_tune.errors import InputError, StudyError
from abc_tune.files.phrases import count
from abc_tune.ranking.comparison import Comparison
from abc_tune.tuning.explain.run import run_explain
from abc_tune.tuning.inputs.loader import StudySource, load_study
from abc_tune.tuning.optuna_study.trials import trials_of, write_record
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.entries import compare_entries, means_by_size
from abc_tune.tuning.results.export import read_runs
from abc_tune.tuning.results.findings import NO_WINNER, Findings
from abc_tune.tuning.results.holdout import HoldoutTest
from abc_tune.tuning.space import Config, Value
from abc_tune.tuning.store import FILE_NAME
from abc_tune.tuning.study import Study
from abc_tune.tuning.tuner import run_study
from abc_tune.views.figures.catalogue import figures_of
from abc_tune.views.notebook import summary_html
from abc_tune.views.overview import full_overview
from abc_tune.views.progress import ConsoleWatcher
from abc_tune.views.summary import failures_text
from abc_tune.views.warnings import warnings_of

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

PathLike = str | os.PathLike[str]


class Configuration(dict[str, Value]):
    """Parameter -> value. It also knows its `algorithm`, so that `solve` need not be told."""

    algorithm: str | None = None


class StudyResult:
    """What a study's folder holds. Get one from `tune`, `compare` or `open_study`."""

    def __init__(self, findings: Findings) -> None:
        self._findings, self._analysis = findings, Analysis(findings)
        self.folder: Path = findings.folder.absolute()
        self.complete: bool = findings.complete

    @property
    def best(self) -> Config:
        """The configuration that won by the study's rule; in an unfinished study, the leader so far."""
        return self._configuration(self._findings.board.configs[self._findings.leader()])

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
        return warnings_of(self._analysis)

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

    @property
    def simplest(self) -> Config | None:
        """The simplest configuration that keeps the gain. None until `explain` has run for this winner."""
        explanation = self._analysis.explanation
        return self._configuration(explanation.simplest) if explanation else None

    @cached_property
    def optuna_study(self) -> optuna.Study:
        """A copy in memory, with one trial per configuration. An unfinished study's are provisional."""
        return write_record(InMemoryStorage(), self._findings, trials=trials_of(self._findings))

    @cached_property
    def figures(self) -> "dict[str, Figure]":
        """The report's figures by name, as Plotly figures. Any that would say nothing is absent."""
        from plotly.graph_objects import Figure  # Slow to import.

        figures = figures_of(self._analysis, full_overview(self._analysis))
        return {name: Figure(figure.standalone_plot()) for name, figure in figures.items()}

    def _configuration(self, config: Config) -> Config:
        configuration = Configuration(config)
        configuration.algorithm = self._findings.design.algorithm
        return configuration

    def _repr_html_(self) -> str:
        return summary_html(self._analysis)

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
    sampler: optuna.samplers.BaseSampler | None = None,
    workers: int | None = None,
    dask: str | None = None,
    retry_failed: bool = False,
    quiet: bool = False,
) -> StudyResult:
    """Run or resume a study: a file, a bundled name, or a mapping with a study file's keys.

    `out` is its folder, by default runs/NAME. `target(config, instance, seed)` replaces the study's
    target. `workers` defaults to every core, and `dask` is a scheduler's address. `retry_failed` makes
    failed runs again, and `quiet` turns off the progress on standard error. With a `sampler`, the strategy
    is "tpe", with that sampler in the place of TPE.
    """
    if callable(out):
        raise InputError("The second argument is the study's folder. Pass a function as target=function.")
    loaded = load_study(study, target, comparison=False, sampler=sampler)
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
    retry_failed: bool = False,
    quiet: bool = False,
) -> ComparisonResult:
    """Run or resume a study of named entries. The arguments are those of `tune`.

    Failed runs of the bundled solvers are always made again.
    """
    loaded = load_study(study, comparison=True)
    retry_failed = retry_failed or loaded.target.retries_failures
    return ComparisonResult(
        run_with_progress(
            loaded, out, workers=workers, dask=dask, retry_failed=retry_failed, quiet=quiet, warn_at_end=True
        )
    )


def explain(
    study: StudySource,
    out: PathLike | None = None,
    *,
    target: Callable[[Config, str, int], Any] | None = None,
    max_runs: int | None = None,
    workers: int | None = None,
    dask: str | None = None,
    quiet: bool = False,
) -> StudyResult:
    """Find the `simplest` configuration that keeps a finished study's gain. Its winner stays as it is.

    It spends at most `max_runs` further runs: by default as many as the study took, up to 1,000. The other
    arguments are those that `tune` was given.
    """
    return StudyResult(
        explain_with_progress(
            study, out, target=target, max_runs=max_runs, workers=workers, dask=dask, quiet=quiet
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
    folder = _folder(study, out)
    with closing(ConsoleWatcher(quiet=quiet)) as watcher:
        findings = run_study(study, folder, watcher, workers=workers, dask=dask, retry_failed=retry_failed)
    if findings.best is None:
        timeouts = (
            f" {count(len(findings.timeouts), 'run')} reached the timeout." if findings.timeouts else ""
        )
        raise StudyError(f"The study has no winner: {NO_WINNER}.{timeouts} {failures_text(findings)}".strip())
    if warn_at_end:
        for warning in warnings_of(Analysis(findings)):
            watcher.warn(warning)
    return findings


def explain_with_progress(
    source: StudySource,
    out: PathLike | None,
    *,
    target: Callable[[Config, str, int], Any] | None = None,
    max_runs: int | None,
    workers: int | None,
    dask: str | None,
    quiet: bool = False,
) -> Findings:
    if isinstance(source, str | os.PathLike) and Path(source, FILE_NAME).is_file():
        raise InputError(
            f"{source} is a study's folder, and explain needs the study itself to make runs. "
            f"Give it what `tune` was given, and this folder as --out."
        )
    study = load_study(source, target, comparison=False)
    with closing(ConsoleWatcher(quiet=quiet)) as watcher:
        return run_explain(study, _folder(study, out), watcher, max_runs=max_runs, workers=workers, dask=dask)


def _folder(study: Study, out: PathLike | None) -> Path:
    return Path("runs", study.design.name) if out is None else Path(out)
