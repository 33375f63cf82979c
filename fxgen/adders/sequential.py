"""A quick graph for any number of constants of any width: one target at a time, from a bounded set of operands."""

from collections.abc import Sequence

from fxgen.adders.graph import Adder, odd_part
from fxgen.adders.sums import adder_of, digit_count, preference

# Each adder takes one operand from the first values made. Their number bounds the time per target, and the memory.
_BASE_SIZE = 96


def sequential_adders(targets: Sequence[int]) -> tuple[Adder, ...]:
    """A graph for the odd `targets`, which are in rising order."""
    builder = _Builder(targets[-1].bit_length())
    for target in targets:
        builder.make(target)
    return tuple(builder.adders)


class _Builder:
    def __init__(self, bits: int) -> None:
        self.adders: list[Adder] = []
        self.depths = {1: 0}
        self.base: list[int] = []  # with both signs
        self.shifted: list[list[int]] = [[] for _ in range(bits + 2)]  # the base's left shifts, by their width
        self.near: set[int] = set()  # what one adder makes from the base
        self._extend_base(1)

    def make(self, target: int) -> None:
        pending = [target]
        while pending:
            value = pending[-1]
            if value in self.depths:
                pending.pop()
                continue
            rests = self._rests(value)
            if made := self.depths.keys() & rests.keys():
                adders = (adder_of(value, rests[rest], value - rests[rest]) for rest in made)
                self._add(min(adders, key=lambda adder: (self._depth_of(adder), preference(adder))))
            else:
                pending.append(min(rests.keys() & self.near, default=0) or _simplest(list(rests), value))

    def _rests(self, value: int) -> dict[int, int]:
        """Each partner with which a term of the base makes `value`, and that term."""
        rests = {abs(value - term): term for terms in self.shifted[: value.bit_length() + 2] for term in terms}
        return rests | {odd_part(value - term)[0]: term for term in self.base}

    def _depth_of(self, adder: Adder) -> int:
        return 1 + max(self.depths[adder.left], self.depths[adder.right])

    def _add(self, adder: Adder) -> None:
        self.adders.append(adder)
        self.depths[adder.value] = self._depth_of(adder)
        if len(self.base) < 2 * _BASE_SIZE:
            self._extend_base(adder.value)

    def _extend_base(self, value: int) -> None:
        self.base += (value, -value)
        for width in range(value.bit_length() + 1, len(self.shifted)):
            term = value << width - value.bit_length()
            self.shifted[width] += (term, -term)
            self.near.update([abs(term + other) for other in self.base])
        self.near.update([abs(value + term) for terms in self.shifted for term in terms])


def _simplest(rests: list[int], value: int) -> int:
    """The partner that is likely to cost least. It is smaller than `value`, so that the descent ends."""
    return min((2 * digit_count(rest) + rest.bit_length(), rest) for rest in rests if rest < value)[1]
