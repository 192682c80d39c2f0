"""A program as the target. A `command` is a program that takes irace's target-runner arguments."""

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from abc_tune.errors import InputError
from abc_tune.tuning.arguments import split_words
from abc_tune.tuning.case import Case
from abc_tune.tuning.identity import Identity, code_identity
from abc_tune.tuning.outcome import Outcome, RunResult, failure
from abc_tune.tuning.space import Config, Parameter, Space
from abc_tune.tuning.targets.answer import match_answer, read_answer
from abc_tune.tuning.targets.command_line import RUNNER_PROTOCOL, CommandLine, literal
from abc_tune.tuning.targets.process import Ending, exit_text, run_program
from abc_tune.tuning.targets.program_files import locate
from abc_tune.tuning.targets.target import Chunk, Target
from abc_tune.tuning.targets.threads import thread_settings

_TIMEOUT_WITHOUT_BUDGET = 3600.0
_KEPT_CHARACTERS = 1000


class ProgramTarget(Target):
    """Runs `words`, with their placeholders filled in. `home` is the folder of the study's file."""

    needs_trial_run = True

    def __init__(
        self,
        words: Sequence[str],
        space: Space,
        home: Path,
        *,
        is_runner: bool = False,
        folder: str | None = None,
        pattern: str | None = None,
        exit_codes: Sequence[int] = (0,),
    ) -> None:
        self.folder = Path(os.path.normpath(home / (folder or "")))
        if not self.folder.is_dir():
            raise InputError(f"it is to start in {self.folder}, which is not a folder. Create it.")
        self._pattern = None if pattern is None else re.compile(pattern, re.MULTILINE)
        self._exit_codes = sorted(set(exit_codes))
        found, code = locate(words, home, self.folder)
        template = [*map(literal, found), *RUNNER_PROTOCOL] if is_runner else [literal(found[0]), *found[1:]]
        self.line = CommandLine(template, space)
        self.line.check_space()
        positional = [p.name for p in space.as_written if p.switch == "" and not _are_flags(p)]
        self._identity = {
            "target": f"{'command' if is_runner else 'program'} {shlex.join(words)}",
            "pattern": pattern,
            "exit_codes": None if self._exit_codes == [0] else self._exit_codes,
            "folder": Path(folder).as_posix() if folder and not self.folder.samefile(home) else None,
            **{f"switch:{parameter.name}": parameter.switch for parameter in space.parameters},
            **{f"position:{name}": place for place, name in enumerate(positional, 1)},
            **{f"words:{name}": "split" if space.split else "whole" for name in _split_levels(space)},
            **code_identity(code),
        }

    def identity(self) -> Identity:
        return {key: value for key, value in self._identity.items() if value is not None or ":" in key}

    def longest_run(self, case: Case) -> float:
        return self.timeout or (2 * case.seconds + 10 if case.seconds else _TIMEOUT_WITHOUT_BUDGET)

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        limit = replace(chunk.limit, timeout=self.longest_run(chunk.case), offered=self.line.offers_cap)
        command = self.line.fill(chunk, number, config, limit.seconds)
        budget = {"ABC_TUNE_SECONDS": str(chunk.case.seconds)} if chunk.case.seconds else {}
        if chunk.show:
            chunk.show("Folder", str(self.folder))
            chunk.show("Command", shlex.join(command))
        ending = run_program(command, self.folder, os.environ | thread_settings() | budget, limit)
        streams = {"output": ending.output, "error output": ending.errors}
        ends = {name: text[-_KEPT_CHARACTERS:] for name, text in streams.items() if text}
        if chunk.show:
            for name, text in ends.items():
                chunk.show(name.capitalize() if text == streams[name] else f"The end of its {name}", text)
        result = ending.stopped or limit.result(self._answer(ending, limit.timed), ending.usage)
        if result.outcome != Outcome.FAILED or chunk.show:
            return result
        said = "".join(f"\nThe end of its {name}:\n{text}" for name, text in ends.items())
        return failure(f"{result.error}\nThe command: {shlex.join(command)}{said}")

    def _answer(self, ending: Ending, timed: bool) -> RunResult:
        if ending.code not in self._exit_codes:
            # SAT solvers answer with these two.
            hint = ". If that means success, add it to target.exit_codes" if ending.code in (10, 20) else ""
            return failure(exit_text(ending.code) + hint)
        if self._pattern:
            return match_answer(self._pattern, ending.output, ending.errors, timed=timed)
        return read_answer(ending.output, ending.errors, timed=timed)


def _are_flags(parameter: Parameter) -> bool:
    """Whether its levels name themselves, as "--fast" does, so that their place does not matter."""
    return bool(parameter.levels) and all(isinstance(v, str) and v[:1] in ("", "-") for v in parameter.levels)


def _split_levels(space: Space) -> list[str]:
    """Those that reach the program in another form if the space has `split`."""
    return [
        f"{parameter.name} = {level!r}"
        for parameter in space.parameters
        for level in parameter.levels
        if isinstance(level, str) and level and split_words(level) != [level]
    ]
