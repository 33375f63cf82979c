"""What one adder can make, for many values at once. Every value is below 2**ARRAY_BITS."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.int64]

ARRAY_BITS = 58


def as_values(values: Iterable[int]) -> Values:
    return np.fromiter(values, np.int64)


def odd_parts(values: Values) -> Values:
    """The odd part of each value that is not negative; zero stays zero."""
    return values >> np.bitwise_count((values & -values) - 1)


def digit_counts(values: Values) -> Values:
    return np.bitwise_count(3 * values ^ values).astype(np.int64)


def bit_lengths(values: Values) -> Values:
    return np.frexp(values)[1].astype(np.int64)


def distinct(values: Values) -> Values:
    ordered = np.sort(values)
    return np.concatenate((ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]))


class Operands:
    """Odd values, laid out with their signs and shifts so that they are quick to combine with others."""

    def __init__(self, values: Values, limit: int) -> None:
        self.limit = limit
        rows, shifts = np.nonzero(values[:, None] < limit >> np.arange(1, limit.bit_length()))
        shifted = values[rows] << shifts + 1
        self.signed = np.concatenate((values, -values))
        self.terms = np.concatenate((shifted, -shifted))
        self._term_values = np.tile(values[rows], 2)

    def sums_with(self, value: int) -> Values:
        """What one adder makes from `value` and an operand, with repeats. Some are zero or past the limit."""
        shifted = value << np.arange(1, self.limit.bit_length() - value.bit_length())
        plain = odd_parts(np.abs(value + self.signed))
        return np.abs(np.concatenate((self.terms + value, plain, (shifted[:, None] + self.signed).ravel())))

    def operands_at(self, positions: Values) -> Values:
        """The operands behind these positions of a result of `sums_with`."""
        beyond = positions - len(self.terms)
        plain = np.abs(self.signed[beyond % len(self.signed)])
        return np.where(beyond < 0, self._term_values.take(positions, mode="clip"), plain)


class ValueSet:
    """Odd values below a limit, with a quick test of membership."""

    def __init__(self, ordered: Values, limit: int) -> None:
        self.values = ordered
        size = min(2 * limit, max(1 << 18, 32 << len(ordered).bit_length()))
        self._exact = size == 2 * limit
        self._mask = size - 1
        self._table = np.zeros(size, np.bool_)  # by low bits
        self._table[ordered & self._mask] = True

    def positions_in(self, values: Values) -> Values:
        """Where `values`, which are below twice the limit, holds a member."""
        positions = self._table.take(values & self._mask).nonzero()[0]
        if self._exact:
            return positions
        likely = values[positions]
        return positions[self.values.take(self.values.searchsorted(likely), mode="clip") == likely]

    def among(self, values: Values) -> Values:
        return values[self.positions_in(values)]
