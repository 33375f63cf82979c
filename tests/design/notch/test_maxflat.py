"""Each maximally flat method against its own equations, in exact or multiple-precision arithmetic."""

import itertools
from fractions import Fraction
from math import comb

import mpmath
import numpy as np
import pytest
from designs import amplitude, gain, notch, width

from fxgen.design.notch.analytic import flat_weights
from fxgen.design.notch.bernstein import cosine_power_weights

METHODS = ["analytic", "semi_analytic", "bernstein", "lowpass_maxflat"]
CASES = [(4, 1.7), (15, 2.5), (31, 1.2)]


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(150):
        yield


def solve_conditions(n, at_dc, at_nyquist, null=None):
    """Eq. 15: eqs. 10a and 10b, this many even derivatives zero at each end, and perhaps eq. 25."""
    rows = [[i ** (2 * k) for i in range(n + 1)] for k in range(at_dc + 1)]
    rows += [[(-1) ** i * i ** (2 * k) for i in range(n + 1)] for k in range(at_nyquist + 1)]
    right = [1] + [0] * at_dc + [-1] + [0] * at_nyquist
    if null:
        rows, right = [*rows, [mpmath.cos(i * mpmath.mpf(null)) for i in range(n + 1)]], [*right, 0]
    return mpmath.lu_solve(mpmath.matrix(rows), mpmath.matrix(right))


def cosine_weights(design):
    upper = design.taps[len(design.taps) // 2 :]
    return np.append(upper[0], 2 * upper[1:])


def floats(values):
    return [float(value) for value in values]


@pytest.mark.parametrize(("n", "frequency"), CASES)
def test_analytic_solves_eq_15_and_mixes_by_eq_23(n, frequency):
    design = notch("analytic", frequency, length=2 * n + 1)
    pair = [solve_conditions(n, n - m, m - 1) for m in design.quantities["m"]]
    lower, upper = (sum(d * mpmath.cos(i * mpmath.mpf(frequency)) for i, d in enumerate(one)) for one in pair)
    assert lower <= 0 < upper
    expected = (upper * pair[0] - lower * pair[1]) / (upper - lower)
    assert cosine_weights(design) == pytest.approx(floats(expected), abs=1e-14)


def test_weights_have_the_mirror_symmetry_of_eq_17():
    signs = -((-1.0) ** np.arange(16))
    for m in range(1, 16):
        assert flat_weights(15, m) == pytest.approx(signs * flat_weights(15, 16 - m), abs=1e-15)


@pytest.mark.parametrize(("n", "frequency"), CASES)
def test_semi_analytic_solves_flatness_and_null_together(n, frequency):
    design = notch("semi_analytic", frequency, length=2 * n + 1)
    m = design.quantities["m"]
    expected = solve_conditions(n, n - 1 - m, m - 1, null=frequency)
    assert cosine_weights(design) == pytest.approx(floats(expected), abs=1e-13)


def bernstein_polynomial(n, flatness, x):
    return sum((1 if k <= flatness else -1) * comb(n, k) * x**k * (1 - x) ** (n - k) for k in range(n + 1))


@pytest.mark.parametrize(("n", "frequency"), [*CASES, (1000, 0.3)])
def test_bernstein_is_eq_46(n, frequency):
    design = notch("bernstein", frequency, length=2 * n + 1)
    points = [frequency, frequency - 0.02, frequency + 0.05, 3.0]
    lower, upper = (
        [bernstein_polynomial(n, flatness, (1 - mpmath.cos(w)) / 2) for w in points]
        for flatness in design.quantities["L"]
    )
    weight = upper[0] / (upper[0] - lower[0])
    expected = [weight * a + (1 - weight) * b for a, b in zip(lower, upper, strict=True)]
    assert amplitude(design.taps, points) == pytest.approx(floats(expected), abs=1e-12)


def test_cosine_power_weights_are_exact():
    for cosine in (Fraction(1, 3), Fraction(-4, 5)):
        value = sum(a * cosine**i for i, a in enumerate(cosine_power_weights(31, 9)))
        assert value == bernstein_polynomial(31, 9, (1 - cosine) / 2)


def test_the_listed_cosine_power_weights_give_the_taps():
    design, points = notch("bernstein", length=31), np.linspace(0, 3, 9)
    listed = np.polynomial.polynomial.polyval(np.cos(points), design.quantities["cosine_power_weights"])
    assert listed == pytest.approx(amplitude(design.taps, points), abs=1e-12)


@pytest.mark.parametrize(("n", "frequency"), CASES)
def test_lowpass_maxflat_is_eqs_62_63_and_57(n, frequency):
    design = notch("lowpass_maxflat", frequency, length=2 * n + 1)
    last = n - design.quantities["m"][1]
    omega = mpmath.tan(mpmath.mpf(frequency) / 2)
    constant = ((1 + omega**2) ** n / 2 - sum(comb(n, k) * omega ** (2 * k) for k in range(last))) / omega ** (2 * last)

    def product(k, i):
        """The weight of z**-i in (-1)**k (1 - 1/z)**2k (1 + 1/z)**(2n - 2k)."""
        return sum((-1) ** (k + q) * comb(2 * k, q) * comb(2 * n - 2 * k, i - q) for q in range(i + 1))

    lowpass = [
        (sum(comb(n, k) * product(k, i) for k in range(last)) + constant * product(last, i)) / 4**n
        for i in range(2 * n + 1)
    ]
    assert design.taps == pytest.approx([float(2 * h - (i == n)) for i, h in enumerate(lowpass)], abs=1e-13)


@pytest.mark.parametrize(("length", "frequency"), [(5, 1.5), (63, 1.2), (201, 2.9), (2001, 0.1), (2001, 1.9)])
def test_the_four_methods_agree(length, frequency):
    designs = [notch(method, frequency, length=length) for method in METHODS]
    for one, other in itertools.combinations(designs, 2):
        assert np.abs(one.taps - other.taps).max() < 1e-11
    assert all(gain(design, frequency) < 1e-11 for design in designs)


def test_the_example_of_section_2_4_2():
    design = notch("bernstein", length=63)
    from_centre = [-0.234672763237, 0.584360918951, 0.200762658316, -0.081995184524]
    assert design.taps[31:35] == pytest.approx(from_centre, abs=1e-12)
    assert design.quantities["L"] == [9, 10]
    assert design.quantities["zeros_rad"] == pytest.approx([1.177864, 1.246032], abs=1e-6)
    assert design.quantities["mixing_weight"] == pytest.approx(0.67430, abs=1e-5)
    assert notch("analytic", length=63).quantities["mixing_weight_before_tuning"] == pytest.approx(0.67528, abs=1e-5)
    assert width(design, 1.2) == pytest.approx(0.37941, abs=1e-5)
    assert len(notch("bernstein", bandwidth=0.38).taps) == 61


def test_finds_the_shortest_near_dc_where_the_formulas_are_furthest_off():
    widths = {n: width(notch("bernstein", 0.35, length=2 * n + 1), 0.35) for n in range(23, 70)}
    for wanted in (0.28, 0.3, 0.33, 0.34, 0.6):
        least = min(n for n in widths if widths[n] <= wanted)
        assert notch("bernstein", 0.35, bandwidth=wanted).quantities["n"] == least
