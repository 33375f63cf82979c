"""The parts of a Remez exchange that the equiripple band filters and notches share.

scipy.signal.remez cannot hold an exact null, and loses its way on long or easy specs. Here an amplitude is a fixed
factor times a polynomial in cos(w), which is fitted in barycentric form and then corrected against the taps.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fxgen.design.response import amplitude, taps_from_amplitude
from fxgen.design.result import Floats

Indices = NDArray[np.intp]
Factor = Callable[[Floats], Floats]

MAX_EXCHANGES = 60
_ROWS_AT_ONCE = 64


class Interpolator:
    """Symmetric taps whose amplitude, `factor` times a polynomial, takes given values at the nodes."""

    def __init__(self, nodes: Floats, length: int, factor: Factor) -> None:
        self._nodes, self._length = nodes, length
        self._cosines = np.cos(2 * np.pi * nodes)
        self._node_factors = factor(nodes)
        sampled = np.arange(length // 2 + 1) / length
        self._sample_cosines, self._sample_factors = np.cos(2 * np.pi * sampled), factor(sampled)
        self._weights = _barycentric_weights(self._cosines)

    def leading_term(self, values: Floats) -> float:
        """Proportional to the polynomial's highest coefficient: where it is 0, one degree is spare."""
        return float(self._weights @ (values / self._node_factors))

    def taps(self, values: Floats, accuracy: float) -> Floats:
        taps = np.zeros(self._length)
        missing = values
        # A wide transition band magnifies rounding errors; fitting what is still missing removes them.
        for _ in range(3):
            taps = taps + taps_from_amplitude(self._samples(missing), self._length)
            missing = values - amplitude(taps, self._nodes)
            if np.abs(missing).max() <= accuracy:
                break
        return taps

    def _samples(self, values: Floats) -> Floats:
        columns = np.column_stack([self._weights * values / self._node_factors, self._weights])
        sums = np.empty((len(self._sample_cosines), 2))
        for start in range(0, len(sums), _ROWS_AT_ONCE):
            distances = self._sample_cosines[start : start + _ROWS_AT_ONCE, None] - self._cosines
            distances[distances == 0] = 1e-150
            sums[start : start + _ROWS_AT_ONCE] = np.reciprocal(distances, out=distances) @ columns
        return self._sample_factors * np.divide(sums[:, 0], sums[:, 1], out=np.zeros(len(sums)), where=sums[:, 1] != 0)


def run_peaks(errors: Floats) -> Indices:
    """The index of the largest error in each run of one sign."""
    if not len(errors):
        return np.zeros(0, np.intp)
    starts = np.flatnonzero(np.diff(errors > 0, prepend=errors[0] <= 0))
    sizes = np.abs(errors)
    peaks = np.flatnonzero(sizes == np.repeat(np.maximum.reduceat(sizes, starts), np.diff(starts, append=len(sizes))))
    return peaks[np.searchsorted(peaks, starts)]


def _barycentric_weights(cosines: Floats) -> Floats:
    """For falling, distinct cosines. Summed as logarithms, since the products leave the range of a float."""
    logs = np.empty(len(cosines))
    for start in range(0, len(cosines), _ROWS_AT_ONCE):
        distances = np.abs(cosines[start : start + _ROWS_AT_ONCE, None] - cosines)
        np.fill_diagonal(distances[:, start:], 1.0)
        logs[start : start + _ROWS_AT_ONCE] = np.log(2 * distances).sum(axis=1)
    return np.exp(logs.min() - logs) * (-1.0) ** np.arange(len(cosines))
