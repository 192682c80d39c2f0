"""A program that speaks irace's target-runner protocol as the target."""

import os
import shlex
import shutil
from collections.abc import Sequence
from pathlib import Path

from abc_tune.errors import InputError
from abc_tune.tuning.case import Case
from abc_tune.tuning.identity import Identity, code_identity
from abc_tune.tuning.outcome import REJECTED, RunResult, failure
from abc_tune.tuning.space import Config, Space
from abc_tune.tuning.targets.program import Ending, run_program
from abc_tune.tuning.targets.target import Chunk, Target, checked_answer

_TIMEOUT_WITHOUT_BUDGET = 3600.0
_SCRIPTS = (".jar", ".jl", ".js", ".pl", ".py", ".r", ".rb", ".sh")


class CommandTarget(Target):
    """Runs `command CONFIG_ID INSTANCE_ID SEED INSTANCE SWITCHES...` in `folder`; it prints `cost [time]`."""

    needs_trial_run = True

    def __init__(self, command: Sequence[str], folder: Path, space: Space, timeout: float | None) -> None:
        self._typed = list(command)
        self._command = [_find_program(command[0], folder), *command[1:]]
        self._folder, self._space, self._timeout = folder, space, timeout

    def identity(self) -> Identity:
        switches = {f"switch:{p.name}": p.switch for p in self._space.parameters}
        program = Path(self._command[0])
        code = [program] if program.is_relative_to(self._folder) else []
        # Only a script: any other argument may be a file that the runs write to.
        scripts = [word for word in self._typed[1:] if Path(word).suffix.casefold() in _SCRIPTS]
        code += [self._folder / word for word in scripts[:1]]
        return {"target": f"command {shlex.join(self._typed)}", **switches, **code_identity(code)}

    def longest_run(self, case: Case) -> float:
        return self._timeout or (2 * case.seconds + 10 if case.seconds else _TIMEOUT_WITHOUT_BUDGET)

    def run(self, chunk: Chunk, number: int, config: Config) -> RunResult:
        block = [str(number), str(chunk.block + 1), str(chunk.seed), str(chunk.case.content)]
        command = [*self._command, *block, *arguments(self._space, config)]
        budget = {"ABC_TUNE_SECONDS": str(chunk.case.seconds)} if chunk.case.seconds else {}
        ending = run_program(command, self._folder, os.environ | budget, self.longest_run(chunk.case))
        result = failure(ending.fault) if ending.fault else _parse(ending)
        if result.error is None or result == REJECTED:
            return result
        error_output = f"\nThe end of its error output:\n{ending.errors}" if ending.errors else ""
        return failure(f"{result.error}\nThe command: {shlex.join(command)}{error_output}")


def arguments(space: Space, config: Config) -> list[str]:
    """As in irace, a switch and its value are joined as written: "-a " makes two words, and "-a=" one."""
    words = []
    for parameter in space.parameters:
        if parameter.name not in config:
            continue
        value = config[parameter.name]
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if parameter.switch is None:
            words += [f"--{parameter.name}", text]
        else:
            *before, prefix = parameter.switch.split(" ")
            words += filter(None, [*before, prefix + text])
    return words


def _find_program(name: str, folder: Path) -> str:
    local = folder / name
    on_path = shutil.which(name) if name == Path(name).name else None
    if found := on_path or shutil.which(str(local)):
        return str(Path(found).absolute())
    if local.is_file():
        raise InputError(f"{local} is not executable. Run chmod +x on it, or put its interpreter first.")
    raise InputError(
        f"the program {name!r} is neither on PATH nor in {folder}. Give it and each argument as separate "
        "items."
    )


def _parse(ending: Ending) -> RunResult:
    last_line = ending.output.rpartition("\n")[2]
    try:
        numbers = [float(word) for word in last_line.split()]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 2) or "_" in last_line:
        said = f"its last line of output is {last_line[-200:]!r}" if last_line else "it printed nothing"
        return failure(f"{said}. It must print a cost, or a cost and a time")
    return checked_answer(numbers[0], numbers[1] if numbers[1:] else None)
