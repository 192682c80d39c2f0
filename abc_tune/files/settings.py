"""Reads a study, space or configuration file, and explains the slips that people make in typing one."""

import json
import os
import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from abc_tune.errors import InputError
from abc_tune.files.phrases import quote
from abc_tune.files.text import decode, read_bytes

MAX_SETTINGS_BYTES = 1_000_000

# An unclosed string matches too, which keeps the scan linear. The parser then reports it.
_STRING_OR_COMMENT = re.compile(
    r'("""(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\\?\Z)'
    r"|'''[\s\S]*?(?:'{3,5}|\Z)"
    r'|"(?:\\.|[^"\\\n])*"?'
    r"|'[^'\n]*'?"
    r"|#.*)"
)
# Neither is a valid TOML value, so mending them changes no valid one. 12,5% is left to fail.
_PERCENTAGE = re.compile(r"(?<![^\s=\[,])(?<!\d,)([+-]?(?:\d+(?:\.\d+)?|\.\d+)) ?%")
_CAPITAL_TRUTH = re.compile(r"(?<![^\s=\[,])(?:True|TRUE|False|FALSE)(?=[ \t]*(?:[,}\]\n]|\Z))")
_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")

_WINDOWS_PATH = re.compile(r'"[A-Za-z]:\\|.*\.(?:csv|tsv|txt|xlsx|toml|json|exe|bat|cmd|py)"$', re.IGNORECASE)
_CONTROL_ESCAPE = re.compile(r"(?<!\\)(?:\\\\)*\\[btnfr]")
_BACKSLASH_FIX = 'A backslash in double quotes starts an escape. Write paths with /, as in "data/jobs.csv".'
_COMMA_FIX = "Write decimals with a point, as in 0.25, and put a space after each comma of a list."
_FIXES = (
    ("[\u201c\u201d\u201e\u2018\u2019]", 'Replace the curly quotes with straight ones (").'),
    (r'"[^"]*\\', _BACKSLASH_FIX),
    (r"[=:]\s*-?\d+,\d|\b\d+,0\d|\d,\d+ ?%", _COMMA_FIX),
)
_TOML_FIXES = (
    (r"^\s*[\w-]+\s*:", "Put = between a key and its value, not a colon."),
    (r"=\s*(?:#|$)", "Give the key a value, or remove the line."),
    (r"[=\[,]\s*\.\d", "Put a 0 before the point, as in 0.25."),
    (r";", "Separate the items of a list with commas, and start a comment with #."),
    (r"=\s*(?:\[\s*)?(?!true|false)[^\W\d]", 'Put text in double quotes, as in clock = "work".'),
    (r'=\s*[\d"][^\[]*,', "Put a list in square brackets, as in [1, 2]."),
)


def read_text(path: Path) -> str:
    """The text of a file that was typed, however it was saved."""
    return decode(read_bytes(path, MAX_SETTINGS_BYTES), str(path))[0]


def encoding_warnings(path: Path) -> list[str]:
    """One warning if the encoding had to be guessed for a word outside the comments."""
    text, guesses = decode(read_bytes(path, MAX_SETTINGS_BYTES), str(path))
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", re.sub("#.*", "", text)) if guesses else None
    if word is None:
        return []
    return [f"{path} is not Unicode, and was read with {quote(word[0])}. If that is wrong, save it as UTF-8."]


def read_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keys, as typed, and values of a TOML file, or of a JSON file if the name ends in .json.

    In TOML, a bare 25% is read as the text "25%".
    """
    path = Path(path)
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path} is empty.")
    try:
        settings = _parse_json(text, path) if path.suffix.lower() == ".json" else _parse_toml(text, path)
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path} has lists nested too deeply, or a number with too many digits.") from None
    _check_valid_slips(text, path)
    return settings


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    parts = _STRING_OR_COMMENT.split(text)
    parts[::2] = map(_mend, parts[::2])
    try:
        return tomllib.loads("".join(parts))
    except tomllib.TOMLDecodeError as error:
        reason, _, place = str(error).rpartition(" (at ")
        found = re.match(r"line (\d+)", place)
        line = int(found[1]) if found else text.rstrip().count("\n") + 1
        if reason.startswith(("Cannot overwrite", "Cannot declare")):
            raise _error(path, text, line, "This is given twice. Keep one of the two.") from None
        raise _syntax_error(path, text, line, f"Not valid TOML: {reason}.", _FIXES + _TOML_FIXES) from None


def _mend(code: str) -> str:
    code = _PERCENTAGE.sub(r'"\1%"', _ODD_SPACE.sub(" ", code))
    return _CAPITAL_TRUTH.sub(lambda word: word[0].lower(), code)


def _parse_json(text: str, path: Path) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise InputError(f"{path}: the key {quote(key)} is given twice. Keep one of the two.")
        return dict(pairs)

    try:
        settings = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise _syntax_error(path, text, error.lineno, f"Not valid JSON: {error.msg}.", _FIXES) from None
    if not isinstance(settings, dict):
        raise InputError(f'{path} must hold keys and values in braces, as in {{"seed": 1}}.')
    return settings


def _check_valid_slips(text: str, path: Path) -> None:
    """Refuse what parses but cannot be meant: "data\\new.csv" holds a line end, [0,5, 0,25] four numbers."""
    line = 1
    for index, part in enumerate(_STRING_OR_COMMENT.split(text)):
        if index % 2:
            if _WINDOWS_PATH.match(part) and part.startswith('"') and _CONTROL_ESCAPE.search(part):
                raise _error(path, text, line, _BACKSLASH_FIX)
        else:
            for items in re.finditer(r"\[[^\[\]]*\]", part):
                if re.search(r"[\[\s]0,\d", items[0]) and re.search(r",\s+\d", items[0]):
                    raise _error(path, text, line + part.count("\n", 0, items.start()), _COMMA_FIX)
        line += part.count("\n")


def _syntax_error(
    path: Path, text: str, line: int, reason: str, fixes: tuple[tuple[str, str], ...]
) -> InputError:
    typed = text.split("\n")[line - 1][:500].partition(" #")[0]
    fix = next((f" {fix}" for sign, fix in fixes if re.search(sign, typed)), "")
    return _error(path, text, line, reason + fix)


def _error(path: Path, text: str, line: int, message: str) -> InputError:
    typed = text.split("\n")[line - 1].strip()
    shown = typed if typed.isprintable() and len(typed) <= 100 else quote(typed)
    return InputError(f"{path}, line {line} ({shown}): {message}")
