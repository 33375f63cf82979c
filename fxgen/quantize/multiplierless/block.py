"""A running estimate of the multiplier block's adders, cheap enough for every node of the tree search."""

from collections.abc import Iterable
from typing import NamedTuple

from fxgen.adders.sums import digit_count, sums_of

# A value that no single adder makes from the others needs helpers, unless a later tap or a shared helper serves.
_FIRST_HELPER = 0.7
_HELPERS_PER_DIGIT = 0.3  # past the fourth signed digit


class Block(NamedTuple):
    limit: int  # above every value
    made: frozenset[int] = frozenset({1})  # the input, and the odd values that cost one adder each
    stranded: frozenset[int] = frozenset()
    adders: float = 0.0

    def added_cost(self, value: int) -> float:
        """Of one more odd value."""
        if value in self.made or value in self.stranded:
            return 0.0
        return 1.0 if _reaches(value, self.made, self.made, self.limit) else _stranded_cost(value)

    def with_value(self, value: int, cost: float) -> "Block":
        """`cost` is the value's `added_cost`."""
        if cost == 0:
            return self
        if cost > 1:
            return Block(self.limit, self.made, self.stranded | {value}, self.adders + cost)
        made, stranded, fresh = self.made, self.stranded, {value}
        while fresh:
            made, stranded = made | fresh, stranded - fresh
            fresh = {other for other in stranded if _reaches(other, fresh, made, self.limit)}
        return Block(self.limit, made, stranded, len(made) - 1 + sum(map(_stranded_cost, sorted(stranded))))


def _reaches(value: int, operands: Iterable[int], partners: frozenset[int], limit: int) -> bool:
    return any(not partners.isdisjoint(sums_of(value, operand, limit)) for operand in operands)


def _stranded_cost(value: int) -> float:
    return 1 + _FIRST_HELPER + _HELPERS_PER_DIGIT * max(0, digit_count(value) - 4)
