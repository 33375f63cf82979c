"""What the four maximally flat methods share: which two filters of order n lie either side of the notch.

With x = (1 - cos w) / 2, the filter with L + 1 ones in eq. 45 is 2 P(binomial(n, x) <= L) - 1. The paper's
eqs. 18, 19, 29 and 54 only guess n and L; this closed form finds them.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import betainc, ndtri

from fxgen.design.notch.method import Request
from fxgen.design.result import Floats
from fxgen.limits import MAX_TAPS


def flat_amplitude(n: ArrayLike, flatness: ArrayLike, frequencies: ArrayLike) -> Floats:
    """Eq. 46, for L = `flatness`."""
    x = np.sin(np.pi * np.asarray(frequencies)) ** 2
    return 1 - 2 * betainc(np.add(flatness, 1), np.subtract(n, flatness), x)


def lower_flatness(n: ArrayLike, frequency: float) -> np.ndarray:
    """The L whose filter has its zero at or just below `frequency`."""
    # A binomial's median is within 1 of its mean.
    top = np.minimum(np.floor(np.multiply(n, math.sin(math.pi * frequency) ** 2)), np.subtract(n, 1))
    return np.clip(top - (flat_amplitude(n, top, frequency) > 0), 0, np.subtract(n, 2)).astype(int)


def flat_zero(n: int, flatness: int) -> float:
    """The zero of one filter, in radians per sample."""
    return 2 * math.pi * float(find_root(lambda f: flat_amplitude(n, flatness, f), (0.0, 0.5)).x)


def least_flat_length(request: Request) -> int:
    """Below it, even the outermost of the n zeros is nearer the middle than the notch."""
    x = math.sin(math.pi * min(request.frequency, 0.5 - request.frequency)) ** 2
    return 2 * max(math.ceil(math.log(0.5) / math.log1p(-x) - 1e-9), 2) + 1


def flat_length(request: Request, width: float, level: float) -> float:
    """The shortest length, from all of them: the width wobbles as the mixing weight does, so no bisection finds it."""
    least = least_flat_length(request) // 2
    rough = max((ndtri((1 + level) / 2) / (math.pi * width)) ** 2, least)
    if rough > MAX_TAPS / 2:
        return 2 * rough + 1
    n = np.arange(max(least, int(rough * 0.8) - 5), 2 * rough + 10)
    flatness = lower_flatness(n, request.frequency)
    lower, upper = (flat_amplitude(n, flatness + step, request.frequency) for step in (0, 1))

    def beyond(frequencies: Floats, n: Floats, flatness: Floats, weight: Floats, gain: float) -> Floats:
        pair = [flat_amplitude(n, flatness + step, frequencies) for step in (0, 1)]
        return weight * pair[0] + (1 - weight) * pair[1] - gain

    mixed = (n, flatness, upper / (upper - lower))
    for start in range(0, len(n), 512):
        some = tuple(column[start : start + 512] for column in mixed)
        low, high = (
            find_root(beyond, (0.0, 0.5), args=(*some, gain), tolerances={"xrtol": 1e-10}).x for gain in (level, -level)
        )
        if (narrow := some[0][high - low <= width]).size:
            return float(2 * narrow[0] + 1)
    return float(2 * n[-1] + 1)


def taps_from_cosine_weights(weights: Floats) -> Floats:
    """Eq. 7."""
    return np.concatenate([weights[:0:-1] / 2, weights[:1], weights[1:] / 2])
