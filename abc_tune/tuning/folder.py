"""A study's folder: who may write to it, and which changes a study in it may go through."""

import math
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import metadata
from pathlib import Path

from filelock import FileLock, Timeout

from abc_tune.errors import InputError
from abc_tune.files.config_file import TUNED
from abc_tune.files.writing import write_file
from abc_tune.tuning.case import Case, UnwrittenFile
from abc_tune.tuning.design import Design
from abc_tune.tuning.early_warnings import change_warnings, early_warnings, remember_past
from abc_tune.tuning.identity import changed_keys, is_code, label
from abc_tune.tuning.space import Config, Parameter, config_key
from abc_tune.tuning.store import EXPLAIN_FILE, FILE_NAME, Store, reading, writing
from abc_tune.tuning.store.facts import NO_STANDING, BlockKey, InstanceNames
from abc_tune.tuning.study import Study
from abc_tune.tuning.widening import lags, widens

JOURNAL = "optuna.journal"
NOTES = "notes.md"
_LIBRARIES = ("abc-tune", "numba", "numpy", "scipy", "optuna", "joblib")


@contextmanager
def claim(folder: Path) -> Iterator[Store]:
    """The folder's store, for this process alone. The system frees the lock however the process ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{folder} cannot be a study's folder ({error.strerror}). Choose another.") from None
    for name in (JOURNAL, TUNED):
        if (folder / name).exists() and not (folder / FILE_NAME).exists():
            raise InputError(
                f"{folder} has no study, and its {name} would be overwritten. Choose another folder."
            )
    lock = FileLock(folder / "tune.lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"A study is already running in {folder}. Wait for it, or choose another folder."
        ) from None
    try:
        with writing(folder) as store:
            yield store
    finally:
        lock.release()


def own_files(folder: Path) -> list[Path]:
    """What no export or report may overwrite: the study's records, and the files that it was made from."""
    with reading(folder) as store:
        inputs = store.inputs
    stores = [name + ending for name in (FILE_NAME, EXPLAIN_FILE) for ending in ("", "-wal", "-shm")]
    return [folder / name for name in (*stores, JOURNAL, NOTES, *inputs)]


def check_unchanged(study: Study, store: Store, folder: Path) -> None:
    """Refuse a `study` that is not the one whose result `store` holds."""
    _check_comparable(study, store, folder, fixed=False)
    before, now = store.design, study.design
    parts = {
        "space": not _same_space(before, now),
        "list of instances": store.instance_names.tuning != [case.name for case in study.cases],
        "timeout": before.timeout != now.timeout and not store.is_old_format,  # Format 1 did not store it.
        "rank_by": before.rule.rank_by != now.rule.rank_by,
        "penalty": before.rule.penalty != now.rule.penalty,
    }
    for part, has_changed in parts.items():
        if has_changed:
            raise InputError(
                f"The study's {part} has changed since it ran in {folder}. Run `tune` again first."
            )


def register(study: Study, store: Store, folder: Path, *, retry_failed: bool) -> list[tuple[BlockKey, int]]:
    """Write down what `study` is, unless its runs could not be compared with the stored ones.

    `retry_failed` is also the user's word that an edit to their solver only fixes its failures. Returns the
    runs that were forgotten, to be made again.
    """
    design = study.design
    names = InstanceNames([case.name for case in study.cases], [case.name for case in study.holdout])
    before = store.design if store.has_runs() else None
    outdated: list[tuple[BlockKey, int]] = []
    if before:
        _check_comparable(study, store, folder, retry_failed)
        is_lifted = before.timeout and not design.timeout
        outdated = store.outdated(math.inf if is_lifted else design.timeout, failed=retry_failed)
        same_file = before.source == design.source and before.sampler == design.sampler
        is_unchanged = same_file and _same_space(before, design) and store.instance_names == names
        if store.is_old_format and store.complete and is_unchanged and not outdated:
            return []  # Its winner stays as it was found, and the older release can still read it.
    tuning_ids = {instance.id for instance in store.instances().values() if not instance.holdout}
    redone = sum(instance in tuning_ids for (instance, _), _ in outdated)
    goes_on = (
        before is not None
        and before.search_settings == design.search_settings
        and _same_space(before, design)
        and store.instance_names.tuning == names.tuning
        and not redone
    )
    is_wider = before is not None and not goes_on and design.method.samples and widens(study, store, redone)
    has_caught_up = not goes_on and store.narrow_runs and not lags(store.narrow_runs, store.spending().runs)
    with store.transaction():
        if before is not None:
            remember_past(store)
        store.migrate()
        if before is None:
            store.clear()
        store.add_instances(study.cases, holdout=False)
        store.add_instances(study.holdout, holdout=True)
        store.forget(outdated)
        if not goes_on:
            store.begin_search()
            store.standing, store.seeds_matter, store.versions = NO_STANDING, None, _versions()
            store.winner_varies = False
            store.departed, store.most_runs = _departed(study, store), study.most_runs
        if outdated or names != store.instance_names or not store.searched:
            store.holdout, store.complete = None, False
        store.design, store.instance_names = design, names
        if is_wider or has_caught_up:
            store.narrow_runs = store.spending().runs + redone if is_wider else 0
        store.identity = store.identity | design.identity
        store.parameter_names = list(dict.fromkeys(design.space.names + store.parameter_names))
        store.warnings = early_warnings(study) + change_warnings(study, store)
        with suppress(ValueError):  # On Windows there is no relative path to another drive.
            store.inputs = [os.path.relpath(path, folder.resolve()) for path in study.inputs]
    return outdated


def _same_space(one: Design, other: Design) -> bool:
    """To Python the levels 0 and 1 equal false and true, but not to a program."""
    spelt = [[repr(parameter.levels) for parameter in design.space.parameters] for design in (one, other)]
    return one.space == other.space and spelt[0] == spelt[1]


def _departed(study: Study, store: Store) -> list[int]:
    """The stored configurations that the study's space no longer holds."""
    space, departed = study.design.space, []
    for number, stored in store.configs().items():
        config = space.active(stored)
        if (
            not space.contains(config)
            or config_key(study.target.complete(config)) != config_key(stored)
            or any(_is_another_spelling(parameter, config) for parameter in space.parameters)
        ):
            departed.append(number)
    return departed


def _is_another_spelling(parameter: Parameter, config: Config) -> bool:
    """Whether `config` has 1 where the level is now 1.0, say, which a command would be given as such."""
    if parameter.name not in config or not parameter.levels:
        return False
    value = config[parameter.name]
    return type(parameter.levels[parameter.levels.index(value)]) is not type(value)


def with_instance_files(study: Study, folder: Path) -> Study:
    """`study` with its generated instances written out, if an outside solver is to read them."""

    def written(case: Case) -> Case:
        if not isinstance(case.content, UnwrittenFile):
            return case
        path = folder.absolute() / "instances" / f"{case.name}{case.content.suffix}"
        path.parent.mkdir(exist_ok=True)
        write_file(path, case.content.text())
        return replace(case, content=str(path))

    return replace(study, cases=list(map(written, study.cases)), holdout=list(map(written, study.holdout)))


def _check_comparable(study: Study, store: Store, folder: Path, fixed: bool) -> None:
    before, now, instances = store.identity, study.design.identity, store.instances()
    changed = changed_keys(before, now)
    edited = [key for key in changed if is_code(key)]
    differences = [
        f"{label(key)} was {_show(before.get(key))} and is now {_show(now.get(key))}"
        for key in changed
        if not (fixed and key in edited)
    ]
    differences += [
        f"the contents of the instance {case.name} have changed"
        for case in (*study.cases, *study.holdout)
        if case.name in instances and instances[case.name].fingerprint != case.fingerprint
    ]
    if differences:
        more = f", and {len(differences) - 5} more" if len(differences) > 5 else ""
        waiver = ""
        if not fixed and len(edited) == len(differences):
            waiver = " If the edit only fixes runs that failed, add --retry-failed."
        raise InputError(
            f"New runs could not be compared with those in {folder}: {'; '.join(differences[:5])}{more}. "
            f"Undo the change, or run the study into another folder.{waiver}"
        )


def _show(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {item}" for key, item in value.items())
    return "not set" if value is None else str(value)


def _versions() -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
