"""The studies that the dashboard shows, rebuilt in memory from their run stores.

Serving the journals would tie the dashboard to their locks and their damage, and to one file.
"""

import io
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import optuna
from optuna.artifacts import get_all_artifact_meta, upload_artifact
from optuna.artifacts.exceptions import ArtifactNotFound
from optuna.storages import InMemoryStorage
from optuna.study import StudyDirection

from abc_tune.errors import InputError, StudyError
from abc_tune.files.config_file import TUNED
from abc_tune.files.writing import write_file
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.folder import JOURNAL, NOTES
from abc_tune.tuning.optuna_study.trials import write_record
from abc_tune.tuning.results.export import export_text
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.leaderboard import Leaderboard
from abc_tune.tuning.store import FILE_NAME, reading
from abc_tune.views.dashboard.note import journal_note, own_text
from abc_tune.views.dashboard.panel import fill_panel

MOST_TRIALS = 3000  # The page fetches and draws every trial, and a browser stalls on many more.
_REST = 4  # After reading a running study, leave the machine alone this many times as long.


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
        """The studies' ids. One whose trials change gets a new id, since the page caches trials by it."""
        return [self.storage.get_study_id_from_name(name) for name in self._shown]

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
        shown, start = self._shown[name], time.monotonic()
        if start < shown.next_read or (stamp := _stamp(shown.folder)) == shown.stamp:
            return
        try:
            self._fill(name, Findings.open(shown.folder))
            shown.stamp, shown.problem = stamp, ""
        except (InputError, StudyError, OSError) as error:
            self.storage.set_study_user_attr(number, "status", f"not readable: {error}")
            if str(error) != shown.problem:
                self._say(str(error))
            shown.stamp, shown.problem = None, str(error)
        shown.next_read = start + (1 + _REST) * (time.monotonic() - start)

    def keep_note(self, number: int, note: str) -> None:
        """Save the user's part of a study's note in its folder."""
        folder = self._shown[self.storage.get_study_name_from_id(number)].folder
        write_file(folder / NOTES, f"{own_text(note)}\n".encode(errors="replace"))

    def _add(self, name: str, folder: Path) -> None:
        self._shown[name] = _Shown(folder)
        self.storage.create_new_study([StudyDirection.MINIMIZE], name)

    def _fill(self, name: str, findings: Findings) -> None:
        trials = len(findings.board.configs) + len(findings.dropped)
        too_many = findings.complete and trials > MOST_TRIALS
        record = write_record(self.storage, _best_part(findings) if too_many else findings, name)
        if too_many:
            record.set_user_attr(
                "trials shown", f"the best {len(record.get_trials(deepcopy=False)):,} of {trials:,}"
            )
        fill_panel(record, findings, _own_note(findings.folder), thorough=True)
        if findings.complete and findings.best is not None and not findings.design.is_comparison:
            self._offer(record, export_text(findings, "config", ".toml"))

    def _offer(self, record: optuna.Study, tuned: str) -> None:
        if not get_all_artifact_meta(record):
            with tempfile.TemporaryDirectory() as folder:
                write_file(path := Path(folder, TUNED), tuned)
                upload_artifact(artifact_store=self.downloads, file_path=str(path), study_or_trial=record)


@dataclass(frozen=True)
class _Excerpt(Leaderboard):
    """Some of a board's configurations, best first, with their ranks on the whole board."""

    whole_ranks: Floats
    whole_scores: Floats

    @cached_property
    def scores(self) -> Floats:
        return self.whole_scores

    @cached_property
    def ranks(self) -> Floats:
        return self.whole_ranks

    @cached_property
    def order(self) -> list[int]:
        return list(range(len(self.configs)))


def _best_part(findings: Findings) -> Findings:
    board, best = findings.board, (findings.leaders or findings.board.order)[:MOST_TRIALS]
    configs = [board.configs[index] for index in best]
    results, rejected = board.results.columns(best), board.rejected[best]
    excerpt = _Excerpt(
        configs, board.blocks, results, board.rule, rejected, board.ranks[:, best], board.scores[:, best]
    )
    return replace(findings, board=excerpt, dropped=findings.dropped[: MOST_TRIALS - len(best)])


def _own_note(folder: Path) -> str:
    try:
        return (folder / NOTES).read_text("utf-8", errors="replace").strip("\n")
    except FileNotFoundError:
        return own_text(journal_note(folder / JOURNAL))


def _stamp(folder: Path) -> object:
    """Changes whenever the study does. A reader leaves an empty log at most."""
    stamps = []
    for name in (FILE_NAME, f"{FILE_NAME}-wal", JOURNAL, NOTES):
        with suppress(OSError):
            if (status := (folder / name).stat()).st_size:
                stamps.append((name, status.st_ino, status.st_size, status.st_mtime_ns))
    return stamps
