"""Finds a space or a study by its path or its bundled name."""

from pathlib import Path
from typing import Literal

from abc_tune.errors import InputError, suggest

Kind = Literal["spaces", "studies"]


def bundled(kind: Kind) -> dict[str, Path]:
    package = Path(__file__).parents[2]
    # The wheel holds them inside the package; a checkout, beside it.
    folder = package / "bundled" / kind if (package / "bundled").is_dir() else package.parent / kind
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def space_for(algorithm: str) -> str:
    """The name of an algorithm's own bundled space."""
    return "paper" if algorithm == "abc" else algorithm


def find(kind: Kind, name: str | Path, base: Path) -> Path:
    """The file `name`, relative to `base`, or else the bundled one of that name."""
    if (path := base / Path(name).expanduser()).is_file():
        return path
    known = bundled(kind)
    if found := known.get(str(name).casefold()):
        return found
    if path.suffix or len(Path(name).parts) > 1:
        raise InputError(
            f"{path} is not a file. Check the path, or use one of the bundled {kind}: {', '.join(known)}."
        )
    raise InputError(
        f"{str(name)!r} is neither a file nor one of the bundled {kind}. {suggest(str(name), known)}"
    )
