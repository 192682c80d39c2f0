"""Reads a study, space or configuration file."""

import json
import tomllib
from pathlib import Path
from typing import Any

from abc_tune.errors import InputError
from abc_tune.files.text import decode, read_bytes


def read_settings(path: Path) -> dict[str, Any]:
    """The keys and values of a TOML file, or of a JSON file if the name ends in .json."""
    try:
        text = decode(read_bytes(path, 2**20))
        return dict(json.loads(text)) if path.suffix.lower() == ".json" else tomllib.loads(text)
    except (ValueError, OSError) as error:
        raise InputError(f"{path}: {error}") from None
