import numpy as np
import pytest
from designs import TURN, amplitude, band_gains, designed

from fxgen import InputError


def sampled(length, samples, count=0):
    return designed(type="frequency_sampling", length=length, samples=samples, transition_samples=count)


def stopband_db(design, first_zero):
    return 20 * np.log10(band_gains(design, first_zero / len(design.taps), 0.5).max())


@pytest.mark.parametrize(
    ("length", "samples"),
    [(43, [1, 1, 1, 1, 0.4, 0, 0, 0, 0.8, 2, 2, 2, 2, 0.8]), (32, [1, 1, 1, 0.5]), (7, [0, -1, 2, 3]), (4, [1, 2, 0])],
)
def test_the_response_passes_through_every_sample(length, samples):
    expected = np.pad(samples, (0, length // 2 + 1 - len(samples)))
    taps = sampled(length, samples).taps
    assert amplitude(taps, TURN * np.arange(len(expected)) / length) == pytest.approx(expected, abs=1e-13)
    assert np.array_equal(taps, taps[::-1])


@pytest.mark.parametrize(
    ("edge", "level"), [([], -15.95), ([0.6], -24.85), ([0.4], -41.06), ([0.2], -27.10), ([0.59, 0.11], -58.37)]
)
def test_rowells_transition_study(edge, level):
    assert stopband_db(sampled(33, [1] * 5 + edge), 5 + len(edge)) == pytest.approx(level, abs=0.01)


@pytest.mark.parametrize(
    ("length", "ones", "values", "level"),
    [(33, 5, [0.3934], -42.50), (33, 5, [0.5979, 0.1106], -66.73), (16, 4, [0.404741], -41.66)],
)
def test_optimal_transition_samples(length, ones, values, level):
    design = sampled(length, [1] * ones, len(values))
    assert design.quantities["transition_samples"] == pytest.approx(values, abs=2e-4)
    assert stopband_db(design, ones + len(values)) == pytest.approx(level, abs=0.02)


@pytest.mark.parametrize(("length", "count", "level"), [(33, 3, -92.18), (33, 4, -110), (64, 4, -105)])
def test_no_small_change_deepens_the_stopband(length, count, level):
    design = sampled(length, [1] * 5, count)
    best, values = stopband_db(design, 5 + count), np.array(design.quantities["transition_samples"])
    assert best < level
    for change in np.random.default_rng(0).normal(size=(15, count)) * 1e-4 * values:
        assert stopband_db(sampled(length, [1] * 5 + list(map(float, values + change))), 5 + count) > best - 0.02


def test_the_resonator_gains_of_rowells_example():
    gains = sampled(32, [1, 1, 1, 0.5]).quantities["resonator_gains"]
    assert gains == pytest.approx([1, -1.990369, 1.961571, -0.956940], abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((7, [1] * 5), "length of 9 or more"),
        ((9, [1] * 3, 2), "length of 11 or more"),
        ((8, [1] * 5), "Make it 0, or use filter.length = 9"),
        ((8, [0, 0]), "all zero"),
    ],
)
def test_refusals_name_the_fix(arguments, message):
    with pytest.raises(InputError, match=message):
        sampled(*arguments)
