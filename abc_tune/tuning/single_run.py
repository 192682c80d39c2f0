"""Makes one run of a study, step by step, and stores nothing."""

import tempfile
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
        result: RunResult = pool.submit(lambda: chunk.run(1, study.target.complete(config))).result()
        return result
