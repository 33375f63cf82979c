import numpy as np
import pytest
from designs import TURN, amplitude, designed
from scipy import signal


def bands(edges, gains, weights, **keys):
    entries = [
        {"from": start, "to": end, "gain": gain, "weight": weight}
        for start, end, gain, weight in zip(edges[::2], edges[1::2], gains, weights, strict=True)
    ]
    return designed(type="bands", bands=entries, **keys)


def weighted_error(taps, design):
    return max(
        band.weight * np.abs(amplitude(taps, np.linspace(band.start, band.end, 1500) * TURN) - band.gain).max()
        for band in design.bands
    )


def quadrature(design):
    """Cosine columns, wanted gains and weights at Gauss-Legendre points of the bands."""
    nodes, weights = np.polynomial.legendre.leggauss(100)
    points = np.concatenate([band.start + (band.end - band.start) * (nodes + 1) / 2 for band in design.bands])
    scales = np.concatenate([band.weight * (band.end - band.start) * weights for band in design.bands])
    length = len(design.taps)
    offsets = np.arange(length // 2, length) - (length - 1) / 2
    gains = np.repeat([band.gain for band in design.bands], 100)
    return np.cos(TURN * np.outer(points, offsets)), gains, np.sqrt(scales), offsets


def taps_of(weights, length):
    upper = np.append(np.zeros(length // 2), weights / 2)
    return upper + upper[::-1]


@pytest.mark.parametrize(
    ("length", "edges", "gains", "weights"),
    [
        (35, [0, 0.2, 0.25, 0.5], [1, 0], [1, 10]),
        (36, [0, 0.2, 0.25, 0.5], [1, 0], [1, 1]),
        (45, [0.01, 0.21, 0.26, 0.49], [1, 0], [1, 1]),
        (45, [0, 0.12, 0.2, 0.34, 0.42, 0.5], [1, 0, 1], [1, 10, 1]),
        (128, [0, 0.1, 0.12, 0.2, 0.22, 0.3, 0.32, 0.5], [0.5, 0, 2, 0], [1, 3, 1, 5]),
        (601, [0, 0.3, 0.305, 0.5], [0, 1], [30, 1]),
    ],
)
def test_equiripple_is_as_good_as_scipys_remez(length, edges, gains, weights):
    design = bands(edges, gains, weights, length=length)
    theirs = signal.remez(length, edges, gains, weight=weights, grid_density=64)
    assert weighted_error(design.taps, design) == pytest.approx(weighted_error(theirs, design), rel=0.01)


def test_least_squares_is_scipys_firls():
    edges = [0, 0.1, 0.15, 0.3, 0.35, 0.5]
    design = bands(edges, [1, 0, 0.5], [1, 7, 2], length=51, method="least_squares")
    assert design.taps == pytest.approx(
        signal.firls(51, edges, [1, 1, 0, 0, 0.5, 0.5], weight=[1, 7, 2], fs=1), abs=1e-9
    )


def test_least_squares_of_even_length():
    design = bands([0, 0.1, 0.15, 0.5], [1, 0], [1, 5], length=40, method="least_squares")
    columns, gains, scales, _ = quadrature(design)
    expected = np.linalg.lstsq(columns * scales[:, None], gains * scales)[0]
    assert design.taps == pytest.approx(taps_of(expected, 40), abs=1e-9)


@pytest.mark.parametrize(
    ("length", "edges", "gains", "anchor"),
    [
        (29, [0, 0.15, 0.2, 0.5], [1, 0], 0),
        (30, [0, 0.15, 0.2, 0.5], [1, 0], 0),
        (31, [0, 0.15, 0.2, 0.5], [0, 1], 0.5),
        (51, [0, 0.15, 0.2, 0.3, 0.35, 0.5], [0, 1, 0], 0.25),
    ],
)
def test_eigenfilter_is_the_least_eigenvector(length, edges, gains, anchor):
    design = bands(edges, gains, [1] * len(gains), length=length, method="eigenfilter")
    columns, wanted, scales, offsets = quadrature(design)
    probe = np.cos(TURN * anchor * offsets)
    errors = (np.outer(wanted, probe) - columns) * scales[:, None]
    vector = np.linalg.eigh(errors.T @ errors)[1][:, 0]
    assert design.taps == pytest.approx(taps_of(vector / (probe @ vector), length), abs=1e-8)


def test_window_is_the_best_of_scipys_kaiser_designs():
    design = bands([0, 0.1, 0.15, 0.3, 0.35, 0.5], [0, 1, 0], [1, 1, 1], length=70, method="window")
    theirs = [
        signal.firwin(70, [0.125, 0.325], window=("kaiser", beta), pass_zero=False, scale=False, fs=1)
        for beta in np.arange(3, 7, 0.1)
    ]
    best = min(theirs, key=lambda taps: weighted_error(taps, design))
    assert weighted_error(design.taps, design) <= 1.01 * weighted_error(best, design)
    assert design.taps == pytest.approx(best, abs=5e-4)
