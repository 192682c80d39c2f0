"""Follows the advice of a refusal, as a user would by pasting it."""

import json
import re
import shlex

import pytest

from abc_tune.errors import InputError
from abc_tune.files.tables.labels import split_names

_OPTION = re.compile(r"""(--\w+[ =](?:"[^"]*"|'.*?')) \(in Python(?: or a study)?, (\w+)=(\[.*?"\])\)""")


def advice(error):
    """Each list option that a message offers, as (name, value). Its flag must say what its keyword says."""
    options = []
    for flag, name, value in _OPTION.findall(str(error)):
        words = shlex.split(flag)
        typed_name, typed = words if len(words) == 2 else words[0].split("=", 1)
        assert (typed_name, split_names(typed, name)) == (f"--{name}", json.loads(value))
        options.append((name, json.loads(value)))
    return options


def refusal(read, *arguments, **options):
    """The options that the refusal of this call offers."""
    with pytest.raises(InputError) as error:
        read(*arguments, **options)
    return advice(error.value)
