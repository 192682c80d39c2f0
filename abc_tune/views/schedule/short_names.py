"""Shortens names for labels, keeping what tells them apart."""

import re
from collections import Counter
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size


class ShortNames:
    """A name that does not fit first loses the words that most of the names have."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        split = [re.findall(r"[^\s_-]+", name) for name in names]
        counts = Counter(word for parts in split for word in set(parts))
        own = [[word for word in parts if counts[word] <= max(len(names) / 2, 1)] for parts in split]
        cores = [
            " ".join(kept) if 0 < len(kept) < len(parts) else name
            for name, parts, kept in zip(names, split, own, strict=True)
        ]
        self._cores = cores if len(set(cores)) == len(cores) else names
        leads = {core.partition(" ")[0] for core in self._cores}
        self._leads_differ = len(leads) == len(names)

    def fit(self, position: int, letters: int) -> str:
        name, core = self._names[position], self._cores[position]
        if cell_len(name) <= letters:
            return name
        lead = core.partition(" ")[0]
        if self._leads_differ and cell_len(lead) <= letters < cell_len(core):
            return lead if cell_len(lead) == letters else f"{set_cell_size(core, letters - 1).rstrip()}…"
        return shorten(core, letters)


def shorten(name: str, letters: int) -> str:
    """Cuts from the middle, since names often differ only in a number at the end."""
    if cell_len(name) <= letters:
        return name
    tail = set_cell_size(name[::-1], letters // 2)[::-1]
    return f"{set_cell_size(name, letters - 1 - letters // 2)}…{tail}"
