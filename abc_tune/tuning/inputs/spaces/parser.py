"""Parses an expression, as typed in TOML or in R, into data. Nothing here runs what it reads."""

import re
from typing import NoReturn

from abc_tune.errors import InputError
from abc_tune.files.phrases import quote
from abc_tune.tuning.space.expression import ARITHMETIC, COMPARISONS, Expression, Value
from abc_tune.tuning.space.notation import NAME, PRECEDENCE

MAX_LENGTH = 20_000
MAX_DEPTH = 100
LARGEST = 1e100  # Leaves the strategies' arithmetic room.
_LONGEST_RUN = 1000  # Of R's 1:n.

STRING = r""""(?:\\.|[^"\\])*+"|'(?:\\.|[^'\\])*+'"""
NUMERAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(
    rf"{STRING}|`(?:\\.|[^`\\])*+`|{NUMERAL}L?|{NAME}|%(?:!?in|not_in|/)?%|[=!<>]=|&&|\|\||\*\*|//|\S",
    re.DOTALL,
)
_SYMBOLS = {"&": "and", "&&": "and", "|": "or", "||": "or", "^": "**", "%%": "%", "%/%": "//", "%in%": "in"}
_SYMBOLS |= dict.fromkeys(("%!in%", "%not_in%"), "not in") | {":": ":"}
_SYMBOLS |= {op: op for op in (*COMPARISONS, "+", "-", "*", "/", "**")}
_WORDS = {word: word for word in ("and", "or", "in", "%", "//")} | {"not": "not in"}
_BINDING = PRECEDENCE | {"not in": PRECEDENCE["in"], ":": 8}
_R_SPECIAL = 7  # R's operators in percent signs bind more tightly than a product.
_FUNCTIONS = {name: name for name in ARITHMETIC if name.isalnum() and name != "negative"}
_FUNCTIONS |= {"active": "active", "text": "text", "ceiling": "ceil", "is.na": "inactive", "c": "list"}
_FUNCTIONS |= {"as.numeric": "number", "as.double": "number", "as.integer": "whole", "as.character": "text"}
_ESCAPES = {"n": "\n", "t": "\t"}


def parse(text: str, *, r: bool = False) -> Expression:
    """R's spellings are accepted in TOML too. With `r`, words such as `and` and `true` are plain names."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression has {len(text):,} characters, and the limit is {MAX_LENGTH:,}.")
    return _Parser(text, r).whole()


def number_of(numeral: str) -> int | float | None:
    """None for anything but a number of a size that can be searched."""
    if not re.fullmatch(rf"[+-]?{NUMERAL}", numeral) or len(numeral) > 400 or abs(float(numeral)) > LARGEST:
        return None
    return int(numeral) if numeral.lstrip("+-").isdigit() else float(numeral)


class _Parser:
    def __init__(self, text: str, r: bool) -> None:
        self._text, self._r = text, r
        self._tokens = ["", *reversed(_TOKEN.findall(text))]
        self._operators = _SYMBOLS if r else _SYMBOLS | _WORDS
        truths = ("TRUE", "FALSE", "T", "F") if r else ("TRUE", "FALSE", "True", "False", "true", "false")
        self._truths = {word: word[0] in "Tt" for word in truths}

    def whole(self) -> Expression:
        expression = self._expression(0, 0)
        self._expect("")
        level = [expression]
        for _ in range(MAX_DEPTH):
            if any(node.op == "list" for node in level):
                self._refuse("a list can only follow `in` or `%in%`.")
            level = [arg for node in level for arg in node.args]
        if level:
            self._refuse(f"it is nested more than {MAX_DEPTH} deep. Split it into several rules.")
        return expression

    def _expression(self, least: int, depth: int) -> Expression:
        if depth > MAX_DEPTH:
            self._refuse(f"it is nested more than {MAX_DEPTH} deep. Split it into several rules.")
        left = self._operand(depth + 1)
        compared: Expression | None = None  # The b of a < b, for a < b < c.
        while op := self._operators.get(token := self._tokens[-1]):
            binding = _R_SPECIAL if len(token) > 1 and token[0] == "%" else _BINDING[op]
            if binding < least:
                break
            self._tokens.pop()
            if token == "not":
                self._expect("in")
            right = self._expression(binding if op == "**" else binding + 1, depth + 1)
            if compared and op in COMPARISONS:
                left = Expression.joined("and", [left, Expression(op, (compared, right))])
            else:
                left = self._binary(op, left, right)
            compared = right if op in COMPARISONS else None
            if compared and compared.args and self._tokens[-1] in COMPARISONS:
                self._refuse("a chain of comparisons needs a plain name in its middle. Join them with `and`.")
        return left

    def _binary(self, op: str, left: Expression, right: Expression) -> Expression:
        if op in ("and", "or"):
            return Expression.joined(op, [left, right])
        if op in ("in", "not in"):
            members = self._members([right])
            test = Expression("in", (left,), members)
            return test if op == "in" else Expression("not", (test,))
        if op == ":":
            ends = [end.value for end in (left, right) if end.op == "value" and type(end.value) is int]
            if len(ends) < 2 or abs(ends[1] - ends[0]) >= _LONGEST_RUN:
                self._refuse(f"a:b needs two whole numbers, less than {_LONGEST_RUN:,} apart.")
            return Expression("list", value=tuple(range(min(ends), max(ends) + 1)))
        if op == "**" and right.op == "**":
            self._refuse("a power of a power is not allowed.")
        return Expression(op, (left, right))

    def _operand(self, depth: int) -> Expression:
        token = self._take()
        if token == "!" or (token == "not" and not self._r):
            return Expression("not", (self._expression(PRECEDENCE["not"], depth),))
        if token in ("-", "+"):
            operand = self._expression(PRECEDENCE["negative"], depth)
            if token == "+":
                return operand
            if operand.op == "value" and type(operand.value) in (int, float):
                return Expression("value", value=-operand.value)
            return Expression("negative", (operand,))
        if token in ("(", "["):
            items = self._items(")" if token == "(" else "]", depth)
            return items[0] if token == "(" and len(items) == 1 else self._list(items)
        if len(token) > 1 and token[0] in "\"'`":
            text = re.sub(r"\\(.)", lambda pair: _ESCAPES.get(pair[1], pair[1]), token[1:-1], flags=re.DOTALL)
            return Expression("name" if token[0] == "`" else "value", value=text)
        if token in self._truths:
            return Expression("value", value=self._truths[token])
        if re.fullmatch(NAME, token) and token not in self._operators:
            return self._call(token, depth) if self._tokens[-1] == "(" else Expression("name", value=token)
        number = number_of(token.removesuffix("L"))
        if number is None:
            self._unexpected(token)
        return Expression("value", value=number)

    def _call(self, name: str, depth: int) -> Expression:
        if name not in _FUNCTIONS:
            known = "min, max, abs, round, floor, ceiling, trunc, sqrt, exp and log"
            self._refuse(f"{quote(name)} cannot be called, as no code is run. The functions are {known}.")
        self._take()
        op, args = _FUNCTIONS[name], self._items(")", depth)
        if op == "list":
            return args[0] if len(args) == 1 else self._list(args)
        if op in ("min", "max") and args:
            return Expression(op, tuple(args)) if args[1:] else args[0]
        if op == "round" and len(args) == 2 and type(args[1].value) is int and abs(args[1].value) <= 15:
            scale = Expression("value", value=10.0 ** args[1].value)
            return Expression("/", (Expression(op, (Expression("*", (args[0], scale)),)), scale))
        if len(args) != 1:
            self._refuse(f"{name}() takes one value, not {len(args)}.")
        if op == "inactive":
            return Expression("not", (Expression("active", (args[0],)),))
        if op == "whole":
            return Expression("trunc", (Expression("number", (args[0],)),))
        return Expression(op, (args[0],))

    def _items(self, closing: str, depth: int) -> list[Expression]:
        items = []
        while self._tokens[-1] != closing:
            items.append(self._expression(0, depth))
            if self._tokens[-1] != ",":
                break
            self._take()
        self._expect(closing)
        return items

    def _list(self, items: list[Expression]) -> Expression:
        return Expression("list", value=self._members(items))

    def _members(self, items: list[Expression]) -> tuple[Value, ...]:
        if any(item.op not in ("value", "list") for item in items):
            self._refuse("a list holds only plain values. Put text in quotes.")
        values = (value for item in items for value in (item.value if item.op == "list" else [item.value]))
        return tuple(dict.fromkeys(values))

    def _take(self) -> str:
        return self._tokens.pop() if self._tokens[-1] else ""

    def _expect(self, wanted: str) -> None:
        if (token := self._take()) != wanted:
            self._unexpected(token)

    def _unexpected(self, token: str) -> NoReturn:
        if not token:
            self._refuse("it ends too early. Close every bracket, and give every operator two sides.")
        fixes = {"=": " Compare with ==.", "'": " Close the quotes.", '"': " Close the quotes."}
        self._refuse(f"{quote(token)} is not expected here.{fixes.get(token, '')}")

    def _refuse(self, reason: str) -> NoReturn:
        raise InputError(f"{quote(self._text.strip())} cannot be read: {reason}")
