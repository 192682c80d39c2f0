"""Finds a program, and the files of its command that are the user's code."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from abc_tune.errors import InputError

_SCRIPTS = (".awk", ".jar", ".jl", ".js", ".pl", ".py", ".r", ".rb", ".sh")
_PROGRAM_MARKS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe")  # A script, and the binaries of Linux and macOS.


def locate(words: Sequence[str], home: Path, start: Path) -> tuple[list[str], list[Path]]:
    """`words` such that the program and its script are found from `start`, and the user's code files."""
    program = _find_program(words[0], home, start)
    found = [str(program), *words[1:]]
    code = [program] if program.is_relative_to(home) or program.is_relative_to(start) else []
    # Only code: any other argument may be a file that the runs write to, as may a compiler's output.
    for place, word in enumerate(words[1:], start=1):
        if words[place - 1] == "-m" and program.name.startswith("python"):
            code.append(start / f"{word.replace('.', '/')}.py")
        if words[place - 1] != "-o" and _is_own_program(start / word, home, start):
            code.append(start / word)  # Behind a launcher, such as taskset or env.
        if Path(word).suffix.casefold() in _SCRIPTS:
            if not (start / word).exists() and (home / word).exists():
                found[place] = str(home / word)
            return found, [*code, start / found[place]]
    return found, code


def _is_own_program(path: Path, *folders: Path) -> bool:
    with suppress(OSError, ValueError):  # A word may be no path at all.
        if any(map(path.is_relative_to, folders)) and path.is_file():
            with path.open("rb") as file:
                return file.read(4).startswith(_PROGRAM_MARKS)
    return False


def _find_program(name: str, home: Path, start: Path) -> Path:
    on_path = shutil.which(name) if name == Path(name).name else None
    if found := on_path or shutil.which(str(home / name)) or shutil.which(str(start / name)):
        return Path(found).absolute()
    for local in (home / name, start / name):
        if local.is_file():
            raise InputError(f"{local} is not executable. Run chmod +x on it, or put its interpreter first.")
    raise InputError(
        f"the program {name!r} is neither on PATH nor in {home}. Give it and each argument as separate items."
    )
