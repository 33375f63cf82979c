"""Recordings as text or CSV, read a block of lines at a time."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import BinaryIO

import numpy as np

from fxgen.errors import InputError
from fxgen.formats.signals.recording import Block, Recording
from fxgen.formats.table import (
    Dialect,
    column_names,
    dialect_of,
    is_damaged_data,
    is_number,
    is_numbered_header,
    without_comment,
)
from fxgen.text import quoted, text_blocks

_BLOCK_CHARACTERS = 1 << 19
_SURVEYED_LINES = 2000
_CLOCK = re.compile(
    r"[\W_]*(?:[tnki]|x|idx|index|no|row|count|samples?|m?s|us|sec\w*|millis|micros)(?![^\W_])|.*time|.*zeit", re.I
)


@dataclass(frozen=True)
class _Layout:
    dialect: Dialect
    numeric: tuple[bool, ...]  # for each column
    first_line: int  # of the data, from 0


def open_text(file: BinaryIO) -> Recording:
    texts = text_blocks(file, _BLOCK_CHARACTERS)
    first = next(texts, "")
    lines = first.split("\n", _SURVEYED_LINES)[:_SURVEYED_LINES]
    contents = [without_comment(line) for line in lines]
    dialect = dialect_of(contents)
    rows = {index: cells for index, line in enumerate(contents) if (cells := dialect.cells(line))}
    layout = _layout(rows, dialect)
    data = [cells for index, cells in rows.items() if index >= layout.first_line]
    names = column_names(lines[: layout.first_line], dialect, len(layout.numeric))
    if len(data) == 1 and len(names) > 2 and not any(names):
        return _one_row(data[0], layout, chain(first.split("\n", _SURVEYED_LINES)[_SURVEYED_LINES:], texts))
    numeric = [column for column, is_numeric in enumerate(layout.numeric) if is_numeric]
    rising = [column for column in numeric if len(numeric) > 1 and _rises(data, column)]
    signals = [column for column in numeric if not (column in rising and _CLOCK.match(names[column]))] or numeric
    unnamed_clock = 0 in rising and 0 in signals and not names[0] and _rises_evenly(data)
    return Recording(
        names,
        signals,
        lambda columns: _blocks(chain([first], texts), layout, columns),
        likely_clock=0 if unnamed_clock else None,
    )


def _kind(cell: str) -> str:
    """A time of day or a label is no number, but still tells a row of data from a header."""
    return "number" if is_number(cell) else "stamp" if cell[:1].isdigit() else "text"


def _layout(rows: dict[int, list[str]], dialect: Dialect) -> _Layout:
    shapes = {index: tuple(map(_kind, cells)) for index, cells in rows.items()}
    # Counted from the end, so that a tie goes to the data and not to what stands above it.
    counts = Counter(shape for shape in reversed(list(shapes.values())[-200:]) if "number" in shape)
    if not counts:
        raise InputError("it holds no samples. Give a file with one number a line, or columns of numbers.")
    usual = counts.most_common(1)[0][0]
    starts = [index for index, shape in shapes.items() if shape == usual]
    if len(starts) > 1 and is_numbered_header(rows[starts[0]], rows[starts[1]]):
        starts.pop(0)
    if "text" in usual:
        # A setting such as `Rate,1000` looks like a labelled sample; the data is below the header.
        headers = [index for index in list(shapes)[:50] if shapes[index] == ("text",) * len(usual)]
        starts = [index for index in starts if index > min(headers, default=-1)] or starts
    damaged = [index for index in rows if index < starts[0] and _is_meant_as_data(rows[index], rows[starts[0]])]
    return _Layout(dialect, tuple(kind == "number" for kind in usual), min([*damaged, starts[0]]))


def _is_meant_as_data(cells: Sequence[str], data: Sequence[str]) -> bool:
    if is_numbered_header(cells, data):
        return False
    return is_damaged_data(cells) or (len(cells) == len(data) and is_number(cells[0]))


def _numbers(data: Sequence[Sequence[str]], column: int) -> list[float]:
    return [float(cells[column]) for cells in data if column < len(cells) and is_number(cells[column])]


def _rises(data: Sequence[Sequence[str]], column: int) -> bool:
    values = _numbers(data, column)
    return all(earlier <= later for earlier, later in pairwise(values)) and values[0] < values[-1]


def _rises_evenly(data: Sequence[Sequence[str]]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(_numbers(data, 0))]
    return len(steps) > 3 and max(steps) < 1.01 * min(steps)


def _one_row(cells: list[str], layout: _Layout, rest: Iterator[str]) -> Recording:
    """A vector saved as a row."""
    if any(text.strip() for text in rest):
        raise InputError("it has several very long rows. Save one column for each signal.")
    line = layout.first_line + 1
    values = np.array([[_sample(cell, line)] for cell in cells])
    block = Block(values, range(1, len(values) + 1))
    return Recording(
        [""], [0], lambda columns: iter([Block(block.values[:, columns], block.rows)]), f"row {line}, value"
    )


def _blocks(texts: Iterator[str], layout: _Layout, columns: Sequence[int]) -> Iterator[Block]:
    done = 0
    for text in texts:
        skipped = max(0, layout.first_line - done)
        lines = text.removesuffix("\n").split("\n")[skipped:]
        rows = range(done + skipped + 1, done + skipped + 1 + len(lines))
        yield _regular_block(lines, rows, layout, columns) or _any_block(lines, rows, layout, columns)
        done = rows.stop - 1


def _regular_block(lines: list[str], rows: range, layout: _Layout, columns: Sequence[int]) -> Block | None:
    """The quick way, for lines that are all data and all alike."""
    dialect = layout.dialect
    if dialect.decimal_comma:
        lines = [line.replace(",", ".") for line in lines] if dialect.delimiter != "," else [""]
    try:
        if len(layout.numeric) == 1:
            return Block(np.array(lines, float)[:, None][:, columns], rows)
        table = [line.rstrip(dialect.delimiter).split(dialect.delimiter) for line in lines]
        if set(map(len, table)) != {len(layout.numeric)} or any(map(_has_comment, table)):
            return None
        read = {
            column: np.array([cells[column] for cells in table], float)
            for column in {*columns, *[0] * layout.numeric[0]}
        }
    except ValueError:
        return None
    return Block(np.column_stack([read[column] for column in columns]), rows)


def _has_comment(cells: list[str]) -> bool:
    return not cells[0][:1].isalnum() and without_comment(cells[0]) != cells[0]


def _any_block(lines: list[str], rows: range, layout: _Layout, columns: Sequence[int]) -> Block:
    values, kept = [], []
    width = len(layout.numeric)
    for row, line in zip(rows, lines, strict=True):
        if not (cells := layout.dialect.cells(without_comment(line))):
            continue
        if len(cells) > width and (width == 1 or any(map(is_number, cells[width:]))):
            raise InputError(
                f"row {row}, {quoted(line.strip())}, has {len(cells)} values where other rows have {width}. "
                "Save it with one separator throughout, and none inside a number."
            )
        if len(cells) < width and layout.dialect.delimiter is None:
            raise InputError(
                f"row {row}, {quoted(line.strip())}, has fewer than {width} values. Fill it, or remove it."
            )
        if layout.numeric[0] and cells[0]:
            _sample(cells[0], row)
        values.append([_sample(cells[column] if column < len(cells) else "", row) for column in columns])
        kept.append(row)
    return Block(np.array(values, float).reshape(-1, len(columns)), kept)


def _sample(cell: str, row: int) -> float:
    if is_number(cell):
        return float(cell)
    found = f"{quoted(cell)}, which is not a decimal number" if cell else "no value in the signal's column"
    raise InputError(f"row {row} has {found}. Correct it, or start the line with # if it is a remark.")
