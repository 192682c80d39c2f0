"""An instance as a study sees it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self


@dataclass(frozen=True, order=True)
class Size:
    """An instance's dimensions, such as its numbers of jobs and machines."""

    dimensions: tuple[int, ...]

    def __str__(self) -> str:
        return " x ".join(map(str, self.dimensions))

    @classmethod
    def parse(cls, text: str) -> Self | None:
        return cls(tuple(map(int, text.split(" x ")))) if text else None


class UnwrittenFile(NamedTuple):
    """A generated instance that an outside solver will read from the study's folder."""

    suffix: str
    text: Callable[[], str]


@dataclass(frozen=True)
class Case:
    name: str
    fingerprint: str  # Of the contents.
    content: Any  # What the target is given: a path, a name, or an instance that is already read.
    size: Size | None = None
    seconds: float | None = None  # The budget of one run.
    arguments: tuple[str, ...] = ()  # The further words of its line in a list.
    own_id: str | None = None  # What a program is told in the place of its number in the store.

    @property
    def seed_key(self) -> str:
        return self.fingerprint if self.size else self.name

    @property
    def group(self) -> str:
        """A label shared by instances that are probably alike: their size, or their name less its number."""
        return str(self.size) if self.size else re.sub(r"[_-]?\d+(\.\w+)?$", "", self.name)
