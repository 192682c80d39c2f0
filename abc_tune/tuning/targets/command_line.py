"""A program's words, with placeholders for what differs between runs. No shell ever sees them."""

import re
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Decimal
from pathlib import Path

import numpy as np

from abc_tune.errors import InputError, suggest
from abc_tune.tuning.arguments import arguments, value_text
from abc_tune.tuning.space import Config, Space
from abc_tune.tuning.targets.target import Chunk

RUNNER_PROTOCOL = ("{config_id}", "{instance_id}", "{seed}", "{instance}", "{parameters}")

# A cap is rounded up to milliseconds, so that a solver which prints it back does not print less.
_CAP_DIGITS = {"cap": 3} | {f"cap:{digits}": digits for digits in range(16)}
_NUMBERS = ("config_id", "instance_id", "seed", *_CAP_DIGITS)
_OURS = ("parameters", "instance", *_NUMBERS)
_EACH = ("name", "value")  # A word with both stands for all parameters, in that form.
_PLACEHOLDER = re.compile(r"\{(\{[\w.:-]+\})\}|(?<!\$)\{([^\W\d][\w.:-]*)\}")
_SHELLS = ("sh", "bash", "dash", "zsh", "ksh")
_DRAWS = 200  # Random configurations that show which parameters are active together.


def literal(word: str) -> str:
    """`word`, written so that nothing in it is a placeholder."""
    return re.sub(r"(?<!\$)\{[^\W\d][\w.:-]*\}|(?<=\{)\{[\w.:-]+\}(?=\})", r"{\g<0>}", word)


class CommandLine:
    def __init__(self, words: Sequence[str], space: Space) -> None:
        self._words = list(words)
        self._space = space
        self._names_in = {word: _placeholders(word) for word in words if not _is_for_each(word)}
        used = set[str]().union(*self._names_in.values())
        self._alone = used - set(_OURS)  # Parameters with a placeholder of their own.
        self.offers_cap = not used.isdisjoint(_CAP_DIGITS)
        self.passes_instance = not used.isdisjoint(("instance", "instance_id"))
        self._check()

    def check_space(self) -> None:
        """Before any run. A stored study is not checked, because its results must still open."""
        if any(len(names) > 1 and names & self._alone for names in self._names_in.values()):
            for config in self._space.sample(np.random.default_rng(0), _DRAWS):
                self._check_passed(config)

    def _check_passed(self, config: Config) -> None:
        """A word that is left out for an inactive parameter must not take others or the instance with it."""
        given = {*config, *_OURS}
        passed = set[str]().union(*(names for names in self._names_in.values() if names <= given))
        for word, names in self._names_in.items():
            if lost := names & given - passed - set(_NUMBERS):
                inactive = min(names - given)
                raise InputError(
                    f"{word!r} is left out while {inactive} is inactive, and the program would then not get "
                    f"{{{min(lost)}}}. Give {{{inactive}}} a word of its own, or remove its condition."
                )

    def fill(self, chunk: Chunk, number: int, config: Config, cap: float) -> list[str]:
        self._check_passed(config)
        case = chunk.case
        values = {
            "config_id": str(number),
            "instance_id": case.own_id or str(chunk.instance_id),
            "seed": str(chunk.seed),
            "instance": str(case.content),
        }
        if self.offers_cap:
            values |= {name: _rounded_up(cap, digits) for name, digits in _CAP_DIGITS.items()}
        return self._expanded(self._words, config, values, case.arguments)

    def passing(self, config: Config) -> list[str]:
        """The words that pass `config`. Any other placeholder in them stays as it is.

        Where a parameter has a placeholder of its own, any word may belong to it, so all are given.
        """
        template = [w for w in self._words if self._alone or w == "{parameters}" or _is_for_each(w)]
        return self._expanded(template, config, {name: f"{{{name}}}" for name in _OURS}, ())

    def _expanded(
        self, template: list[str], config: Config, ours: dict[str, str], after_instance: Sequence[str]
    ) -> list[str]:
        texts = {p.name: value_text(p, config[p.name]) for p in self._space.as_written if p.name in config}
        others = {name: value for name, value in config.items() if name not in self._alone}
        values, words = texts | ours, []
        for word in template:
            names = _placeholders(word)
            if word == "{parameters}":
                words += arguments(self._space, others)
            elif _is_for_each(word):
                pairs = [{"name": name, "value": text} for name, text in texts.items() if name in others]
                words += [_filled(part, values | pair) for pair in pairs for part in word.split()]
            elif names <= values.keys():  # A word with an inactive parameter is left out.
                words.append(_filled(word, values))
                if "instance" in names:
                    words += after_instance
        return words

    def _check(self) -> None:
        names = self._space.names
        conditional = {f"{{{parameter.name}}}" for parameter in self._space.parameters if parameter.when}
        in_shell = Path(self._words[0]).name in _SHELLS
        for before, word in zip(["", *self._words], self._words, strict=False):
            used = _placeholders(word)
            if unknown := used - {*_OURS, *names, *(_EACH if _is_for_each(word) else ())}:
                name = min(unknown)
                raise InputError(
                    f"{{{name}}} is not a placeholder or a parameter. {suggest(name, [*_OURS[:6], *names])} "
                    f"To pass it as text, write {{{{{name}}}}}."
                )
            if "parameters" in used and word != "{parameters}":
                raise InputError(
                    f"{word!r}: {{parameters}} becomes several words. Make it an item by itself."
                )
            if word in conditional and before.startswith("-") and not _placeholders(before):
                raise InputError(
                    f"{word} is not always active, and {before} would then have no value. Remove both, and "
                    f'give the parameter switch = "{before} ".'
                )
            if in_shell and re.fullmatch(r"-[a-z]*c", before) and used - set(_NUMBERS):
                raise InputError(
                    f"the shell would run the text of {{{min(used - set(_NUMBERS))}}} as code. Pass it as an "
                    """argument: ["sh", "-c", 'solver "$@"', "sh", "{instance}", "{parameters}"]."""
                )
        passes_all = any(word == "{parameters}" or _is_for_each(word) for word in self._words)
        missing = [name for name in names if name not in self._alone]
        if missing and not passes_all:
            raise InputError(f'the program is never given the parameter {missing[0]}. Add "{{parameters}}".')


def _placeholders(word: str) -> set[str]:
    return {name for _, name in _PLACEHOLDER.findall(word) if name}


def _is_for_each(word: str) -> bool:
    return _placeholders(word).issuperset(_EACH)


def _filled(word: str, values: Mapping[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda match: match[1] or values[match[2]], word)


def _rounded_up(seconds: float, digits: int) -> str:
    rounded = Decimal(str(seconds)).quantize(Decimal(10) ** -digits, ROUND_CEILING)
    return format(rounded.normalize(), "f")
