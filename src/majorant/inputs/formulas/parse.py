"""Text to expression, by recursive descent. Nothing is handed to Python's own evaluator."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from numbers import Real
from types import MappingProxyType
from typing import NamedTuple, NoReturn

from majorant.core.expressions.tree import Expression, constant, coordinate, in_order
from majorant.inputs.formulas import vocabulary
from majorant.inputs.formulas.vocabulary import CALLS, COMPARISONS, CONSTANTS
from majorant.support.errors import InputError

MAX_LENGTH = 10_000
MAX_DEPTH = 50
MAX_NODES = 10_000

AXES = ("x", "y", "z")
RESERVED = frozenset({*AXES, *CALLS, *CONSTANTS, "and", "or", "not", "else", "exact"})
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
NAME = r"[^\W\d]\w*"

_TOKEN = re.compile(
    rf"(?P<number>{NUMBER})|(?P<name>{NAME})|(?P<symbol>\*\*|[<>=!]=|&&|\|\||\S)",
)
_SPELLINGS = {"**": "^", "&&": "and", "&": "and", "||": "or", "|": "or"}
_SPELLINGS |= {"×": "*", "·": "*", "≤": "<=", "≥": ">="}
_MENDS = {
    ",": "write decimals with a point, as in 0.5",
    "=": "write == to compare",
    "[": "the coordinates are x, y and z, and brackets are round",
    "?": "write if(condition, a, b)",
    "!": "write not",
    ")": "check the brackets",
} | dict.fromkeys("“”„‘’", "use straight quotes")


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def _tokens(text: str) -> list[_Token]:
    return [
        _Token(str(found.lastgroup), _SPELLINGS.get(found[0], found[0]), *found.span())
        for found in _TOKEN.finditer(re.sub("[−–]", "-", text))
    ]


def names_in(text: str) -> set[str]:
    return {token.text for token in _tokens(text) if token.kind == "name"}


class _Parser:
    """One method for each level of precedence, from the loosest to the tightest."""

    def __init__(self, text: str, names: Mapping[str, Expression]) -> None:
        self.tokens = [*_tokens(text), _Token("end", "", len(text), len(text))]
        self.names = names
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def accept(self, *texts: str) -> str | None:
        if self.next.text not in texts:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def expect(self, text: str) -> None:
        if self.accept(text) is None:
            self.refuse(f"{text!r}" if text else "an operator such as *")

    def refuse(self, wanted: str) -> NoReturn:
        token = self.next
        if token.kind == "end":
            raise InputError(f"expected {wanted} at the end")
        mend = _MENDS.get(token.text, f"expected {wanted}")
        raise InputError(f"unexpected {token.text[:30]!r} at character {token.start + 1}; {mend}")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"nested more than {MAX_DEPTH} deep; name its parts as parameters")

    def conditional(self) -> Expression:
        self.descend()
        value = self.disjunction()
        if self.accept("if"):
            condition = self.disjunction()
            self.expect("else")
            value = vocabulary.choose(condition, value, self.conditional())
        self.depth -= 1
        return value

    def disjunction(self) -> Expression:
        terms = [self.conjunction()]
        while self.accept("or"):
            terms.append(self.conjunction())
        return vocabulary.any_of(terms) if len(terms) > 1 else terms[0]

    def conjunction(self) -> Expression:
        terms = [self.comparison()]
        while self.accept("and"):
            terms.append(self.comparison())
        return vocabulary.all_of(terms) if len(terms) > 1 else terms[0]

    def comparison(self) -> Expression:
        negations = 0
        while self.accept("not"):
            negations += 1
        value, links = self.sum(), []
        while symbol := self.accept(*COMPARISONS):
            left, value = value, self.sum()
            links.append(COMPARISONS[symbol](left, value))
        if links:
            value = vocabulary.all_of(links)
        if negations:
            return vocabulary.negation(value) if negations % 2 else vocabulary.as_condition(value)
        return value

    def sum(self) -> Expression:
        value = self.product()
        while symbol := self.accept("+", "-"):
            value = value + self.product() if symbol == "+" else value - self.product()
        return value

    def product(self) -> Expression:
        value = self.signed_power()
        while symbol := self.accept("*", "/"):
            factor = self.signed_power()
            value = value * factor if symbol == "*" else vocabulary.divide(value, factor)
        return value

    def signed_power(self) -> Expression:
        negative = False
        while symbol := self.accept("+", "-"):
            negative ^= symbol == "-"
        value = self.atom()
        if self.accept("^"):
            self.descend()
            value = vocabulary.raised(value, self.signed_power())
            self.depth -= 1
        return -value if negative else value

    def atom(self) -> Expression:
        if self.accept("("):
            value = self.conditional()
            self.expect(")")
            return value
        kind, text = self.next[:2]
        if kind not in ("number", "name"):
            self.refuse("a number, a name or a bracket")
        self.position += 1
        if kind == "number":
            return constant(float(text))
        if text in CALLS:
            return self.call(text)
        if text in self.names:
            return self.names[text]
        if text in AXES:
            raise InputError(f"the mesh is two-dimensional, so there is no {text}")
        close = get_close_matches(text.lower(), [*self.names, *CALLS], n=1)
        mend = f"did you mean {close[0]!r}?" if close else "define it under `parameters`"
        raise InputError(f"unknown name {text[:30]!r}; {mend}")

    def call(self, name: str) -> Expression:
        fewest, most, build = CALLS[name]
        self.expect("(")
        arguments, commas = [self.conditional()], []
        while self.accept(","):
            commas.append(self.tokens[self.position - 2 : self.position + 1])
            arguments.append(self.conditional())
        self.expect(")")
        spaced = any(comma.end < after.start for _, comma, after in commas)
        # A comma between digits is trusted only if the call needs it and has no other style.
        if spaced or len(arguments) > fewest:
            for before, comma, after in commas:
                pair = f"{before.text},{after.text}"
                if before.end + 1 == comma.end == after.start and re.match("[0-9]+,[0-9]", pair):
                    raise InputError(
                        f"{pair} in {name}(...) may be a decimal comma; write a point for a "
                        "decimal, or a space after the comma for two arguments"
                    )
        if not fewest <= len(arguments) <= most:
            wanted = str(fewest) if fewest == most else f"{fewest} to {most}"
            raise InputError(f"{name} takes {wanted} argument(s), not {len(arguments)}")
        return build(*arguments)


def parse(
    text_or_number: str | float,
    parameters: Mapping[str, Expression] = MappingProxyType({}),
    dimension: int = 3,
) -> Expression:
    """The expression that a user typed. A condition has the value 1 where it holds, else 0."""
    if isinstance(text_or_number, bool) or not isinstance(text_or_number, str | Real):
        raise InputError(f"expected a number or an expression, not {type(text_or_number).__name__}")
    if not isinstance(text_or_number, str):
        try:
            return constant(float(text_or_number))
        except OverflowError:
            raise InputError("the number is too large") from None
    text = text_or_number
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression has {len(text)} characters; the limit is {MAX_LENGTH}")
    if re.fullmatch(r"\s*[-+]?\.?(nan|inf|infinity)\s*", text, re.IGNORECASE):
        raise InputError(f"{text.strip()} is NaN or infinite, not a finite number")
    axes = {name: coordinate(axis) for axis, name in enumerate(AXES[:dimension])}
    parser = _Parser(text, {**parameters, **CONSTANTS, **axes})
    try:
        expression = parser.conditional()
        parser.expect("")
        if len(in_order([expression])) > MAX_NODES:
            raise InputError(f"with its parameters it has more than {MAX_NODES} operations")
    except InputError as error:
        shown = text if len(text) <= 70 else text[:67] + "..."
        raise InputError(f"in {shown!r}: {error}") from None
    return expression
