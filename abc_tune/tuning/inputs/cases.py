"""Turns a study's [instances] and [holdout] into cases."""

import glob
import hashlib
import itertools
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from abc_tune.errors import InputError, located
from abc_tune.files.text import storable
from abc_tune.problem.generator import generate
from abc_tune.problem.instance import Instance
from abc_tune.problem.instance_file import instance_csv
from abc_tune.problem.reading.reader import read_instance
from abc_tune.tuning.case import Case, Size, UnwrittenFile
from abc_tune.tuning.inputs.study_file import MAX_PER_SIZE, BudgetSection, InstancesSection

MAX_INSTANCES = 100_000
MAX_CELLS = 100_000_000  # Jobs x machines over all instances of a set, which the parent holds in memory.
_MAX_EXACT_COST = 2**53  # Ranks compare costs as floats.


class CaseReader:
    """Reads instances for the bundled solvers (`parse`), or only lists them for an outside one."""

    def __init__(self, folder: Path, budget: BudgetSection | None, *, parse: bool) -> None:
        self._folder, self._budget, self._parse = folder, budget, parse
        self._taken: dict[str, Case] = {}
        self.notes: list[str] = []
        self.files: list[Path] = []

    def read(self, section: InstancesSection, default_seed: int) -> list[Case]:
        if section.names and self._parse:
            raise InputError("names are for a function, a command or a replay. Use files or sizes.")
        if section.reading_options and not (self._parse and section.files):
            raise InputError(f"{min(section.reading_options)} is for files that abc-tune reads. Remove it.")
        with located("files"):
            paths = self._paths(section.files)
        self.files += paths
        generated = len(section.family) * section.per_size
        cells = generated * sum(jobs * machines for jobs, machines in section.sizes)
        _check_size(len(paths) + len(section.names) + generated * len(section.sizes), cells)
        cases = []
        for path, name in paths.items():
            cases.append(case := self._file(path, name, section))
            cells += math.prod(case.size.dimensions) if case.size else 0
            _check_size(len(cases), cells)
        for key, items in (("names", section.names), ("sizes", section.sizes), ("family", section.family)):
            if len(set(items)) < len(items):
                raise InputError(
                    f"{key}: an item is repeated. List each once, and use repeats for more runs."
                )
        cases += [self._unread(name, name, name.encode()) for name in section.names]
        with located("sizes"):
            cases += self._generated(section, default_seed)
        return cases

    def _paths(self, patterns: Sequence[str]) -> dict[Path, str]:
        """Each file with its name: what the pattern's wildcards stand for, so that new files rename none."""
        found: dict[Path, str] = {}
        for typed in patterns:
            pattern = os.path.expanduser(typed)  # noqa: PTH111 (a Path would drop a trailing slash)
            if (self._folder / pattern).exists():
                matches, depth = [pattern], len(Path(pattern).parts) - 1
            else:
                matches = self._glob(pattern) or self._glob(pattern := pattern.replace("\\", "/"))
                depth = len(
                    list(itertools.takewhile(lambda part: glob.escape(part) == part, Path(pattern).parts))
                )
            if not matches:
                raise InputError(
                    f"{typed!r} matches nothing in {self._folder}. Paths are relative to the study's file."
                )
            for match in map(Path, matches):
                name = "/".join([*match.parts[depth:-1], match.stem])
                found.setdefault(Path(os.path.normpath(self._folder / match)), storable(name))
        return found

    def _glob(self, pattern: str) -> list[str]:
        matches = glob.glob(pattern, root_dir=self._folder, recursive=True)  # noqa: PTH207 (takes absolute ones)
        # Excel keeps a lock file named ~$... beside each open workbook.
        paths = [match for match in matches if not Path(match).name.startswith("~$")]
        return sorted([path for path in paths if (self._folder / path).is_file()] or paths)

    def _file(self, path: Path, name: str, section: InstancesSection) -> Case:
        if name in self._taken:
            name = storable(Path(os.path.relpath(path, self._folder)).as_posix())
        if self._parse and path.is_dir():
            raise InputError(f'files: {path} is a folder. Name its files, as in "{path.name}/*.csv".')
        if self._parse:
            instance = read_instance(path, **section.reading_options)
            self.notes += [f"{name}: {note}" for note in instance.notes]
            return self._parsed(name, instance)
        if not path.is_file() or not path.stat().st_size:  # Only its name tells such an instance apart.
            return self._unread(name, str(path), os.fsencode(os.path.relpath(path, self._folder)))
        try:
            with path.open("rb") as file:
                return self._unread(name, str(path), hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None

    def _generated(self, section: InstancesSection, default_seed: int) -> Iterator[Case]:
        first = MAX_PER_SIZE * (default_seed if section.seed is None else section.seed)
        ranges = section.model_dump(include={"times", "weights", "spread"}, exclude_none=True)
        seeds = range(first, first + section.per_size)
        for family, (jobs, machines), seed in itertools.product(section.family, section.sizes, seeds):
            name = f"{family}_n{jobs}_m{machines}_{seed}"
            yield self._parsed(name, generate(jobs, machines, family=family, seed=seed, **ranges))

    def _parsed(self, name: str, instance: Instance) -> Case:
        if self._parse and instance.worst_cost > _MAX_EXACT_COST:
            raise InputError(f"{name}: costs could pass 2^53, too large to rank exactly. Use fewer digits.")
        jobs, machines = instance.times.shape
        content = instance if self._parse else UnwrittenFile(".csv", partial(instance_csv, instance))
        return self._add(Case(name, instance.fingerprint, content, Size((jobs, machines))), jobs)

    def _unread(self, name: str, content: str, identity: bytes) -> Case:
        return self._add(Case(name, hashlib.sha256(identity).hexdigest(), content), None)

    def _add(self, case: Case, jobs: int | None) -> Case:
        if self._taken.setdefault(case.name, case).fingerprint != case.fingerprint:
            raise InputError(
                f"two different instances are named {case.name!r}. Rename one, or change a seed."
            )
        if self._budget is None or self._budget.seconds_per_job is None:
            return replace(case, seconds=self._budget.seconds if self._budget else None)
        if jobs is None:
            raise InputError(
                f"{case.name} is passed on unread, so its jobs are not counted. Use budget.seconds."
            )
        return replace(case, seconds=self._budget.seconds_per_job * jobs)


def check_unseen(cases: Sequence[Case], holdout: Sequence[Case]) -> None:
    seen = {case.fingerprint: case.name for case in cases}
    for case in holdout:
        if case.fingerprint in seen:
            raise InputError(
                f"{case.name} has the same contents as the tuning instance {seen[case.fingerprint]}, and "
                "the two sets must not overlap. Remove it, or give [holdout] another seed."
            )


def _check_size(instances: int, cells: int) -> None:
    if instances > MAX_INSTANCES:
        raise InputError(f"{instances:,} instances pass the limit of {MAX_INSTANCES:,}. Use fewer.")
    if cells > MAX_CELLS:
        raise InputError(f"{cells:,} processing times in all pass the limit of {MAX_CELLS:,}. Use fewer.")
