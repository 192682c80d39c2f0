"""Finds a study's instances: by patterns, in a folder, or in a list."""

import glob
import itertools
import os
import shlex
from collections.abc import Sequence
from pathlib import Path

from abc_tune.errors import InputError
from abc_tune.files.text import decode, read_bytes, storable

_MAX_LIST_BYTES = 32 * 2**20


def matching_files(folder: Path, patterns: Sequence[str], warnings: list[str]) -> dict[Path, str]:
    """Each file with its name: what the pattern's wildcards stand for, so that new files rename none."""
    found: dict[Path, str] = {}
    for typed in patterns:
        pattern = os.path.expanduser(typed)  # noqa: PTH111 (a Path would drop a trailing slash)
        if (folder / pattern).exists():
            matches, depth = [pattern], len(Path(pattern).parts) - 1
        else:
            if not (everything := _glob(folder, pattern)):
                pattern = pattern.replace("\\", "/")
                everything = _glob(folder, pattern)
            matches = [path for path in everything if (folder / path).is_file()] or everything
            if len(everything) > 2 * len(matches) and "**" not in pattern:
                warnings.append(
                    f"{typed!r} matches mostly folders, which are left out beside the file {matches[0]}. "
                    "If the folders are the instances, end the pattern with /."
                )
            depth = len(
                list(itertools.takewhile(lambda part: glob.escape(part) == part, Path(pattern).parts))
            )
        if not matches:
            raise InputError(
                f"{typed!r} matches nothing in {folder}. Paths are relative to the study's file."
            )
        for match in map(Path, matches):
            name = "/".join([*match.parts[depth:-1], match.stem])
            found.setdefault(Path(os.path.normpath(folder / match)), storable(name))
    return found


def files_in(folder: Path) -> dict[Path, str]:
    """The files at any depth, except hidden ones, each named by its path from `folder`."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Paths are relative to the study's file.")
    names = sorted(Path(name).as_posix() for name in _glob(folder, "**/*") if (folder / name).is_file())
    if not names:
        raise InputError(f"{folder} has no files. Put the instances there.")
    return {folder / name: storable(name) for name in names}


def read_list(path: Path, folder: Path) -> list[list[str]]:
    """The words of each line, without comments. A line that names a file in `folder` is one word."""
    text, _ = decode(read_bytes(path, _MAX_LIST_BYTES), str(path))
    lines = []
    for number, whole in enumerate(text.splitlines(), start=1):
        line = whole.partition("#")[0].strip()
        if "\0" in line:
            raise InputError(f"{path}, line {number}: this is not text. Give one instance per line.")
        if line:
            lines.append([line] if os.path.isfile(folder / line) else _words(line))  # noqa: PTH113
    if not lines:
        raise InputError(f"{path} lists no instances. Give one per line.")
    return lines


def relative_name(path: Path, folder: Path) -> str:
    try:
        return os.path.relpath(path, folder)
    except ValueError:  # On Windows there is no relative path to another drive.
        return str(path)


def _words(line: str) -> list[str]:
    """Quotes join words, as in a shell. A backslash is text, as in a Windows path, unless a space follows."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = "\\" if "\\ " in line else ""
    try:
        return list(lexer)
    except ValueError:  # A lone quote is part of a name.
        return line.split()


def _glob(folder: Path, pattern: str) -> list[str]:
    matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (takes absolute ones)
    # Excel keeps a lock file named ~$... beside each open workbook.
    return sorted(match for match in matches if not Path(match).name.startswith("~$"))
