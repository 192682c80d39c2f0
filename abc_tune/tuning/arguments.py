"""The words in which a program is given a configuration. No shell ever sees them."""

import shlex
from decimal import Decimal

from abc_tune.tuning.space import Config, Parameter, Space, Value


def arguments(space: Space, config: Config) -> list[str]:
    """The active parameters, in the order of the space's file.

    As in irace, a switch and its value are joined as written: "-a " makes two words, and "-a=" one.
    """
    pairs = [
        (parameter, value_text(parameter, config[parameter.name]))
        for parameter in space.as_written
        if parameter.name in config
    ]
    if space.split:
        return split_words(" ".join(_switch(parameter) + text for parameter, text in pairs))
    words = []
    for parameter, text in pairs:
        if parameter.switch is None:
            words += [f"--{parameter.name}", text]
        else:
            *before, prefix = parameter.switch.split(" ")
            words += filter(None, [*before, prefix + text])
    return words


def value_text(parameter: Parameter, value: Value) -> str:
    """A number never has an exponent, which many programs cannot read."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, float):
        return str(value)
    text = format(Decimal(str(value)), "f")
    rounded = parameter.range is not None and parameter.range.digits is not None
    return text.removesuffix(".0") if rounded else text


def split_words(line: str) -> list[str]:
    """The words that a shell would make of `line`, with nothing expanded. A lone quote is kept as text."""
    try:
        return shlex.split(line)
    except ValueError:
        return line.split()


def _switch(parameter: Parameter) -> str:
    return f"--{parameter.name} " if parameter.switch is None else parameter.switch
