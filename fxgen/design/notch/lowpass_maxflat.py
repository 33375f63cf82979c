"""Section 2.5: 2H - 1 of Thajchayapong's transitional lowpass, which is 1/2 on the notch frequency."""

import numpy as np
from scipy.special import gammaln

from fxgen.design.notch.maxflat import lower_flatness
from fxgen.design.notch.method import Draft, Request
from fxgen.design.response import taps_from_amplitude
from fxgen.design.result import Floats


def lowpass_maxflat(request: Request, length: int) -> Draft:
    n = length // 2
    m = n - lower_flatness(n, request.frequency)
    # Eq. 64 cancels catastrophically, so eq. 61 is sampled instead: at the DFT's frequencies, and last at the notch.
    squares = np.tan(np.pi * np.append(np.arange(1, n + 1) / length, request.frequency)) ** 2
    logs, scale = np.log(squares), n * np.log1p(squares)

    def term(k: int) -> Floats:
        """C(n, k) * Omega**(2k) / (1 + Omega**2)**n."""
        return np.exp(np.maximum(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1) + k * logs - scale, -100))

    whole, transitional = sum(map(term, range(1, n - m + 1)), term(0)), term(n - m + 1)
    share = (0.5 - whole[-1]) / transitional[-1]  # the C of eq. 62, over the binomial that it stands in for
    lowpass = taps_from_amplitude(np.append(1, (whole + share * transitional)[:-1]), length)
    taps = 2 * lowpass - np.eye(1, length, n)[0]
    return Draft(taps, {"n": n, "m": [m, m - 1], "transitional_share": float(share)})
