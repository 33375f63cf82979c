import numpy as np
import pytest
from designs import designed

from fxgen import InputError


def imported(values, **sections):
    return designed(type="taps", values=values, sections=sections)


@pytest.mark.parametrize(
    ("values", "fraction_bits"), [([1], 0), ([1, 2, 1], 2), ([100, -100], 8), ([10000, 12768, 10000], 15), ([3], 2)]
)
def test_integers_are_kept_and_scaled_to_about_unit_gain(values, fraction_bits):
    design = imported(values)
    assert (design.integer_taps, design.integer_fraction_bits) == (tuple(values), fraction_bits)
    assert design.taps.tolist() == [value / 2**fraction_bits for value in values]


def test_the_spec_can_set_the_fraction_bits():
    assert imported([1, 2, 1], fixed={"coefficient_fraction_bits": 0}).taps.tolist() == [1, 2, 1]


@pytest.mark.parametrize(
    ("values", "symmetry"),
    [
        ([0.1, 0.5, 0.1 + 1e-9], "symmetric"),
        ([0.3, 1e-18, -0.3 + 1e-12], "antisymmetric"),
        ([0.1, 0.5, 0.1001], "none"),
        ([2**30, 5, 2**30 + 1], "none"),
    ],
)
def test_only_rounding_error_is_forgiven(values, symmetry):
    design = imported(values)
    assert design.symmetry == symmetry
    assert np.array_equal(np.abs(design.taps), np.abs(design.taps[::-1])) == (symmetry != "none")


def test_a_file_says_what_was_read(tmp_path):
    path = tmp_path / "taps.txt"
    path.write_text("1e-18\n0.25\n0.5\n0.25\n")
    design = designed(type="taps", file=str(path))
    assert design.taps.tolist() == [0, 0.25, 0.5, 0.25]
    assert "4 " in design.notes[0]


@pytest.mark.parametrize(("values", "message"), [([0, 0], "is zero"), ([1e300], "Scale"), ([1e-200], "Scale")])
def test_refusals_name_the_fix(values, message):
    with pytest.raises(InputError, match=message):
        imported(values)
