"""Makes an instance from arrays or nested lists."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from abc_tune.errors import InputError
from abc_tune.files.phrases import quote
from abc_tune.files.tables.labels import clean_name
from abc_tune.files.tables.sheet import to_cell, to_text
from abc_tune.problem.draft import Draft, check_range
from abc_tune.problem.instance import Instance
from abc_tune.problem.limits import check_size


def instance_from_arrays(
    times: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    jobs: Iterable[object] | None = None,
    machines: Iterable[object] | None = None,
) -> Instance:
    """An instance from `times`, shaped (jobs, machines), and one weight per job (by default 1).

    A time of NaN or None means that the machine cannot run the job. `jobs` and `machines` are their names.
    """
    matrix = _floats(times, "times")
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(
            f"times must have one row per job and one column per machine, but its shape is {matrix.shape}."
        )
    check_range(matrix, lambda job, machine, message: InputError(f"times[{job}, {machine}]: {message}"))
    vector = None if weights is None else _weights(weights, len(matrix))
    return Draft(
        "times and weights",
        _names(jobs, matrix.shape[0], "jobs"),
        _names(machines, matrix.shape[1], "machines"),
        matrix,
        vector,
        notes=[],
        error=lambda job, _, message: InputError(f"times[{job}]: {message}"),
    ).finish("instance")


def _floats(values: ArrayLike, what: str) -> NDArray[np.float64]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of {what} differ in length.") from None
    if array.ndim:
        check_size(len(array), array.size // max(len(array), 1), what)
    if array.dtype in (np.float16, np.float32):
        array = array.astype(str)  # 0.1, not 0.10000000149.
    elif array.dtype.kind not in "iufO":
        raise InputError(f"{what} must hold numbers, not {array.dtype.name}.")
    try:
        floats = array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must hold numbers: {error}.") from None
    if isinstance(values, np.ma.MaskedArray):
        floats[np.ma.getmaskarray(values)] = np.nan
    return floats


def _weights(weights: ArrayLike, jobs: int) -> NDArray[np.float64]:
    vector = _floats(weights, "weights")
    if vector.shape != (jobs,):
        raise InputError(
            f"weights has the shape {vector.shape}, but times has {jobs} rows. "
            "Give one weight and one row of times for each job."
        )
    if np.isnan(vector).any():
        raise InputError(f"weights[{np.isnan(vector).argmax()}] is missing. Give every job a weight.")
    check_range(vector[:, None], lambda job, _, message: InputError(f"weights[{job}]: {message}"))
    return vector


def _names(given: Iterable[object] | None, count: int, what: str) -> list[str]:
    if given is None:
        return [f"{what[0].upper()}{k + 1}" for k in range(count)]
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    names = [clean_name(to_text(to_cell(name))) for name in given] if is_list else []
    if len(names) != count or not all(names):
        raise InputError(f"{what} must be a list of {count} names, none of them empty, to match times.")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{what} has the name {quote(name)} twice. Rename one.")
    return names
