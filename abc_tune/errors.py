"""The errors that users are meant to read."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A file, flag or argument is wrong. The message gives the place, the value and the fix."""


class StudyError(RuntimeError):
    """A study could not go on, although its input was sound. Stored runs are kept."""


class StudyWarning(UserWarning):
    """Something to know before trusting a study's winner."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    if near := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[near[0]]!r}?"
    return f"Choose from: {', '.join(by_folded.values())}."


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place`, such as a file or a key, before the message of an InputError raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
