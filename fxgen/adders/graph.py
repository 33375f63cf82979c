"""An adder graph: odd positive multiples of one input, each made from two earlier ones."""

from collections.abc import Iterable
from dataclasses import dataclass


def odd_part(value: int) -> tuple[int, int]:
    """The odd positive `odd` and the `shift` for which abs(value) == odd << shift. The value is not zero."""
    shift = (value & -value).bit_length() - 1
    return abs(value) >> shift, shift


def fundamentals(constants: Iterable[int]) -> list[int]:
    """The distinct odd parts that need an adder, in rising order."""
    return sorted({odd_part(constant)[0] for constant in constants if constant} - {1})


@dataclass(frozen=True)
class Adder:
    """value == ((left << left_shift) + sign * (right << right_shift)) >> result_shift, with nothing lost."""

    value: int
    left: int
    left_shift: int
    sign: int
    right: int
    right_shift: int
    result_shift: int = 0

    def holds(self) -> bool:
        total = (self.left << self.left_shift) + self.sign * (self.right << self.right_shift)
        return total == self.value << self.result_shift


@dataclass(frozen=True)
class Stage:
    """One clock of a pipelined graph. It reads only what the stage before it holds; the first reads only 1."""

    adders: tuple[Adder, ...]
    carried: tuple[int, ...]  # multiples that are only registered
