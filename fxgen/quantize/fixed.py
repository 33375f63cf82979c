"""A fixed-point filter: all that the model, the hardware and the software need, and nothing floating."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from fxgen.design.result import Symmetry
from fxgen.span import Span
from fxgen.spec.schema import Overflow, Rounding


def symmetry_of(taps: Sequence[int]) -> Symmetry:
    mirrored = list(reversed(taps))
    if list(taps) == mirrored:
        return "symmetric"
    return "antisymmetric" if [-tap for tap in taps] == mirrored else "none"


@dataclass(frozen=True)
class Fir:
    taps: tuple[int, ...]  # the impulse response, over 2**fraction_bits; not all zero
    fraction_bits: int
    coefficient_bits: int  # of `stored`
    first_tap: int = 0
    from_lowpass: bool = False  # the taps are 2H - 1, and the lowpass H is what is stored
    reload_symmetry: Symmetry | None = None  # what every loaded set shares; None unless reloadable

    @staticmethod
    def notch_of(lowpass: Sequence[int], fraction_bits: int) -> tuple[int, ...]:
        """The taps of 2H - 1."""
        return tuple(2 * tap - (k == len(lowpass) // 2) * (1 << fraction_bits) for k, tap in enumerate(lowpass))

    @property
    def stored(self) -> tuple[int, ...]:
        """The coefficients that are quantized and multiplied: the taps, or the lowpass H."""
        if not self.from_lowpass:
            return self.taps
        centre = len(self.taps) // 2
        return tuple((tap + (k == centre) * (1 << self.fraction_bits)) // 2 for k, tap in enumerate(self.taps))

    @property
    def words(self) -> tuple[int, ...]:
        """The words that a reload sends: the stored coefficients from the first, without their mirror images."""
        length = len(self.taps)
        count = {"symmetric": (length + 1) // 2, "antisymmetric": length // 2}
        return self.stored[: count.get(self.reload_symmetry or "none", length)]

    def with_words(self, words: Sequence[int]) -> "Fir":
        """The filter after a reload."""
        stored, length = list(words), len(self.taps)
        if self.reload_symmetry == "symmetric":
            stored += reversed(stored[: length // 2])
        elif self.reload_symmetry == "antisymmetric":
            stored += [0] * (length % 2) + [-word for word in reversed(stored)]
        return replace(self, taps=self.notch_of(stored, self.fraction_bits) if self.from_lowpass else tuple(stored))

    def stored_sum_span(self, samples: Span, phases: int = 1) -> Span:
        """The range of the sum over the stored coefficients. If they can be reloaded, it holds for every set."""
        if self.reload_symmetry is None:
            return Span.union(samples.weighted_sum(self.stored[phase::phases]) for phase in range(phases))
        word = Span.of_bits(self.coefficient_bits)
        if self.reload_symmetry == "antisymmetric":
            return (samples + samples * -1) * word * len(self.words)
        return samples * word * -(-len(self.taps) // phases)

    def sum_span(self, samples: Span, phases: int = 1) -> Span:
        """The range of the sum that is rounded into the output, over `phases` interpolation phases."""
        if not self.from_lowpass:
            return self.stored_sum_span(samples, phases)
        if self.reload_symmetry is None:
            return samples.weighted_sum(self.taps)
        return self.stored_sum_span(samples) * 2 + samples * -(1 << self.fraction_bits)


@dataclass(frozen=True)
class Section:
    """One recursion on the comb's output u:

    total = (sum(numerator[k] * u[n - k]) << input_shift)
            + sum(feedback[k] * w[n - 1 - k]) + sum(error_feedback[k] * e[n - 1 - k])
    w[n] = floor(total / 2**shift)
    e[n] = total - (w[n] << shift)
    """

    numerator: tuple[int, ...]
    input_shift: int
    feedback: tuple[int, ...]
    error_feedback: tuple[int, ...]
    shift: int
    state_bound: int  # abs(w) never passes it, for any input


@dataclass(frozen=True)
class Recursive:
    """A sparse FIR (the comb; a single 1 for a biquad) that feeds parallel sections:

        u[n] = floor(sum(value * x[n - delay] for delay, value in comb) / 2**comb_shift)
        sum[n] = floor((sum(w[n] of each section) + 2**guard_bits // 2) / 2**guard_bits)

    The guard bits hold all that the floors leave behind, so the sum returns to exactly zero after the input does.
    """

    structure: Literal["recursive", "biquad"]
    comb: tuple[tuple[int, int], ...]
    comb_shift: int
    sections: tuple[Section, ...]
    guard_bits: int
    sum_bound: int  # abs(sum) never passes it, for any input
    fraction_bits: int  # of the sum, below the input's LSB
    coefficient_bits: int
    settling_samples: int  # after this many zeros the sum is zero, whatever came before


@dataclass(frozen=True)
class FixedFilter:
    """output = overflow(round(sum / 2**output_shift)). A negative shift scales up."""

    coefficients: Fir | Recursive
    input_bits: int
    input_signed: bool
    output_bits: int
    output_shift: int
    rounding: Rounding
    overflow: Overflow
    decimate: int = 1
    interpolate: int = 1
    channels: int = 1

    @property
    def input_span(self) -> Span:
        return Span.of_bits(self.input_bits, self.input_signed)

    @property
    def output_span(self) -> Span:
        return Span.of_bits(self.output_bits)

    @property
    def output_fraction_bits(self) -> int:
        """Bits of the output below the input's LSB."""
        return self.coefficients.fraction_bits - self.output_shift

    @property
    def sum_span(self) -> Span:
        if isinstance(self.coefficients, Recursive):
            return Span(-self.coefficients.sum_bound, self.coefficients.sum_bound)
        return self.coefficients.sum_span(self.input_span, self.interpolate)

    @property
    def reloadable(self) -> bool:
        return isinstance(self.coefficients, Fir) and self.coefficients.reload_symmetry is not None

    @property
    def single_rate(self) -> bool:
        return self.decimate == self.interpolate == 1

    def phases_of(self, frame: int) -> range:
        """For each output frame that input frame `frame` completes, the index of the first tap that it uses."""
        return range(-frame * self.interpolate % self.decimate, self.interpolate, self.decimate)
