"""Verilog or C as tokens, and the faults that are planted alike in the expressions of both."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_TOKEN = re.compile(
    r"""(?P<skipped>//[^\n]*|/\*.*?\*/|\(\*\s*\w.*?\*\)(?=\s*reg)|^[ \t]*(?:`|\#(?!define))(?:\\\n|[^\n])*)
    |"(?:\\.|[^"\\])*"|\d*'[sS]?[bodhBODH][0-9a-fA-F_]+|[\w$]+
    |<<<|>>>|<<=?|>>=?|[-+*&|^<>=!]=|&&|\|\||\+\+|--|->|\+:|\S""",
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)
_LITERAL = re.compile(
    r"(?P<prefix>\d*'[sS]?(?P<base>[bodh])|(?P<hex>0x)|)(?P<digits>[0-9a-fA-F_]+?)(?P<suffix>[uUlL]*)"
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_SIGNS = {"+": "-", "-": "+", "+=": "-=", "-=": "+="}
_LOGIC = {"&&": "||", "||": "&&", "==": "!=", "!=": "==", "&": "|", "|": "&", "^": "|"}
_COMPARISONS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}

Edit = tuple[int, int, str]  # the characters from the first offset to the second become the text


@dataclass(frozen=True)
class Mutant:
    kind: str
    change: str
    offset: int  # where it is reported
    edits: tuple[Edit, ...]

    def apply(self, text: str) -> str:
        for start, end, new in sorted(self.edits, reverse=True):
            text = text[:start] + new + text[end:]
        return text


class Source:
    def __init__(self, text: str) -> None:
        found = [match for match in _TOKEN.finditer(text) if not match["skipped"]]
        self.text = text
        self.tokens = [match[0] for match in found]
        self.spans = [match.span() for match in found]

    def closing(self, index: int) -> int:
        """The index of the bracket, or the `end`, that closes this one."""
        opener, depth = self.tokens[index], 0
        for at in range(index, len(self.tokens)):
            depth += (self.tokens[at] == opener) - (self.tokens[at] == _CLOSING.get(opener, "end"))
            if not depth:
                return at
        return len(self.tokens) - 1

    def find(self, token: str, start: int) -> int:
        return self.tokens.index(token, start)

    def excerpt(self, first: int, last: int) -> str:
        return " ".join(self.text[self.spans[first][0] : self.spans[last][1]].split())

    def replacing(self, kind: str, first: int, last: int, new: str) -> Mutant:
        start, old = self.spans[first][0], self.excerpt(first, last)
        column = start - self.text.rfind("\n", 0, start)
        change = f"`{old}` to `{new}`" if new.strip(";") else f"`{old}` removed"
        return Mutant(kind, f"{change} in column {column}", start, ((start, self.spans[last][1], f" {new} "),))

    def terms(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        """The first and last token of each operand of the outermost `&&`."""
        start = at = first
        while at <= last:
            if self.tokens[at] == "&&":
                yield start, at - 1
                start = at + 1
            at = self.closing(at) + 1 if self.tokens[at] in _CLOSING else at + 1
        yield start, last


def with_value(literal: str, change: int, flip: bool = False) -> str | None:
    """The literal plus `change`, or with those bits flipped. None if it is no number."""
    match = _LITERAL.fullmatch(literal) if literal[0].isdigit() or literal[0] == "'" else None
    if not match:
        return None
    style = "x" if match["hex"] else (match["base"] or "d").replace("h", "x")
    value = int(match["digits"], {"b": 2, "o": 8, "d": 10, "x": 16}[style])
    return f"{match['prefix']}{value ^ change if flip else value + change:{style}}{match['suffix']}"


def expression_mutants(source: Source, at: int, first: int = 0) -> Iterator[Mutant]:
    """The faults of one token of an expression that starts at `first`."""
    token, before = source.tokens[at], source.tokens[at - 1]
    binary = before[-1].isalnum() or before[-1] in "_)]}"
    if token in _SIGNS and binary and before != "return":
        yield source.replacing("sign", at, at, _SIGNS[token])
    elif token in ("-", "~", "!"):
        yield source.replacing("logic" if token == "!" else "sign", at, at, "")
    elif token in _LOGIC:
        yield source.replacing("logic", at, at, _LOGIC[token])
    elif token in _COMPARISONS:
        yield source.replacing("boundary", at, at, _COMPARISONS[token])
    elif token == "?":
        yield source.replacing("logic", at, at, "&& 0 ?")
        yield source.replacing("logic", at, at, "|| 1 ?")
    elif before.startswith(("<<", ">>")) and (farther := with_value(token, 1)):
        yield source.replacing("shift", at, at, farther)
    elif flipped := with_value(token, 1, flip=True):
        operator = at - 1 - (before == "-")
        compared = operator >= first and source.tokens[operator] in _COMPARISONS
        yield source.replacing("boundary" if compared else "constant", at, at, flipped)
