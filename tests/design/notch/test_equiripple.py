import numpy as np
import pytest
from designs import TURN, amplitude, band_gains, designed, gain, notch
from scipy.optimize import linprog
from scipy.signal import lfilter

from support import shared_file


@pytest.mark.parametrize(("method", "order"), [("complement", 2), ("lowpass_equiripple", 1)])
@pytest.mark.parametrize(("length", "frequency"), [(41, 1.2), (75, 0.4), (61, 2.6)])
def test_no_filter_with_that_ripple_has_a_steeper_null(method, order, length, frequency):
    design = notch(method, frequency, length=length)
    grid = np.linspace(0, np.pi, 2000)
    peak = np.abs(amplitude(design.taps, grid)).max()
    # A linear programme over the cosine weights: never above the peak, and within the ripple in the passbands.
    i = np.arange(length // 2 + 1)
    rows = np.cos(np.outer(grid, i)) * np.where((grid > frequency) & (order == 1), -1, 1)[:, None]
    passband = (grid <= design.bands[0].end * TURN) | (grid >= design.bands[1].start * TURN)
    derivatives = [np.cos(i * frequency), -i * np.sin(i * frequency), i**2 * np.cos(i * frequency)]
    limits = np.append(np.full(len(grid), peak), np.full(passband.sum(), peak - 2))
    null = derivatives[:order]
    best = linprog(derivatives[order], np.vstack([rows, -rows[passband]]), limits, null, [0] * order, (None, None))
    ours = derivatives[order] @ (design.taps[length // 2 :] * np.where(i, 2, 1))
    assert ours == pytest.approx(best.fun, rel=2e-3)


@pytest.mark.parametrize("method", ["complement", "lowpass_equiripple"])
def test_ripple_and_null_hold_over_a_seeded_spread(method):
    random = np.random.default_rng(3)
    for _ in range(15):
        frequency, ripple_db = random.uniform(0.05, 3.09), 10 ** random.uniform(-3.5, 0.3)
        design = notch(method, frequency, length=2 * int(10 ** random.uniform(0.5, 2.3)) + 1, ripple_db=ripple_db)
        gains = np.concatenate([band_gains(design, band.start, band.end) for band in design.bands])
        assert 20 * np.log10(band_gains(design, 0, 0.5).max() / gains.min()) <= ripple_db
        assert gain(design, frequency) < 1e-12


def test_the_null_is_exact_in_a_long_filter_near_dc():
    assert gain(notch("complement", 0.02, length=2001), 0.02) < 1e-11


def test_the_lowpass_is_one_half_at_the_notch():
    lowpass = (notch("lowpass_equiripple", length=41).taps + np.eye(1, 41, 20)[0]) / 2
    assert amplitude(lowpass, [0, 1.2, np.pi]) == pytest.approx([1, 0.5, 0], abs=0.003)
    assert amplitude(lowpass, [1.2]) == pytest.approx(0.5, abs=1e-14)


def test_the_default_notch_cleans_a_real_ecg():
    recording = np.loadtxt(shared_file("data/recordings/ecg_50hz.dat"))
    design = designed(1000, type="notch", frequency=50, bandwidth=10)
    assert len(design.taps) < 245
    filtered = lfilter(design.taps, 1, recording)[1000:]
    before, after = (np.abs(np.fft.rfft((x - x.mean()) * np.hanning(len(x)))) for x in (recording[1000:], filtered))
    hum = 400 + np.argmax(before[400:500])
    assert 20 * np.log10(before[hum] / after[hum]) > 40
    assert np.abs(20 * np.log10(band_gains(design, 0.002, 0.03))).max() < 0.05
