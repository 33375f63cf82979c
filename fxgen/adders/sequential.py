"""A quick graph for any number of constants of any width: one target at a time, from a bounded set of operands."""

from collections.abc import Sequence
from itertools import chain

from fxgen.adders.graph import Adder, odd_part
from fxgen.adders.sums import adder_of, digit_count, preference

# Each adder takes one operand from the first values made. Their number bounds the time per target, and the memory.
_BASE_SIZE = 96
_WAYS_COMPARED = 12
_RESTS_COMPARED = 256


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
        """Steps down from the target to a value that is made already, then adds those steps."""
        value, steps = target, []
        while value not in self.depths:
            terms = list(chain.from_iterable(self.shifted[: value.bit_length() + 2]))
            rests = [abs(value - term) for term in terms] + [odd_part(value - term)[0] for term in self.base]
            terms += self.base
            if made := self.depths.keys() & rests:
                ways = [terms[rests.index(rest)] for rest in sorted(made)[:_WAYS_COMPARED]]
                steps.append(min((adder_of(value, term, value - term) for term in ways), key=self._rank))
                break
            rest = min(self.near.intersection(rests), default=0) or _simplest(rests, value)
            term = terms[rests.index(rest)]
            steps.append(adder_of(value, term, value - term))
            value = rest
        for adder in reversed(steps):
            self._add(adder)

    def _rank(self, adder: Adder) -> tuple[int, ...]:
        return self._depth_of(adder), *preference(adder)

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
    smallest = sorted(rests)[:_RESTS_COMPARED]
    return min((2 * digit_count(rest) + rest.bit_length(), rest) for rest in smallest if rest < value)[1]
