"""Reads a coefficient file of any known format."""

import os
from dataclasses import dataclass
from pathlib import Path

from fxgen.limits import MAX_COEFFICIENT_FILE_BYTES
from fxgen.text import decode, read_bytes


@dataclass(frozen=True)
class TapFile:
    values: list[int] | list[float]
    description: str
    width: int | None = None
    fraction_bits: int | None = None
    warnings: tuple[str, ...] = ()


def read_taps(
    path: str | os.PathLike[str], *, radix: int | None = None, width: int | None = None, column: int | str | None = None
) -> TapFile:
    words = decode(read_bytes(Path(path), MAX_COEFFICIENT_FILE_BYTES, "a coefficient file"), path).replace(",", " ")
    values = [float(word) for word in words.split()]
    whole = all(value.is_integer() for value in values)
    return TapFile([int(value) for value in values] if whole else values, f"{len(values)} taps from a plain list")
