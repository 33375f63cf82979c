"""The ideal response under a Kaiser window, whose shape is the one that gives the least weighted error."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar

from fxgen.design.response import band_errors, symmetrized
from fxgen.design.result import Band, Floats


def window(bands: Sequence[Band], length: int) -> Floats:
    offsets = np.arange(length) - (length - 1) / 2
    # Each step in gain is an ideal lowpass, cut off midway across its transition band.
    ideal = bands[-1].gain * np.sinc(offsets)
    for below, above in pairwise(bands):
        ideal += (below.gain - above.gain) * (below.end + above.start) * np.sinc((below.end + above.start) * offsets)

    def windowed(beta: float) -> Floats:
        return symmetrized(ideal * np.kaiser(length, beta))

    def worst(beta: float) -> float:
        return max(band.weight * error for band, error in zip(bands, band_errors(windowed(beta), bands), strict=True))

    # At this shape the window's main lobe just fills the narrowest transition band.
    gap = min((above.start - below.end for below, above in pairwise(bands) if above.gain != below.gain), default=0)
    filling = np.sqrt(max((np.pi * gap * length / 2) ** 2 - np.pi**2, 0))
    return windowed(minimize_scalar(worst, bounds=(0, min(filling + 2.5, 40)), options={"xatol": 2e-3}).x)
