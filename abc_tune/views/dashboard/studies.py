"""The studies that the dashboard shows, rebuilt in memory from their run stores.

Serving the journals would tie the dashboard to their locks and their damage, and to one file.
"""

import io
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import optuna
from optuna.artifacts import get_all_artifact_meta, upload_artifact
from optuna.artifacts.exceptions import ArtifactNotFound
from optuna.storages import InMemoryStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState, create_trial

from abc_tune.errors import InputError, StudyError
from abc_tune.files.config_file import TUNED
from abc_tune.files.writing import write_file
from abc_tune.tuning.folder import JOURNAL, NOTES
from abc_tune.tuning.optuna_study.trials import trials_of, write_record
from abc_tune.tuning.results.export import export_text
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.store import EXPLAIN_FILE, FILE_NAME, reading
from abc_tune.views.dashboard.note import journal_note, note_attributes, own_text
from abc_tune.views.dashboard.panel import fill_panel

MOST_TRIALS = 3000  # The page fetches and draws every trial, and a browser stalls on many more.
_MOST_WORK = 3_000_000  # optuna-dashboard's work on new trials grows with trials x parameters^2.
_REST = 20  # After reading a running study, leave the machine alone this many times as long,
_LONGEST_REST = 60.0  # but no longer than this.


class Downloads:
    """Optuna's `ArtifactStore`, in memory."""

    def __init__(self) -> None:
        self._files: dict[str, bytes] = {}

    def open_reader(self, artifact_id: str) -> BinaryIO:
        if artifact_id not in self._files:
            raise ArtifactNotFound(artifact_id)
        return io.BytesIO(self._files[artifact_id])

    def write(self, artifact_id: str, content_body: BinaryIO) -> None:
        self._files[artifact_id] = content_body.read()

    def remove(self, artifact_id: str) -> None:
        del self._files[artifact_id]


@dataclass
class _Shown:
    folder: Path
    stamp: object = None  # Of the files, when they were last read.
    next_read: float = 0.0
    problem: str = ""
    former_numbers: set[int] = field(default_factory=set)
    finished_numbers: set[int] = field(default_factory=set)  # Those from before it went on again.


class Studies:
    """One study's folder, or those within a folder. Not safe for threads: callers take turns."""

    def __init__(self, root: Path, say: Callable[[str], None]) -> None:
        self.storage, self.downloads = InMemoryStorage(), Downloads()
        self._root, self._say = root, say
        self._shown: dict[str, _Shown] = {}  # By the name in the storage.
        self.is_single = (root / FILE_NAME).is_file()
        if self.is_single:
            with reading(root) as store:
                self._add(store.design.name, root)
        self.scan()
        if not self._shown:
            raise InputError(
                f"{root} holds no study: neither it nor a folder within has a {FILE_NAME}. "
                "Give the folder that `tune` wrote."
            )

    @property
    def numbers(self) -> list[int]:
        """The studies' ids. Finished trials cannot change, so a study whose trials do gets a new id."""
        return [self.storage.get_study_id_from_name(name) for name in self._shown]

    def present_number(self, number: int) -> int:
        """The id of the study that has, or once had, the id `number`."""
        names = [name for name, shown in self._shown.items() if number in shown.former_numbers]
        return self.storage.get_study_id_from_name(names[0]) if names else number

    def is_outdated(self, number: int) -> bool:
        """A page that holds a study's finished trials would add the new ones to them, so it must reload."""
        return any(number in shown.finished_numbers for shown in self._shown.values())

    def scan(self) -> None:
        """List the studies that have begun or gone since the last scan. Their paths are their names."""
        if self.is_single:
            return
        stores = sorted(path for depth in ("*", "*/*") for path in self._root.glob(f"{depth}/{FILE_NAME}"))
        folders = {path.parent.relative_to(self._root).as_posix(): path.parent for path in stores}
        for name in self._shown.keys() - folders.keys():
            self.storage.delete_study(self.storage.get_study_id_from_name(name))
            del self._shown[name]
        for name, folder in folders.items():
            if name not in self._shown:
                self._add(name, folder)

    def refresh(self, number: int) -> None:
        """Bring a study up to date. If its store cannot be read, say why and keep what was last read."""
        if number not in self.numbers:
            return
        name = self.storage.get_study_name_from_id(number)
        shown, start, stamp = self._shown[name], time.thread_time(), _stamp(self._shown[name].folder)
        if time.monotonic() < shown.next_read or stamp == shown.stamp:
            return
        try:
            has_trials = self._fill(name, Findings.open(shown.folder))
        except (InputError, StudyError, OSError) as error:
            self.storage.set_study_user_attr(self.present_number(number), "status", f"not readable: {error}")
            if str(error) != shown.problem:
                self._say(str(error))
            shown.stamp, shown.problem = None, str(error)
            return
        shown.stamp, shown.problem = stamp, ""
        if has_trials:  # The first ones must not be kept waiting.
            shown.next_read = time.monotonic() + min(_REST * (time.thread_time() - start), _LONGEST_REST)

    def keep_note(self, number: int, note: str) -> None:
        """Save the user's part of a study's note in its folder."""
        folder = self._shown[self.storage.get_study_name_from_id(number)].folder
        write_file(folder / NOTES, f"{own_text(note)}\n".encode(errors="replace"))

    def _add(self, name: str, folder: Path) -> None:
        self._shown[name] = _Shown(folder)
        self.storage.create_new_study([StudyDirection.MINIMIZE], name)

    def _fill(self, name: str, findings: Findings) -> bool:
        """Whether the study has trials by now."""
        most = MOST_TRIALS
        if not findings.complete:
            most = min(most, max(_MOST_WORK // len(findings.design.space.parameters) ** 2, 10))
        trials = trials_of(findings, most)
        shown = len(trials)
        if trials and not findings.complete:
            trials.insert(0, _placeholder(trials[-1]))
        record = self._rewritten(name, findings, trials)
        everyone = len(findings.board.configs) + len(findings.dropped)
        if shown == most < everyone:
            record.set_user_attr("trials shown", f"the best {shown:,} of {everyone:,}")
        if trials and not findings.complete:
            record.set_user_attr(
                "trials", "provisional: their values change, and the best may not be the leader"
            )
        fill_panel(self.storage, record, findings, _own_note(findings.folder), thorough=True)
        if findings.complete and findings.best is not None and not findings.design.is_comparison:
            self._offer(record, export_text(findings, "config", ".toml"))
        return bool(trials)

    def _rewritten(self, name: str, findings: Findings, trials: list[FrozenTrial]) -> optuna.Study:
        """The note keeps its version under a new id, so that an edit in an open page can still be saved."""
        before = self.storage.get_study_id_from_name(name)
        note = note_attributes(self.storage, before)
        was_complete = self.storage.get_study_user_attrs(before).get("status") == "complete"
        record = write_record(self.storage, findings, name, trials)
        after = self.storage.get_study_id_from_name(name)
        if after != before:
            shown = self._shown[name]
            shown.former_numbers.add(before)
            if was_complete:
                shown.finished_numbers |= shown.former_numbers
            for key, value in note.items():
                self.storage.set_study_system_attr(after, key, value)
        return record

    def _offer(self, record: optuna.Study, tuned: str) -> None:
        if not get_all_artifact_meta(record):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, TUNED)
                write_file(path, tuned)
                upload_artifact(artifact_store=self.downloads, file_path=str(path), study_or_trial=record)


def _placeholder(like: FrozenTrial) -> FrozenTrial:
    """An open page fetches trials again only from the first one that is running.

    It needs parameters, since some plots show only those that every trial has.
    """
    note = {"note": "This trial stands for the running study. The others are provisional."}
    return create_trial(
        state=TrialState.RUNNING, params=like.params, distributions=like.distributions, user_attrs=note
    )


def _own_note(folder: Path) -> str:
    try:
        return (folder / NOTES).read_text("utf-8", errors="replace").strip("\n")
    except FileNotFoundError:
        return own_text(journal_note(folder / JOURNAL))


def _stamp(folder: Path) -> object:
    """Changes whenever the study does. A reader leaves an empty log at most."""
    stamps = []
    for name in (FILE_NAME, f"{FILE_NAME}-wal", EXPLAIN_FILE, JOURNAL, NOTES):
        with suppress(OSError):
            status = (folder / name).stat()
            if status.st_size:
                stamps.append((name, status.st_ino, status.st_size, status.st_mtime_ns))
    return stamps
