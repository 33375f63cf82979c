"""Parks and McClellan's design: the least possible peak of the weighted error."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fxgen.design.exchange import MAX_EXCHANGES, Indices, Interpolator, run_peaks
from fxgen.design.response import amplitude, dense_amplitude, dense_response, edge_points
from fxgen.design.result import Band, Floats

_CONVERGED = 1e-5
_NOISE = 1e-13


def equiripple(bands: Sequence[Band], length: int) -> Floats:
    grid = _Grid(bands, length)
    count = (length + 1) // 2 + 1
    signs = (-1.0) ** np.arange(count)
    reference = _first_reference(grid, bands, count)
    best, least = np.zeros(length), np.inf
    for _ in range(MAX_EXCHANGES):
        # An even length has cos(w / 2) as a factor.
        fit = Interpolator(grid.frequencies[reference], length, lambda f: np.cos(np.pi * f) ** (1 - length % 2))
        steps = signs / grid.weights[reference]
        level = -fit.leading_term(grid.gains[reference]) / fit.leading_term(steps)
        taps = fit.taps(grid.gains[reference] + level * steps, _CONVERGED * abs(level) / grid.weights.max())
        errors = grid.weighted_errors(taps)
        peak = np.abs(errors).max()
        if peak < least:
            best, least = taps, peak
        if peak <= abs(level) * (1 + _CONVERGED) + _NOISE * grid.weights.max():
            break
        # The old reference keeps its signs whatever the noise, so that no alternation is lost.
        errors[reference] = signs * (level or _NOISE)
        candidates = np.flatnonzero(np.abs(errors) >= abs(level))
        peaks = candidates[run_peaks(errors[candidates])]
        reference, previous = peaks[_strongest(np.abs(errors[peaks]), count)], reference
        if np.array_equal(reference, previous):
            break
    return best


class _Grid:
    """The points of the bands at which the error is watched: those of an FFT, and more near each edge."""

    def __init__(self, bands: Sequence[Band], length: int) -> None:
        even = dense_response(np.zeros(length))[0]
        in_all = sum(band.end - band.start for band in bands)
        # Bands that are narrow in all hold more ripples than the FFT has points.
        spare = 8 * length if in_all < 0.1 else 0
        self._extra = np.concatenate(
            [edge_points(band.start, band.end, length) for band in bands]
            + [np.linspace(band.start, band.end, spare) for band in bands]
        )
        points = np.concatenate([even, self._extra])
        owners = np.searchsorted([band.start for band in bands], points, "right") - 1
        inside = (owners >= 0) & (points <= np.array([band.end for band in bands])[owners])
        usable = np.flatnonzero(inside & (points < 0.5 - 1e-3 / length if length % 2 == 0 else True))
        self._chosen = usable[np.unique(np.round(-np.cos(2 * np.pi * points[usable]), 14), return_index=True)[1]]
        self.frequencies, self.owners = points[self._chosen], owners[self._chosen]
        self.gains = np.array([band.gain for band in bands])[self.owners]
        self.weights = np.array([band.weight for band in bands])[self.owners]

    def weighted_errors(self, taps: Floats) -> Floats:
        values = np.concatenate([dense_amplitude(taps)[1], amplitude(taps, self._extra)])
        return (values[self._chosen] - self.gains) * self.weights


def _first_reference(grid: _Grid, bands: Sequence[Band], count: int) -> Indices:
    """Points spread by the bands' equilibrium measure, which the final ripples follow closely."""
    edges = np.array([(band.start, band.end) for band in bands])
    positions, masses = _equilibrium(edges)
    shares = masses[:, -1] / masses[:, -1].sum()
    # Each band gets a point of its own first: with one left out, the fit would be exact and level 0.
    own = 1 if count >= len(bands) else 0
    counts = own + np.diff(np.round(np.cumsum(shares) * (count - own * len(bands))), prepend=0).astype(int)
    wanted = np.concatenate(
        [
            np.interp(np.linspace(0, mass[-1], size) if size > 1 else [mass[-1] / 2] * size, mass, position)
            for position, mass, size in zip(positions, masses, counts, strict=True)
        ]
    )
    order = np.arange(count)
    nearest = np.searchsorted(grid.frequencies, wanted - 1e-12)
    return np.minimum(np.maximum.accumulate(nearest - order), len(grid.frequencies) - count) + order


def _equilibrium(edges: Floats, steps: int = 512) -> tuple[Floats, Floats]:
    """For each band, frequencies across it and the measure from its start up to each."""
    cosines = np.cos(2 * np.pi * edges.ravel())
    angles = np.linspace(0, np.pi, steps + 1)
    middles = (angles[1:] + angles[:-1]) / 2

    def across(index: int, at: Floats) -> Floats:
        return cosines[index] + (cosines[index + 1] - cosines[index]) * (1 - np.cos(at)) / 2

    def densities(index: int) -> Floats:
        """One column for each term of the numerator. The substitution removes the interval's own two poles."""
        points = across(index, middles)
        others = np.abs(points[:, None] - np.delete(cosines, [index, index + 1])) + 1e-12
        return np.polynomial.chebyshev.chebvander(points, len(edges) - 1) / np.sqrt(2 * others).prod(axis=1)[:, None]

    # The numerator is the polynomial that leaves no measure in any gap.
    gaps = [densities(index).sum(axis=0) for index in range(1, len(cosines) - 1, 2)]
    numerator = np.linalg.svd([gap / np.abs(gap).max() for gap in gaps])[2][-1] if gaps else np.ones(1)
    starts = range(0, len(cosines), 2)
    masses = [np.concatenate([[0], np.cumsum(np.abs(densities(index) @ numerator))]) for index in starts]
    return np.arccos(np.clip([across(index, angles) for index in starts], -1, 1)) / (2 * np.pi), np.array(masses)


def _strongest(sizes: Floats, count: int) -> list[int]:
    """`count` of the alternating peaks, still alternating: the weakest go in pairs, or singly from an end."""
    kept = list(range(len(sizes)))
    while len(kept) - count >= 2:
        pairs = [(max(sizes[a], sizes[b]), (a, b)) for a, b in pairwise(kept)]
        ends = [(sizes[kept[0]], (kept[0],)), (sizes[kept[-1]], (kept[-1],))]
        _, weakest = min([*pairs, *ends])
        kept = [index for index in kept if index not in weakest]
    if len(kept) > count:
        kept.pop(0 if sizes[kept[0]] < sizes[kept[-1]] else -1)
    return kept
