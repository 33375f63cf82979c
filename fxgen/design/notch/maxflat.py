"""What the four maximally flat methods share: which two filters of order n lie either side of the notch.

With x = (1 - cos w) / 2, the filter with L + 1 ones in eq. 45 is 2 P(binomial(n, x) <= L) - 1. The paper's
eqs. 18, 19, 29 and 54 only guess n and L; this closed form finds them.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import betainc, ndtri

from fxgen.design.notch.method import Request
from fxgen.design.result import Floats


def flat_amplitude(n: int, flatness: int, frequencies: ArrayLike) -> Floats:
    """Eq. 46, for L = `flatness`."""
    x = np.sin(np.pi * np.asarray(frequencies)) ** 2
    return 1 - 2 * betainc(flatness + 1, n - flatness, x)


def lower_flatness(n: int, frequency: float) -> int:
    """The L whose filter has its zero at or just below `frequency`."""
    # A binomial's median is within 1 of its mean.
    top = min(math.floor(n * math.sin(math.pi * frequency) ** 2), n - 1)
    return min(max(top - bool(flat_amplitude(n, top, frequency) > 0), 0), n - 2)


def flat_zero(n: int, flatness: int) -> float:
    """The zero of one filter, in radians per sample."""
    return 2 * math.pi * brentq(lambda frequency: flat_amplitude(n, flatness, frequency), 0, 0.5)


def least_flat_length(request: Request) -> int:
    """Below it, even the outermost of the n zeros is nearer the middle than the notch."""
    x = math.sin(math.pi * min(request.frequency, 0.5 - request.frequency)) ** 2
    return 2 * max(math.ceil(math.log(0.5) / math.log1p(-x) - 1e-9), 2) + 1


def flat_length(request: Request, width: float, level: float) -> float:
    """In w, the binomial nears a normal distribution of variance 1 / n. This is closer than eq. 18 for large n."""
    return 1 + 2 * float(ndtri((1 + level) / 2) / (math.pi * width)) ** 2


def taps_from_cosine_weights(weights: Floats) -> Floats:
    """Eq. 7."""
    return np.concatenate([weights[:0:-1] / 2, weights[:1], weights[1:] / 2])
