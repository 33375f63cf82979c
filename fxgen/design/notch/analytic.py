"""Sections 2.1 and 2.2: the cosine weights straight from the flatness conditions of eq. 10.

As a matrix (eq. 15) the conditions are hopeless in floating point. But they say that the amplitude's slope is
sin(w/2)**a * cos(w/2)**b, times what freedom is left, and that product's sine series follows from a recursion in
whole numbers which runs, as eq. 16 does, from the highest weight down.
"""

import math

import numpy as np
from scipy.optimize import brentq

from fxgen.design.notch.maxflat import lower_flatness, taps_from_cosine_weights
from fxgen.design.notch.method import Draft, Request
from fxgen.design.result import Floats


def analytic(request: Request, length: int) -> Draft:
    """Two maximally flat filters, mixed by eq. 22 in the ratio of eq. 23."""
    n, notch = length // 2, 2 * math.pi * request.frequency
    m = n - lower_flatness(n, request.frequency)
    pair = [flat_weights(n, m), flat_weights(n, m - 1)]
    zeros = [brentq(_cosine_sum, 0, math.pi, args=(weights,)) for weights in pair]
    lower, upper = (_cosine_sum(notch, weights) for weights in pair)
    tuned = upper / (upper - lower)
    quantities = {
        "n": n,
        "m": [m, m - 1],
        "zeros_rad": zeros,
        "mixing_weight_before_tuning": (zeros[1] - notch) / (zeros[1] - zeros[0]),
        "mixing_weight": tuned,
    }
    return Draft(taps_from_cosine_weights(tuned * pair[0] + (1 - tuned) * pair[1]), quantities)


def semi_analytic(request: Request, length: int) -> Draft:
    """One degree of flatness at Nyquist is given up for the null of eq. 25, and all is solved at once."""
    n, notch = length // 2, 2 * math.pi * request.frequency
    m = n - 1 - lower_flatness(n, request.frequency)
    # The slope is now that of a filter of order n - 1, times p + q cos(w).
    slope = np.append(_slope_series(n - 1, m), 0)
    times_cosine = (np.append(slope[1:], 0) + np.append(0, slope[:-1])) / 2
    family = np.array([np.eye(1, n + 1)[0], _integrated(slope), _integrated(times_cosine)])
    conditions = [[_cosine_sum(angle, weights) for weights in family] for angle in (0, math.pi, notch)]
    weights = np.linalg.solve(conditions, [1, -1, 0]) @ family
    return Draft(taps_from_cosine_weights(weights), {"n": n, "m": m})


def flat_weights(n: int, m: int) -> Floats:
    """The d_i of eq. 14, with m degrees of flatness at Nyquist."""
    weights = _integrated(_slope_series(n, m))
    weights /= weights[1::2].sum()  # eq. 10a less eq. 10b
    weights[0] = -weights[2::2].sum()  # and their sum
    return weights


def _slope_series(n: int, m: int) -> Floats:
    """Up to a factor, the weight of each sin(i w) in sin(w/2)**(2(n - m) + 1) * cos(w/2)**(2m - 1)."""
    above, current = 0, 1
    series = []
    for i in range(n, -1, -1):
        series.append(current)
        above, current = current, ((4 * m - 2 * n - 2) * current - (n + i + 1) * above) // (n - i + 1)
    largest = max(map(abs, series))
    return np.array([term / largest for term in reversed(series)])


def _integrated(sine_weights: Floats) -> Floats:
    """The cosine weights of the integral, but for its sign and constant."""
    return np.append(0, sine_weights[1:] / np.arange(1, len(sine_weights)))


def _cosine_sum(angle: float, weights: Floats) -> float:
    return float(weights @ np.cos(angle * np.arange(len(weights))))
