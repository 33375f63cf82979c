from fractions import Fraction

import numpy as np
import pytest

from fxgen.quantize.words import Format, best_precision, bits_for, rounded


@pytest.mark.parametrize(
    ("values", "bits", "fraction_bits"),
    [
        ([0.99], 8, 7),
        ([0.999], 8, 6),  # it would round up to 128
        ([1.0], 8, 6),
        ([-1.0, 0.3], 8, 7),  # two's complement reaches further down than up
        ([0.03, -0.01], 8, 12),
        ([1000.0], 8, -3),
        ([0.7], 32, 31),
    ],
)
def test_best_precision_has_the_most_fraction_bits_that_fit(values, bits, fraction_bits):
    assert best_precision(np.array(values), bits) == Format(bits, fraction_bits)


@pytest.mark.parametrize("fraction_bits", [-4, 0, 15, 31, 40])
def test_rounding_agrees_with_exact_fractions(fraction_bits):
    scaled = np.concatenate([np.random.default_rng(0).uniform(-(2**31), 2**31, 200), np.arange(-4.5, 5)])
    values = np.ldexp(scaled, -fraction_bits)
    expected = [round(Fraction(value) * Fraction(2) ** fraction_bits) for value in values]
    assert rounded(values, fraction_bits).tolist() == expected


@pytest.mark.parametrize(("words", "bits"), [([0, 1], 2), ([-2], 2), ([2], 3), ([-128, 127], 8), ([128], 9)])
def test_width_counts_the_sign(words, bits):
    assert bits_for(np.array(words)) == bits
