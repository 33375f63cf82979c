"""Section 2.4: the Bernstein polynomial of a step, sampled and transformed, which is stable at any order."""

from fractions import Fraction
from math import comb

import numpy as np

from fxgen.design.notch.maxflat import flat_amplitude, flat_zero, lower_flatness
from fxgen.design.notch.method import Draft, Request
from fxgen.design.response import taps_from_amplitude

# The cosine-power weights grow as 2**n and cancel each other: past this order, floats of them are of no use.
_MOST_POWERS = 64


def bernstein(request: Request, length: int) -> Draft:
    n = length // 2
    flatness = lower_flatness(n, request.frequency)
    pair = (flatness, flatness + 1)
    lower, upper = (float(flat_amplitude(n, one, request.frequency)) for one in pair)
    weight = upper / (upper - lower)  # eq. 55b only comes close to this, and leaves the null 70 dB deep
    samples = [flat_amplitude(n, one, np.arange(n + 1) / length) for one in pair]
    quantities: dict[str, object] = {
        "n": n,
        "L": list(pair),
        "zeros_rad": [flat_zero(n, one) for one in pair],
        "mixing_weight": weight,
    }
    if n <= _MOST_POWERS:
        share = Fraction(weight)
        powers = zip(*(cosine_power_weights(n, one) for one in pair), strict=True)
        quantities["cosine_power_weights"] = [float(share * a + (1 - share) * b) for a, b in powers]
    return Draft(taps_from_amplitude(weight * samples[0] + (1 - weight) * samples[1], length), quantities)


def cosine_power_weights(n: int, flatness: int) -> list[Fraction]:
    """Eq. 52b, exactly: the amplitude is the sum of weight[i] * cos(w)**i."""
    terms = {
        k: (-1) ** (k - flatness) * 2 ** (n + 1 - k) * comb(n, k) * comb(k - 1, flatness)
        for k in range(flatness + 1, n + 1)
    }
    sums = [(-1) ** i * sum(term * comb(k, i) for k, term in terms.items()) for i in range(n + 1)]
    return [(i == 0) + Fraction(total, 2**n) for i, total in enumerate(sums)]
