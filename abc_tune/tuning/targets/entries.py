"""Named configurations of a user's solver, as the target of a comparison."""

from abc_tune.tuning.case import Case
from abc_tune.tuning.identity import Identity
from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.space import Config
from abc_tune.tuning.targets.target import ENTRY, Chunk, Target


class OwnEntriesTarget(Target):
    def __init__(self, solver: Target, entries: dict[str, Config]) -> None:
        self.solver, self._entries = solver, entries
        self.place, self.needs_trial_run = solver.place, solver.needs_trial_run
        self.timeout, self.timed = solver.timeout, solver.timed

    def identity(self) -> Identity:
        own = self.solver.identity()
        entries = {f"entry:{name}": config for name, config in self._entries.items()}
        return own | entries | {"target": f"comparison by {own.get('target')}"}

    def longest_run(self, case: Case) -> float | None:
        return self.solver.longest_run(case)

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        return self.solver.run(chunk, number, self._entries[str(config[ENTRY])])
