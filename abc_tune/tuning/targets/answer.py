"""Reads an outside solver's answer."""

import math
import re
from itertools import product

from abc_tune.tuning.outcome import REJECTED, RunResult, failure, timed_out

NO_ANSWER = RunResult(0.0)  # All that a run needs to say when we measure its time.

_SMAC_FAILURE = re.compile(r"\b(?:CRASHED|ABORT|MEMOUT)\b")
_SMAC_TIMEOUT = re.compile(r"\bTIMEOUT\b(?!['\"]?\s*[=:])")  # With a value, it names a setting.
_APART = r"(?<![^\s:=(\[])"  # A sign or a decimal comma elsewhere may be a separator.
_NUMBER = re.compile(
    rf"""(?:{_APART}[-\u2212])?
    (?: (?<![\d,.])\d{{1,3}}(?:[,']\d{{3}})+(?!,?\d)(?:\.\d+)?  # With marks for thousands.
      | (?<=[\ \t:=])\d+,\d+(?![,.]?\d)  # With a decimal comma.
      | \d+:\d\d(?:\.\d+|:\d\d(?:\.\d+)?)  # On a clock.
      | \d+(?:\.\d+)? | {_APART}\.\d+
    ) (?:\.?[eEdD][-+]?\d+)?""",
    re.VERBOSE,
)
_IDLE_START, _IDLE_END = re.compile(r"(?:0+:)*"), re.compile(r"(?:[.,]0{1,2}|\.0+)?")
_ENDS_LINE = re.compile(r"\s*$", re.MULTILINE)
_NUMBER_OR_NONE = re.compile(rf"(?i:-?\b(?:nan|inf|infinity)\b) | {_NUMBER.pattern}", re.VERBOSE)
_MOST_LINES, _LONGEST_LINE = 200, 500  # That are searched for a missed answer.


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
    if _is_cut(last, group):
        return failure(
            f"the pattern takes {text[:200]!r}, which is only part of a number in {line!r}. Take all "
            "of it; or, if the rest is another number, put the sign between them into the pattern"
        )
    if missed := _missed_line(last, group):
        return failure(f"the pattern cannot take the number in a later line, {missed[:200]!r}. Widen it")
    return checked_answer(numbers[0], numbers[0] if timed else None)


def _is_cut(match: re.Match[str], group: int) -> bool:
    """Whether the number goes on beside the group, with a sign that the pattern does not spell out."""
    text, (start, end) = match.string, match.span(group)
    line_start = text.rfind("\n", 0, start) + 1

    def is_spelt_out(at: int) -> bool:
        probes = match.re.finditer(f"{text[:at]}#{text[at + 1 :]}", min(line_start, match.start()))
        return not text[at].isdecimal() and all(probe.span(group) != (start, end) for probe in probes)

    for number in _NUMBER.finditer(text, line_start):
        if number.start() >= end:
            break
        if number.end() > start:
            head, tail = text[number.start() : start], text[end : number.end()]
            is_csv = number.start() == line_start and head.endswith(",") and _ENDS_LINE.match(text, end)
            if not (_IDLE_START.fullmatch(head) or is_csv or is_spelt_out(start - 1)):
                return True
            if not (_IDLE_END.fullmatch(tail) or is_spelt_out(end)):
                return True
    return False


def _missed_line(match: re.Match[str], group: int) -> str | None:
    """A later one that would match but for the form of its number. Only a word marks a line as an answer."""
    text = match.string
    around = f"{text[match.start() : match.start(group)]} {text[match.end(group) : match.end()]}"
    words = [word for word in re.findall(r"[^\W\d]+", around) if word in match.re.pattern]
    later = text[match.end() :].splitlines()[1:] if words else []
    lines = [line for line in later if len(line) < _LONGEST_LINE and all(word in line for word in words)]
    for line in lines[-_MOST_LINES:]:
        for number, plain in product(_NUMBER_OR_NONE.finditer(line), ("1", "1.0")):
            probe = match.re.search(line[: number.start()] + plain + line[number.end() :])
            if probe and probe.start(group) <= number.start() < probe.end(group):
                return line.strip()
    return None


def _numbers(text: str) -> list[float]:
    """The one or two numbers that `text` consists of, or none."""
    words = text.split(maxsplit=2)
    if len(words) > 2 or "_" in text:
        return []
    try:
        return [float(word) for word in words]
    except ValueError:
        return []
