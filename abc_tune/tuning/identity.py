"""The settings that must stay the same for a folder's runs to be comparable.

Keys are stored, so they never change. A plain key that a store lacks is None, so a new setting must use
None for what earlier releases did. A key of the form "kind:name" that a store lacks is new, and is accepted.
"""

import hashlib
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from abc_tune.files.text import storable

Identity = dict[str, Any]

_LABELS = {
    "solver_revision": "the solver's revision",
    "revision": "the target's revision",
    "switch": "the switch of {}",
    "words": "the form of {}",
    "position": "the position of {} among the bare values",
    "entry": "entry {}",
    "code": "the digest of the code in {}",
    "bytecode": "the digest of the code in the function, under Python {},",
}
_FORMAT_1_TARGET = re.compile(
    r"^(?:the|a) (function|command|comparison|replay)(?: of the table with digest)?"
)


def label(key: str) -> str:
    """A key in words, for a message."""
    kind, _, name = key.partition(":")
    return _LABELS.get(kind, f"the {kind.replace('_', ' ')}").format(name)


def is_code(key: str) -> bool:
    """Whether `key` holds a digest of an outside solver's code, which keeps its name when it is edited."""
    return key.startswith(("code:", "bytecode:"))


def changed_keys(stored: Identity, now: Identity) -> list[str]:
    compared = [key for key in now | stored if ":" not in key or (key in stored and key in now)]
    return [key for key in compared if stored.get(key) != now.get(key)]


def code_identity(files: Iterable[Path]) -> Identity:
    """Digests of those of `files` that exist. Line ends do not count, as checkouts differ in them."""
    identity = {}
    for path in files:
        with suppress(OSError):
            identity[f"code:{storable(path.name)}"] = short_digest(path.read_bytes().replace(b"\r\n", b"\n"))
    return identity


def short_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:8]


def with_stable_keys(stored: Identity) -> Identity:
    """`stored` as it is, unless it comes from a store of format 1, whose keys were English phrases."""
    if "the target" not in stored:
        return stored
    phrases = {
        r"the solver's revision": "solver_revision",
        r"the target's revision": "revision",
        r"the switch of (.*)": r"switch:\1",
        r"entry (.*)": r"entry:\1",
        r"the digest of the code in the function, under Python (.*),": r"bytecode:\1",
        r"the digest of the code in (.*)": r"code:\1",
        r"the (.*)": r"\1",
    }
    identity = {}
    for phrase, value in stored.items():
        for pattern, key in phrases.items():
            if match := re.fullmatch(pattern, phrase, re.DOTALL):
                identity[match.expand(key)] = value
                break
    identity["target"] = _FORMAT_1_TARGET.sub(r"\1", identity["target"])
    return identity
