"""The configurations that a study may try."""

from abc_tune.tuning.space.expression import Config, Expression, Value, holds
from abc_tune.tuning.space.listing import MAX_LISTED
from abc_tune.tuning.space.parameter import Parameter, Range
from abc_tune.tuning.space.space import Space, config_key

__all__ = [
    "MAX_LISTED",
    "Config",
    "Expression",
    "Parameter",
    "Range",
    "Space",
    "Value",
    "config_key",
    "holds",
]
