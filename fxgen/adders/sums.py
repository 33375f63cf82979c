"""What one adder can make. The relation is symmetric: if `a` and `b` make `c`, then `c` and `b` make `a`."""

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

from fxgen.adders.graph import Adder, odd_part


def digit_count(value: int) -> int:
    """The non-zero digits of the canonical signed-digit form."""
    return (3 * value ^ value).bit_count()


def signed_digits(value: int) -> list[int]:
    """The signed powers of two of the canonical form, lowest first."""
    digits = []
    while value:
        lowest = value & -value
        digits.append(-lowest if value & lowest << 1 else lowest)
        value -= digits[-1]
    return digits


def value_limit(targets: Iterable[int]) -> int:
    """The searches keep to multiples below this, one bit past the widest target, as is usual in the field."""
    return 2 << max(targets).bit_length()


@lru_cache(maxsize=1 << 14)
def sums_of(first: int, second: int, limit: int) -> tuple[int, ...]:
    """The odd values below `limit` that one adder makes from two odd values."""
    found = [odd_part(total)[0] for total in (first + second, first - second) if total]
    for shifted, other in ((first, second), (second, first)):
        while (shifted := shifted << 1) - other < limit:
            found += (shifted + other, abs(shifted - other))
    return tuple({value for value in found if value < limit})


@lru_cache(maxsize=1 << 12)
def factors_of(value: int) -> tuple[int, ...]:
    """The values from which one adder makes `value` with no second operand."""
    multipliers = {(1 << shift) + sign for shift in range(2, value.bit_length() + 1) for sign in (-1, 1)}
    return tuple(value // multiplier for multiplier in sorted(multipliers) if value % multiplier == 0)


def adder_of(value: int, first: int, second: int) -> Adder:
    """The adder of two signed terms whose sum is `value` times a power of two."""
    larger, smaller = max(first, second), min(first, second)
    return Adder(value, *odd_part(larger), 1 if smaller > 0 else -1, *odd_part(smaller), odd_part(first + second)[1])


def adders_for(values: Iterable[int], operands: Collection[int]) -> Iterator[list[Adder]]:
    """For each value, every adder that makes it from `operands`."""
    widest = max(operands).bit_length()
    signed = {sign * operand for operand in operands for sign in (1, -1)}
    terms: dict[int, set[int]] = {}  # the operands' left shifts, up to each width
    for value in values:
        width = max(widest, value.bit_length()) + 1
        if width not in terms:
            terms[width] = {term << shift for term in signed for shift in range(1, width + 1 - term.bit_length())}
        found = [adder_of(value, term, value - term) for term in terms[width] & {value - other for other in signed}]
        for total in (value << shift for shift in range(1, widest + 2 - value.bit_length())):
            found += [adder_of(value, term, total - term) for term in operands if total - term in signed]
        yield found


def carry_bits(adder: Adder) -> int:
    """The length of the adder's carry chain, less the input's width. Bits below a shifted operand only pass through,
    unless they are subtracted."""
    passed = adder.right_shift if adder.sign < 0 else max(adder.left_shift, adder.right_shift)
    return adder.value.bit_length() + adder.result_shift - passed


def preference(adder: Adder) -> tuple[int, ...]:
    """A sort key among adders of one value: no shifted result, then no subtraction, then the shortest carry chain."""
    return adder.result_shift, -adder.sign, carry_bits(adder), adder.left, adder.right, adder.left_shift
