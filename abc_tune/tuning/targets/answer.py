"""Reads an outside solver's answer."""

import math
import re

from abc_tune.tuning.outcome import REJECTED, RunResult, failure, timed_out
from abc_tune.tuning.targets.misreadings import is_cut, missed_line

NO_ANSWER = RunResult(0.0)  # All that a run needs to say when we measure its time.

_SMAC_FAILURE = re.compile(r"\b(?:CRASHED|ABORT|MEMOUT)\b")
_SMAC_TIMEOUT = re.compile(r"\bTIMEOUT\b(?!['\"]?\s*[=:])")  # With a value, it names a setting.


def checked_answer(cost: float, seconds: float | None = None) -> RunResult:
    """By irace's rules."""
    if cost == math.inf:
        return REJECTED
    if not math.isfinite(cost):
        return failure(f"the cost is {cost}. It must be a finite number, or Inf to reject the configuration")
    if seconds is not None and not 0 <= seconds < math.inf:
        return failure(f"the time is {seconds}. It must be a finite number, 0 or more")
    return RunResult(cost, seconds)


def read_answer(output: str, errors: str, *, timed: bool) -> RunResult:
    """As in irace, all that it printed is `cost` or `cost time`. If not, the last line of `output` is."""
    if numbers := _numbers(f"{output}\n{errors}") or _numbers(output):
        return checked_answer(*numbers)
    last_line = output.strip().rpartition("\n")[2]
    last = _numbers(last_line)
    if last:
        return checked_answer(*last)
    if timed:
        return NO_ANSWER
    said = f"its last line of output is {last_line[-200:]!r}" if last_line else "it printed nothing"
    return failure(
        f"{said}. It must print a cost, or a cost and a time. For other output, set target.pattern"
    )


def match_answer(pattern: re.Pattern[str], output: str, errors: str, *, timed: bool) -> RunResult:
    """The last match in `output`, or else in `errors`: its first group, or all of it if it has none."""
    last = None
    for text in (errors, output):
        for match in pattern.finditer(text):
            last = match
    if last is None:
        return failure(f"nothing in its output matches the pattern '{pattern.pattern}'")
    group = next((k for k, text in enumerate(last.groups(), 1) if text is not None), 0)
    text, numbers = last[group], _numbers(last[group])
    if len(numbers) != 1:
        return failure(
            f"the pattern matched {text[:200]!r}, which is not a number. Put ( ) around the number"
        )
    before = last.string[: last.start(group)].rpartition("\n")[2]
    after = last.string[last.end(group) :].partition("\n")[0]
    line = (before[-100:] + text + after[:100]).strip()
    if _SMAC_FAILURE.search(before + after):
        return failure(f"its answer says that it failed: {line!r}")
    if timed and _SMAC_TIMEOUT.search(before + text + after):  # Otherwise its best cost so far is a result.
        return timed_out(numbers[0])
    if is_cut(last, group):
        return failure(
            f"the pattern takes {text[:200]!r}, which is only part of a number in {line!r}. Take all "
            "of it; or, if the rest is another number, put the sign between them into the pattern"
        )
    if missed := missed_line(last, group):
        return failure(f"the pattern cannot take the number in a later line, {missed[:200]!r}. Widen it")
    return checked_answer(numbers[0], numbers[0] if timed else None)


def _numbers(text: str) -> list[float]:
    """The one or two numbers that `text` consists of, or none."""
    words = text.split(maxsplit=2)
    if len(words) > 2 or "_" in text:
        return []
    try:
        return [float(word) for word in words]
    except ValueError:
        return []
