import itertools

import numpy as np
import pytest
from quantizing import (
    LOWPASS,
    band_error,
    deviation,
    fir_of,
    meets_lowpass,
    quantized,
    real_values,
    taps_filter,
    weighted_bands,
    weighted_error,
)

from fxgen.errors import RequirementError


def both_ways(keys, **fixed):
    return [quantized(keys, quantizer=way, **fixed) for way in ("round", "search")]


def test_a_small_filter_gets_the_optimum_of_exhaustive_search():
    keys = weighted_bands([0, 0.12, 0.3, 0.5], [1, 0], [1, 3], 9)
    rounded, searched = both_ways(keys, coefficient_bits=6, coefficient_fraction_bits=5)
    frequencies = np.concatenate([np.linspace(0, 0.12, 150), np.linspace(0.3, 0.5, 150)])
    cosines = np.cos(2 * np.pi * np.outer(np.arange(5), frequencies)) * np.array([1, 2, 2, 2, 2])[:, None]
    halves = real_values(rounded)[4:] + np.array(list(itertools.product(range(-3, 4), repeat=5))) / 32
    optimum = np.abs((halves @ cosines - (frequencies < 0.2)) * np.where(frequencies < 0.2, 1, 3)).max(axis=1).min()
    assert weighted_error(searched) == pytest.approx(optimum, rel=2e-3)
    assert weighted_error(searched) < weighted_error(rounded)


@pytest.mark.parametrize(
    ("edges", "gains", "weights", "bits", "by_highs"),
    [
        ([0, 0.2, 0.25, 0.5], [1, 0], [1, 10], 9, 0.08072),
        ([0, 0.12, 0.2, 0.34, 0.42, 0.5], [1, 0, 1], [1, 1, 1], 8, 0.02344),
    ],
)
def test_it_beats_ten_seconds_of_integer_programming_by_a_quarter(edges, gains, weights, bits, by_highs):
    keys = weighted_bands(edges, gains, weights, 45)
    assert weighted_error(quantized(keys, coefficient_bits=bits, coefficient_fraction_bits=bits - 1)) < 0.75 * by_highs


@pytest.mark.parametrize("seed", range(8))
def test_it_is_never_worse_than_rounding_and_stays_in_the_word(seed):
    random = np.random.default_rng(seed)
    edge, length, bits = random.uniform(0.05, 0.35), int(random.integers(3, 60)), int(random.choice([2, 4, 9, 24]))
    keys = weighted_bands([0, edge, edge + 0.08, 0.5], [1, 0], [1, float(random.choice([1, 20]))], length)
    rounded, searched = both_ways(keys, coefficient_bits=bits)
    taps = fir_of(searched).taps
    assert weighted_error(searched) <= weighted_error(rounded) * (1 + 1e-6)
    assert taps == taps[::-1] and taps[0] != 0
    assert all(-(2 ** (bits - 1)) <= tap < 2 ** (bits - 1) for tap in taps)


def test_a_long_filter_gains_without_lattice_reduction():
    rounded, searched = both_ways(weighted_bands([0, 0.1, 0.109, 0.5], [1, 0], [1, 50], 401), coefficient_bits=14)
    assert weighted_error(searched) < 0.45 * weighted_error(rounded)


def test_auto_saves_bits_and_one_bit_less_fails():
    rounded, searched = both_ways(LOWPASS)
    bits, length = fir_of(searched).coefficient_bits, len(searched.design.taps)
    assert meets_lowpass(real_values(searched))
    assert bits < fir_of(rounded).coefficient_bits
    with pytest.raises(RequirementError):
        quantized({**LOWPASS, "length": length}, coefficient_bits=bits - 1)


def test_a_limit_on_the_deviation_holds_while_the_bands_improve():
    keys = weighted_bands([0, 0.1, 0.16, 0.5], [1, 0], [1, 30], 51)
    assert deviation(quantized(keys, coefficient_bits=12)) > 0.0012
    rounded, searched = both_ways(keys, coefficient_bits=12, require={"max_deviation": 0.0012})
    assert deviation(searched) <= 0.0012
    assert weighted_error(searched) < weighted_error(rounded)


def test_a_window_design_does_not_turn_into_an_equiripple_one():
    rounded, searched = both_ways({**LOWPASS, "method": "window", "length": 61}, coefficient_bits=16)
    assert deviation(searched) <= 4.1 * deviation(rounded)


def test_a_halfband_keeps_its_zeros():
    result = quantized(weighted_bands([0, 0.2, 0.3, 0.5], [1, 0], [1, 1], 35), coefficient_bits=9)
    assert real_values(result)[1::2].tolist() == [0] * 8 + [0.5] + [0] * 8


def test_frequency_sampling_gets_nearer_its_design_and_keeps_its_stopband():
    keys = {"type": "frequency_sampling", "length": 65, "samples": [1] * 9, "transition_samples": 2}
    rounded, searched = both_ways(keys, coefficient_bits=10)
    stopband = rounded.design.bands[-1]
    assert deviation(searched) < deviation(rounded)
    assert band_error(real_values(searched), stopband) <= 1.02 * band_error(real_values(rounded), stopband)


@pytest.mark.parametrize("mirror", [0, 1, -1])
def test_imported_taps_get_nearer_and_keep_their_symmetry_and_zeros(mirror):
    values = np.random.default_rng(3).normal(size=81) / 20
    values[[0, 7, -8, -1]] = 0
    values += mirror * values[::-1]
    rounded, searched = both_ways(taps_filter(values.tolist()), coefficient_bits=8)
    taps = np.array(fir_of(searched).taps)
    assert deviation(searched) < 0.92 * deviation(rounded)
    assert len(taps) == 81 and not taps[values == 0].any()
    assert not mirror or np.array_equal(taps, mirror * taps[::-1])


def test_a_free_gain_fills_the_word_and_is_reported():
    keys = weighted_bands([0, 0.11, 0.17, 0.5], [1, 0], [1, 1], 41)  # the largest tap, 0.28, leaves most of a bit idle
    fixed, free = (quantized(keys, coefficient_bits=8, free_gain=free_gain) for free_gain in (False, True))
    assert fixed.gain == 1 and 0.5 < free.gain < 1
    assert 110 < max(fir_of(free).taps) < 128
    assert weighted_error(free) < 0.9 * weighted_error(fixed)
