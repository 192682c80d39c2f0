"""Turns a study's [instances] and [holdout] into cases."""

import hashlib
import itertools
import math
import os
import shlex
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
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
from abc_tune.tuning.inputs.instance_files import files_in, matching_files, read_list, relative_name
from abc_tune.tuning.inputs.study_file import MAX_PER_SIZE, BudgetSection, InstancesSection

MAX_INSTANCES = 100_000
MAX_CELLS = 100_000_000  # Jobs x machines over all instances of a set, which the parent holds in memory.
_MAX_EXACT_COST = 2**53  # Ranks compare costs as floats.


class CaseReader:
    """Reads instances for the bundled solvers (`parse`), or only lists them for an outside one.

    `folder` holds the study's file, and `start` is where its program starts, if it has one.
    """

    def __init__(
        self, folder: Path, budget: BudgetSection | None, *, parse: bool, start: Path | None = None
    ) -> None:
        self._folder, self._budget, self._parse, self._start = folder, budget, parse, start
        self._taken: dict[str, Case] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.files: list[Path] = []

    def read(self, section: InstancesSection, default_seed: int) -> list[Case]:
        if section.names and self._parse:
            raise InputError("names are for a solver of your own, or a replay. Use files or sizes.")
        if section.reading_options and not (
            self._parse and (section.files or section.list or section.folder)
        ):
            raise InputError(f"{min(section.reading_options)} is for files that abc-tune reads. Remove it.")
        with located("files"):
            paths = matching_files(self._folder, section.files, self.warnings)
        prefix = self._path(section.folder) if section.folder else None
        lines = []
        if section.list:
            self.files.append(self._path(section.list))
            with located("list"):
                lines = read_list(self._path(section.list), prefix or self._folder)
        elif prefix:
            with located("folder"):
                paths |= files_in(prefix)
        self.files += paths
        generated = len(section.family) * section.per_size
        cells = generated * sum(jobs * machines for jobs, machines in section.sizes)
        _check_size(len(paths) + len(lines) + len(section.names) + generated * len(section.sizes), cells)
        cases = []
        files = (self._file(path, name, section) for path, name in paths.items())
        for case in itertools.chain(files, self._listed(lines, prefix, section)):
            cases.append(case)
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
        if section.id_suffix is None:
            return cases
        return [replace(case, own_id=f"{place}{section.id_suffix}") for place, case in enumerate(cases, 1)]

    def _path(self, typed: str) -> Path:
        return Path(os.path.normpath(self._folder / os.path.expanduser(typed)))  # noqa: PTH111 (never raises)

    def _listed(
        self, lines: Sequence[Sequence[str]], prefix: Path | None, section: InstancesSection
    ) -> Iterator[Case]:
        """A line is named by its text. As in irace, one that is repeated counts again, with other seeds."""
        seen: Counter[str] = Counter()
        missing = []
        for first, *arguments in lines:
            text = shlex.join([first, *arguments]) if arguments else first
            seen[text] += 1
            name = storable(text if seen[text] == 1 else f"{text} ({seen[text]})")
            content, path = self._locate(first, prefix)
            if prefix and name in self._taken:
                name = storable(f"{relative_name(prefix, self._folder)}/{name}")
            if os.path.exists(path):  # noqa: PTH110 (a Path raises if the name is too long for a file)
                self.files.append(path)
            else:
                missing.append(path)
            if self._parse and arguments:
                raise InputError(
                    f"list: {text!r} has arguments, and a bundled solver takes none. Remove them."
                )
            if self._parse:
                yield self._file(path, name, section)
                continue
            words = [relative_name(path, self._folder) if prefix else first, *arguments]
            own, *others = (word.encode(errors="surrogateescape") for word in words)
            yield self._unread(name, content, b"\0".join([_digest(path) or own, *others]), arguments)
        if missing and len(missing) < len(lines):
            self.warnings.append(f"{section.list} names files, but {missing[0]} does not exist.")
        if len(seen) < len(lines):
            self.notes.append(
                f"{section.list} repeats lines. Each counts as an instance, with its own seeds."
            )

    def _locate(self, word: str, prefix: Path | None) -> tuple[str, Path]:
        """What the target is given for a line's first word, and where its file would be."""
        if prefix:
            return str(prefix / word), prefix / word
        if self._start and os.path.exists(self._start / word):  # noqa: PTH110
            return word, self._start / word
        path = self._path(word)
        return (str(path) if os.path.exists(path) else word), path  # noqa: PTH110

    def _file(self, path: Path, name: str, section: InstancesSection) -> Case:
        if name in self._taken:
            name = storable(Path(relative_name(path, self._folder)).as_posix())
        if self._parse and path.is_dir():
            raise InputError(f'files: {path} is a folder. Name its files, as in "{path.name}/*.csv".')
        if self._parse:
            instance = read_instance(path, **section.reading_options)
            self.notes += [f"{name}: {note}" for note in instance.notes]
            return self._parsed(name, instance)
        return self._unread(name, str(path), _digest(path) or os.fsencode(relative_name(path, self._folder)))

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

    def _unread(self, name: str, content: str, identity: bytes, arguments: Sequence[str] = ()) -> Case:
        fingerprint = hashlib.sha256(identity).hexdigest()
        return self._add(Case(name, fingerprint, content, arguments=tuple(arguments)), None)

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


def _digest(path: Path) -> bytes | None:
    """None unless it is a file with contents. Only its name tells any other instance apart."""
    if not os.path.isfile(path) or not path.stat().st_size:  # noqa: PTH113
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def seen_instances(cases: Sequence[Case], holdout: Sequence[Case], start: Path) -> dict[str, str]:
    """Those of `holdout` that are among `cases`, with their names there. A path leads from `start`."""

    def keys(case: Case) -> Iterator[Hashable]:
        yield case.fingerprint
        if isinstance(case.content, str) and os.path.exists(start / case.content):  # noqa: PTH110
            yield (start / case.content).resolve(), case.arguments

    known = {key: case.name for case in cases for key in keys(case)} if holdout else {}
    return {case.name: known[key] for case in holdout for key in keys(case) if key in known}


def _check_size(instances: int, cells: int) -> None:
    if instances > MAX_INSTANCES:
        raise InputError(f"{instances:,} instances pass the limit of {MAX_INSTANCES:,}. Use fewer.")
    if cells > MAX_CELLS:
        raise InputError(f"{cells:,} processing times in all pass the limit of {MAX_CELLS:,}. Use fewer.")
