"""Kaiser and Hamming's sharpening: three passes through one filter flatten its passbands."""

import numpy as np

from fxgen.design.notch.method import Kind
from fxgen.design.response import HALF_POWER, symmetrized
from fxgen.design.result import Floats

# The amplitude change functions, as the weights of H, H**2 and H**3. NF1's is flat at 0 and 1, NF2's at -1 and 1.
_CHANGES: dict[Kind, tuple[float, float, float]] = {"NF1": (0, 3, -2), "NF2": (1.5, 0, -0.5)}


def sharpened(taps: Floats, kind: Kind) -> Floats:
    once, twice, thrice = _CHANGES[kind]
    square, delay = np.convolve(taps, taps), len(taps) // 2
    return symmetrized(
        once * np.pad(taps, 2 * delay) + twice * np.pad(square, delay) + thrice * np.convolve(square, taps)
    )


def level_before_sharpening(kind: Kind) -> float:
    """The gain that sharpening raises to the 3 dB point."""
    roots = np.roots([*reversed(_CHANGES[kind]), -HALF_POWER]).real
    return float(roots[(roots > 0) & (roots < 1)][0])
