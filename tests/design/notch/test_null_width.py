import mpmath
import numpy as np
import pytest
from designs import TURN, band_gains, gain, notch, width


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_solves_the_constrained_least_squares_problem(derivatives):
    length, design = 25, notch("null_width", length=25, null_derivatives=derivatives, ripple_db=0.5)
    with mpmath.workdps(40):

        def integral(lag):
            """Of cos(lag * w) over the passbands."""
            edges = [(mpmath.mpf(band.start), mpmath.mpf(band.end)) for band in design.bands]
            return sum(b * mpmath.sincpi(2 * b * lag) - a * mpmath.sincpi(2 * a * lag) for a, b in edges)

        conditions = [
            [n**k * wave(mpmath.mpf(1.2) * n) for n in range(length)]
            for k in range(derivatives + 1)
            for wave in (mpmath.cos, mpmath.sin)
        ]
        # Lagrange's system.
        rows = [[integral(n - m) for m in range(length)] + [row[n] for row in conditions] for n in range(length)]
        rows += [row + [0] * len(conditions) for row in conditions]
        right = [integral(n - design.quantities["delay"]) for n in range(length)] + [0] * len(conditions)
        expected = [float(tap) for tap in mpmath.lu_solve(mpmath.matrix(rows), mpmath.matrix(right))][:length]
    assert design.taps == pytest.approx(expected, abs=1e-5)
    assert gain(design, 1.2) < 1e-13


@pytest.mark.parametrize("derivatives", range(7))
def test_just_that_many_derivatives_are_zero(derivatives):
    taps, positions = notch("null_width", length=101, null_derivatives=derivatives).taps, np.linspace(-1, 1, 101)
    moments = [abs(taps @ (positions**k * np.exp(1.2j * np.arange(101)))) for k in range(derivatives + 2)]
    assert max(moments[:-1]) < 1e-13 < 1e-7 < moments[-1]


def test_bounds_the_power_over_the_null_band():
    design = notch("null_width", bandwidth=0.3, null_width=0.05, sections={"require": {"notch_depth_db": 70}})
    power = np.mean(band_gains(design, 1.175 / TURN, 1.225 / TURN) ** 2)
    assert -80 < 10 * np.log10(power) < -70
    assert width(design, 1.2) <= 0.3
    assert gain(design, 1.2) < 1e-13
