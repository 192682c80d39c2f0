"""The run store: one SQLite file that holds all that a study has measured. The parent alone writes it."""

from abc_tune.tuning.store.file import EXPLAIN_FILE, FILE_NAME, reading, writing
from abc_tune.tuning.store.runs import Store
from abc_tune.tuning.store.schema import FORMAT

__all__ = ["EXPLAIN_FILE", "FILE_NAME", "FORMAT", "Store", "reading", "writing"]
