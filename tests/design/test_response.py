import math
from functools import partial

import numpy as np
import pytest
from scipy import signal

from fxgen.design import response
from fxgen.design.result import Band


@pytest.mark.parametrize("length", [1, 2, 17, 1000])
def test_responses_match_scipy(length):
    random = np.random.default_rng(length)
    taps, frequencies = random.normal(size=length), random.uniform(0, 0.5, 5000)
    assert response.frequency_response(taps, frequencies) == pytest.approx(signal.freqz(taps, 1, frequencies, fs=1)[1])
    grid, values = response.dense_response(taps)
    assert values[::37] == pytest.approx(signal.freqz(taps, 1, grid[::37], fs=1)[1], abs=1e-9)


def test_amplitude_keeps_its_sign():
    frequencies = np.linspace(0, 0.5, 11)
    assert response.amplitude([1, 0, 1], frequencies) == pytest.approx(2 * np.cos(2 * np.pi * frequencies))
    assert response.amplitude([1, -1], frequencies, "antisymmetric") == pytest.approx(2 * np.sin(np.pi * frequencies))


@pytest.mark.parametrize("width", [1e-6, 1e-3, 0.2])
def test_finds_the_width_and_null_of_scipys_notch(width):
    numerator, denominator = signal.iirnotch(0.123, 0.123 / width, fs=1)

    def of(frequencies):
        return signal.freqz(numerator, denominator, frequencies, fs=1)[1]

    assert response.notch_width(of, 0.123) == pytest.approx(width, rel=1e-6)
    assert response.null_frequency(of, 0.123 + width / 10) == pytest.approx(0.123, abs=width * 1e-7)


def test_a_skirt_that_never_ends_reaches_the_end_of_the_band():
    low, high = response.skirt_edges(partial(response.frequency_response, [0.5, -0.5]), 0.01, response.HALF_POWER)
    assert (low, high) == pytest.approx((0, 0.25))


def test_band_errors_include_the_edges():
    bands = [Band(0, 0.1234567, 1), Band(0.4, 0.5, 0)]
    expected = [1 - math.cos(math.pi * 0.1234567), math.cos(math.pi * 0.4)]
    assert response.band_errors([0.5, 0.5], bands) == pytest.approx(expected, rel=1e-12)


def test_sees_the_peak_that_remez_leaves_in_a_transition_band():
    taps = signal.remez(200, [0, 0.29, 0.301, 0.36, 0.402, 0.5], [0, 1, 0])
    bands = [Band(0, 0.29, 0), Band(0.301, 0.36, 1), Band(0.402, 0.5, 0)]
    assert 20 * math.log10(response.transition_overshoot(taps, bands)) == pytest.approx(63, abs=0.5)


def test_ripple_is_peak_to_peak():
    error = response.ripple_tolerance(0.5)
    assert 20 * math.log10((1 + error) / (1 - error)) == pytest.approx(0.5)


def test_a_peak_between_samples_is_found():
    assert response.refined_peak(np.cos(np.arange(-2, 3) * 0.1 + 0.04)) == pytest.approx(1, abs=1e-5)
