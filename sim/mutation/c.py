"""The faults that can be planted in C: in function bodies, tables and macros."""

import re
from collections.abc import Iterator

from fxgen.sim.mutation.source import Mutant, Source, expression_mutants

_INTEGER_TYPE = re.compile(r"(u?int)(16|32|64)_t")
_NOT_CODE = ("__asm__", "__attribute__", "typedef")
_ASSIGNING = {"=", "+=", "-=", "|=", "&=", "^=", "<<=", ">>=", "++", "--"}


def c_mutants(text: str) -> list[Mutant]:
    return list(_mutants(Source(text)))


def _mutants(source: Source) -> Iterator[Mutant]:
    tokens, depth, at, function, macro_end = source.tokens, 0, 0, "", 0
    while at < len(tokens):
        token = tokens[at]
        if token in _NOT_CODE:
            at = source.find(";", at) if token == "typedef" else source.closing(source.find("(", at))
        elif token == "define":
            macro_end = source.text.find("\n", source.spans[at][0])
        elif depth or source.spans[at][0] < macro_end:
            yield from _of_token(source, at, "reset" if function.endswith("_init") else "register")
        elif token == "(":
            function = tokens[at - 1]
        depth += (token == "{") - (token == "}")
        at += 1


def _of_token(source: Source, at: int, kind_of_lost_update: str) -> Iterator[Mutant]:
    tokens = source.tokens
    if match := _INTEGER_TYPE.fullmatch(tokens[at]):
        if tokens[at + 1] != "*":
            yield source.replacing("width", at, at, f"{match[1]}{int(match[2]) // 2}_t")
    elif tokens[at] == "if":
        for first, last in source.terms(at + 2, source.closing(at + 1) - 1):
            yield source.replacing("enable", first, last, "1")
    elif tokens[at - 1] in (";", "{", "}") and (end := _end_of_update(source, at)):
        yield source.replacing(kind_of_lost_update, at, end, ";")
    yield from expression_mutants(source, at)


def _end_of_update(source: Source, first: int) -> int | None:
    """The semicolon of a statement that stores to something which exists already."""
    tokens, at = source.tokens, first + 1
    if not tokens[first].isidentifier():
        return None
    while tokens[at] in ("[", "->", "."):
        at = source.closing(at) + 1 if tokens[at] == "[" else at + 2
    in_for = source.text[: source.spans[first][0]].rsplit("\n", 1)[-1].lstrip().startswith("for")
    return source.find(";", at) if tokens[at] in _ASSIGNING and not in_for else None
