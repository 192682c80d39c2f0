"""Turns a file into text, however it was saved."""

import codecs
from pathlib import Path

from abc_tune.errors import InputError


def read_bytes(path: Path, limit: int) -> bytes:
    with path.open("rb") as file:
        return file.read(limit)


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeError as error:
        raise InputError(str(error)) from None
