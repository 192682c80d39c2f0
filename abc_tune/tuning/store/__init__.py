"""The run store: one SQLite file that holds all that a study has measured. The parent alone writes it."""

from abc_tune.tuning.store.runs import FILE_NAME, FORMAT, UNTIMED, Store, reading, writing

__all__ = ["FILE_NAME", "FORMAT", "UNTIMED", "Store", "reading", "writing"]
