"""The lengths and scales that the spec leaves open, in order of promise."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fxgen.design.designer import design_filter, legal_lengths, length_is_free
from fxgen.errors import FxgenError
from fxgen.limits import MAX_COEFFICIENT_BITS
from fxgen.quantize.candidate import Candidate, Job
from fxgen.quantize.checks import is_band_filter
from fxgen.quantize.multiplierless.space import Space
from fxgen.quantize.multiplierless.tree import Scale
from fxgen.quantize.words import Format

_SIZE_RANGE = 2  # bits either side of the likeliest size
_GAIN_EDGES = (1.0, 0.5**0.5, 0.5)  # a free gain stays at or below 1, so that the output overflows no sooner
_MOST_EXTRA_TAPS = 10


@dataclass(frozen=True, eq=False)
class Setting:
    space: Space
    scale: Scale

    @property
    def size(self) -> float:
        """Of the words, in bits, up to a constant."""
        return self.scale.fraction_bits + math.log2(self.scale.low_gain * self.scale.high_gain) / 2


def settings_around(space: Space, start: Candidate) -> list[Setting]:
    """`start` has the fewest taps and bits. A little more of either leaves room to choose cheap words."""
    length = len(space.job.design.taps)
    own_size = start.format.fraction_bits + math.log2(start.gain) + 1
    if space.job.spec.fixed.coefficient_bits != "auto":  # the start fills the word, however wide
        own_size = min(own_size - 1, _natural_size(space) + 1)
    ranked = []
    for each in (space, *_longer(space.job)):
        extra_taps = len(each.job.design.taps) - length
        # The shortest filter may meet the spec so narrowly that it needs far more bits than a longer one.
        size = min(own_size, _natural_size(each)) if extra_taps else own_size
        for scale in _scales(each.job, size):
            setting = Setting(each, scale)
            ranked.append((abs(setting.size - size) + 0.25 * abs(extra_taps - length / 60), setting))
    return [setting for _, setting in sorted(ranked, key=lambda pair: pair[0])]


def _natural_size(space: Space) -> float:
    """The size at which rounding errors add up to about a quarter of the tightest tolerance."""
    return math.log2(1.2 * math.sqrt(space.stop - space.first) / space.region.tolerances.min())


def _longer(job: Job) -> Iterator[Space]:
    """More taps buy room only where the bands' own tolerances are the requirement."""
    spec, length = job.spec, len(job.design.taps)
    if length_is_free(spec) and is_band_filter(spec) and all(band.tolerance for band in job.design.bands):
        for longer in range(length + 1, length + 1 + min(_MOST_EXTRA_TAPS, 4 + length // 6)):
            if longer in legal_lengths(spec):
                with suppress(FxgenError):
                    yield Space.of(Job.of(spec, design_filter(spec, longer)))


def _scales(job: Job, size: float) -> Iterator[Scale]:
    fixed = job.spec.fixed
    largest = Format(MAX_COEFFICIENT_BITS if fixed.coefficient_bits == "auto" else fixed.coefficient_bits, 0).largest
    # Scaling 2H - 1 would leave H no lowpass.
    free = fixed.free_gain and not job.storage.from_lowpass
    gains = list(zip(_GAIN_EDGES[1:], _GAIN_EDGES, strict=False)) if free else [(1.0, 1.0)]
    peak = np.abs(job.storage.values).max()
    given = fixed.coefficient_fraction_bits
    for fraction_bits in range(round(size) - _SIZE_RANGE, round(size) + _SIZE_RANGE + 1) if given is None else [given]:
        for low, high in gains:
            fits = 0.5 < peak * low * 2.0**fraction_bits < 1.1 * largest
            if fits and (fraction_bits >= 1 or not job.storage.from_lowpass):
                yield Scale(fraction_bits, low, high, largest)
