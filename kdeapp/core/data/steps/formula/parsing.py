"""From a formula's text to instructions in postfix order, by precedence climbing."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kdeapp.core.data.steps.formula.functions import FUNCTIONS
from kdeapp.core.errors import InputError

MAX_LENGTH = 4000
MAX_DEPTH = 40
MAX_EXPONENT = 1000

_PLAIN_NAME = r"(?:[^\[\]\\]|\[[^\[\]\\]*\])*"
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<column>\[(?:[^\[\]\\]|\\.|\[[^\[\]\\]*\])*\])
    |(?P<text>"(?:[^"]|"")*"|'[^']*'|[“„][^“”]*[”“])
    |(?P<word>[^\W\d]\w*)
    |(?P<sign>\*\*|[<>=!]=|<>|[-+*/^()<>=,;≤≥≠×÷−])
    |(?P<other>\S)""",
    re.VERBOSE,
)
_SPELLINGS = {"**": "^", "==": "=", "!=": "≠", "<>": "≠", "<=": "≤", ">=": "≥", ";": ","}
_SPELLINGS |= {"×": "*", "÷": "/", "−": "-"}
_NOT, _COMPARISON, _SIGN = 3, 4, 7
_PRECEDENCE = {"or": 1, "and": 2, **dict.fromkeys("=≠<≤>≥", _COMPARISON)}
_PRECEDENCE |= {"+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_CONSTANTS = {"pi": math.pi, "missing": math.nan, "true": 1.0, "false": 0.0}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_UNCLOSED = {"[": "square bracket", '"': "quote", "'": "quote", "“": "quote"}


class FormulaError(InputError):
    """A mistake in the characters from `start` up to `end`."""

    def __init__(self, message: str, start: int, end: int) -> None:
        super().__init__(message)
        self.start, self.end = start, end


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    """Without brackets or quotes, and in one spelling."""
    start: int
    end: int

    def error(self, message: str) -> FormulaError:
        return FormulaError(message, self.start, self.end)

    def means(self, *texts: str) -> bool:
        return self.kind in ("sign", "word") and self.text in texts


@dataclass(frozen=True)
class Instruction:
    action: Literal["number", "text", "column", "operator", "function"]
    name: str
    token: Token
    number: float = math.nan
    arguments: int = 0
    groups: int = 0
    """How many operands after the arguments say which rows belong together."""


def bracketed(name: str) -> str:
    """Return a column's name as a formula writes it."""
    escaped = name if re.fullmatch(_PLAIN_NAME, name) else re.sub(r"([\[\]\\])", r"\\\1", name)
    return f"[{escaped}]"


def with_names(formula: str, names: Mapping[str, str]) -> str:
    """Return the formula with these columns renamed."""
    for token in reversed(list(_tokens(formula))):
        if token.kind == "column" and token.text in names:
            formula = formula[: token.start] + bracketed(names[token.text]) + formula[token.end :]
    return formula


def parse(formula: str) -> list[Instruction]:
    if len(formula) > MAX_LENGTH:
        said = f"A formula can have up to {MAX_LENGTH:,} characters. Split it into two columns."
        raise FormulaError(said, MAX_LENGTH, len(formula))
    parser = _FormulaParser(formula)
    parser.expression(0, 0)
    if parser.next.kind != "end":
        raise parser.unexpected()
    return parser.program


def _tokens(formula: str) -> Iterator[Token]:
    for found in _TOKEN.finditer(formula):
        kind, text = str(found.lastgroup), found.group()
        if kind == "column":
            text = re.sub(r"\\(.)", r"\1", text[1:-1])
        elif kind == "text":
            text = text[1:-1].replace('""', '"')
        else:
            text = _SPELLINGS.get(text, text.lower())
        yield Token(kind, text, *found.span())


class _FormulaParser:
    def __init__(self, formula: str) -> None:
        self._formula = formula
        end = Token("end", "", max(len(formula.rstrip()) - 1, 0), len(formula))
        self._rest = [end, *reversed(list(_tokens(formula)))]
        self.program: list[Instruction] = []

    @property
    def next(self) -> Token:
        return self._rest[-1]

    def expression(self, least: int, depth: int) -> float | None:
        """Read operators that bind at least this tightly. Return the value of plain arithmetic."""
        if depth > MAX_DEPTH:
            raise self.next.error(
                f"The formula is nested more than {MAX_DEPTH} deep, which is the limit. Split it "
                "into two columns."
            )
        value, compared = self._operand(depth), False
        while self.next.means(*_PRECEDENCE) and _PRECEDENCE[self.next.text] >= least:
            token = self._rest.pop()
            precedence = _PRECEDENCE[token.text]
            if compared and precedence == _COMPARISON:
                raise token.error("Join two comparisons with “and”, as in [x] > 1 and [x] < 5.")
            compared = precedence == _COMPARISON
            # Only powers group from the right.
            right = self.expression(precedence + (token.text != "^"), depth + 1)
            value = _folded(token, value, right)
            self.program.append(Instruction("operator", token.text, token, arguments=2))
        return value

    def unexpected(self) -> FormulaError:
        token = self.next
        written = self._formula[token.start : token.end][:40]
        if token.kind == "end":
            said = "The formula stops short: a value should come next."
            return token.error(said if self._formula.strip() else "The formula is empty.")
        if token.kind == "other" and written in _UNCLOSED:
            return token.error(f"This {_UNCLOSED[written]} is never closed.")
        if token.kind == "other":
            return token.error(f"A formula cannot use “{written}”.")
        if token.means(")"):
            return token.error("This bracket closes nothing, or a value is missing before it.")
        if token.means(","):
            return token.error("A comma cannot stand here. Write decimals with a point, as in 1.5.")
        if token.kind == "sign" and not token.means("("):
            return token.error(f"A value is missing before “{written}”.")
        return token.error(f"An operator such as + or * is missing before “{written}”.")

    def _operand(self, depth: int) -> float | None:
        token = self.next
        if token.kind in ("end", "other") or token.means(")", ",", *set(_PRECEDENCE) - {"+", "-"}):
            raise self.unexpected()
        self._rest.pop()
        if token.means("("):
            value = self.expression(0, depth + 1)
            self._close(token)
            return value
        if token.means("-", "+", "not"):
            value = self.expression(_NOT if token.means("not") else _SIGN, depth + 1)
            name = {"-": "minus", "+": "plus"}.get(token.text, "not")
            self.program.append(Instruction("operator", name, token, arguments=1))
            return None if value is None or name == "not" else -value if name == "minus" else value
        if token.kind == "number" or token.means(*_CONSTANTS):
            number = _CONSTANTS[token.text] if token.kind == "word" else float(token.text)
            if math.isinf(number):
                raise token.error("This number is too large. The limit is about 1e308.")
            self.program.append(Instruction("number", "", token, number))
            return number
        if token.kind == "word":
            self._call(token, depth)
        else:
            action: Literal["text", "column"] = "text" if token.kind == "text" else "column"
            self.program.append(Instruction(action, token.text, token))
        return None

    def _call(self, token: Token, depth: int) -> None:
        function, written = FUNCTIONS.get(token.text), self._formula[token.start : token.end][:40]
        if not self.next.means("("):
            raise token.error(
                f"“{written}” means nothing by itself. A column goes in square brackets, as in "
                f"[{written}], text in quotes, and a function's values in round brackets."
            )
        if function is None:
            close = difflib.get_close_matches(token.text, FUNCTIONS, 1)
            hint = f" Did you mean “{close[0]}”?" if close else ""
            raise token.error(f"“{written}” is not a function that a formula can use.{hint}")
        opening = self._rest.pop()
        count, groups = self._list(depth), 0
        if self.next.means("by"):
            if not function.grouped:
                raise self.next.error(f"“{written}” works on each row alone, so it takes no “by”.")
            self._rest.pop()
            groups = self._list(depth)
        self._close(opening)
        if not function.fewest <= count <= function.most:
            usage = function.usage or f"{token.text}([x])"
            amount = "few" if count < function.fewest else "many"
            raise token.error(f"“{written}” has too {amount} values. Write it as {usage}.")
        self.program.append(
            Instruction("function", token.text, token, arguments=count, groups=groups)
        )

    def _list(self, depth: int) -> int:
        self.expression(0, depth + 1)
        count = 1
        while self.next.means(","):
            self._rest.pop()
            self.expression(0, depth + 1)
            count += 1
        return count

    def _close(self, opening: Token) -> None:
        if self.next.kind == "end":
            raise opening.error("This bracket is never closed.")
        if not self.next.means(")"):
            raise self.unexpected()
        self._rest.pop()


def _folded(token: Token, left: float | None, right: float | None) -> float | None:
    """Work out arithmetic on plain numbers, to refuse an enormous power before any row is read."""
    value = None
    if left is not None and right is not None and token.text in _ARITHMETIC:
        with np.errstate(all="ignore"):
            value = float(_ARITHMETIC[token.text](left, right))
    overflows = bool(left) and value is not None and math.isinf(value)
    if token.text == "^" and (overflows or abs(right or 0) > MAX_EXPONENT):
        raise token.error(
            f"This power is too large. The limit is {MAX_EXPONENT:,} for the exponent, and about "
            "1e308 for the result."
        )
    return value
