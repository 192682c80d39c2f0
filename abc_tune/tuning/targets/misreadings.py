"""How a user's pattern may match, and still not take the solver's answer."""

import re
from itertools import product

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


def is_cut(match: re.Match[str], group: int) -> bool:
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


def missed_line(match: re.Match[str], group: int) -> str | None:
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
