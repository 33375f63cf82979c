"""Signals, and the word-level operations that drive them. An operation takes the width of the signal that it drives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from fxgen.span import Span

FLAG = Span(0, 1)


@dataclass(frozen=True, eq=False)
class Signal:
    name: str
    span: Span
    stage: int = 0  # clocks since the input port
    # Bit positions at which the carry chain is cut. The carry into each is kept in the register, not yet added.
    cuts: tuple[int, ...] = ()

    @property
    def signed(self) -> bool:
        return self.span.low < 0

    @property
    def width(self) -> int:
        return self.span.signed_bits if self.signed else max(1, self.span.high.bit_length())

    def renamed(self, name: str) -> "Signal":
        return replace(self, name=name)


@dataclass(frozen=True)
class Word:
    """floor(signal * 2**shift): wiring, which costs nothing."""

    signal: Signal
    shift: int = 0

    @property
    def span(self) -> Span:
        return self.signal.span * (1 << self.shift) if self.shift >= 0 else self.signal.span >> -self.shift

    def __lshift__(self, bits: int) -> "Word":
        return Word(self.signal, self.shift + bits)


@dataclass(frozen=True)
class Carries:
    """What the pending carries of a cut signal are worth, plus a constant that has none of their bits set."""

    signal: Signal
    constant: int = 0


@dataclass(frozen=True)
class Sum:
    left: "Value"
    right: "Value"
    subtract: bool = False
    counted: bool = True  # false for rounding and addressing, which are not the filter's own adders
    like_signs: bool = False  # an addition whose operands are never of opposite signs


@dataclass(frozen=True)
class Product:
    left: Signal
    right: Signal | int


@dataclass(frozen=True)
class Select:
    condition: "Condition"
    if_true: "Value"
    if_false: "Value"


@dataclass(frozen=True)
class Table:
    """A registered multiplexer. An index that is not listed may give any entry."""

    index: Signal
    entries: Mapping[int, Word | int]


@dataclass(frozen=True)
class Successor:
    """The next value of a counter that runs through its span and starts again."""

    counter: Signal


@dataclass(frozen=True)
class Equals:
    signal: Signal
    value: int
    negated: bool = False


@dataclass(frozen=True)
class BitOf:
    flags: Signal
    index: Signal


@dataclass(frozen=True)
class All:
    conditions: tuple["Condition", ...]


Condition = bool | Signal | Equals | BitOf | All
Value = int | Word | Carries | Sum | Product | Select | Table | Successor | Condition


def all_of(*conditions: Condition) -> Condition:
    open_ones = tuple(condition for condition in conditions if condition is not True)
    if False in open_ones:
        return False
    return All(open_ones) if len(open_ones) > 1 else next(iter(open_ones), True)


def is_zero(counter: Signal | None) -> Condition:
    """A counter that would have one state is left out of the circuit, and is always at zero."""
    return Equals(counter, 0) if counter else True
