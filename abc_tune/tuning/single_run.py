"""Makes one run of a study, step by step, and stores nothing."""

import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from abc_tune.tuning.folder import with_instance_files
from abc_tune.tuning.inputs.spaces.assembly import starting_point
from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.study import Study
from abc_tune.tuning.targets.target import Chunk
from abc_tune.tuning.workers.pool import InProcess

_TOO_LONG = 100  # A factor that threads hardly explain.


def single_run(study: Study, show: Callable[[str, str], None]) -> RunResult:
    """The default, or else a first configuration, on the first instance with its first seed."""
    space = study.design.space
    config = space.default or (space.initial[0] if space.initial else starting_point(space, {}))
    show("Configuration", ", ".join(f"{name} = {value}" for name, value in config.items()))
    show("Instance", study.cases[0].name)
    with tempfile.TemporaryDirectory() as scratch, closing(InProcess()) as pool:
        study = with_instance_files(replace(study, cases=study.cases[:1], holdout=[]), Path(scratch))
        [block] = study.blocks(study.cases, 1)
        chunk = Chunk(study.target, block.case, 0, 0, block.seed, None, [], isolated=True, show=show)
        start = time.perf_counter()
        result: RunResult = pool.submit(lambda: chunk.run(1, study.target.complete(config))).result()
        wall = time.perf_counter() - start
    if study.target.timed and (result.elapsed or 0) > _TOO_LONG * wall:
        show("Warning", f"It ran for only {wall:.2g} s, but reported far more. Times must be in seconds.")
    return result
