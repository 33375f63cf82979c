import numpy as np
import pytest
from quantizing import (
    GRID,
    LOWPASS,
    PAPER_NOTCH,
    depth_db,
    deviation,
    fir_of,
    gains,
    meets_lowpass,
    quantized,
    real_values,
    spec_of,
    taps_filter,
)

from fxgen.design.designer import design_filter
from fxgen.errors import InputError, RequirementError

NOTCH = PAPER_NOTCH["frequency"]


def rounded_by_numpy(taps, bits):
    scale = 2.0 ** (bits - 1 - np.ceil(np.log2(np.abs(taps).max())))
    return np.rint(taps * scale) / scale


def test_rounding_leaves_the_papers_notch_59_db_deep_and_drops_its_zero_tails():
    result = quantized(PAPER_NOTCH, coefficient_bits=12, quantizer="round")
    fir = fir_of(result)
    assert np.array_equal(real_values(result), rounded_by_numpy(result.design.taps, 12))
    assert (fir.fraction_bits, fir.first_tap, len(fir.taps)) == (11, 14, 35)
    assert depth_db(real_values(result), NOTCH) == pytest.approx(59.2, abs=0.05)


def test_checks_agree_with_scipy():
    result = quantized(PAPER_NOTCH, coefficient_bits=12, quantizer="round")
    measured = {check.title: check.measured for check in result.checks}
    inside = GRID[gains(real_values(result)) < 0.5**0.5]
    assert measured["notch depth"] == pytest.approx(depth_db(real_values(result), NOTCH))
    assert measured["3 dB width"] == pytest.approx(np.ptp(inside), abs=6e-5)
    assert measured["deviation from the design"] == pytest.approx(deviation(result), rel=1e-5)


def test_a_missed_default_is_a_warning_and_a_missed_requirement_an_error():
    keys = {"coefficient_bits": 12, "quantizer": "round"}
    assert any("notch depth is 59.2 dB" in warning for warning in quantized(PAPER_NOTCH, **keys).warnings)
    with pytest.raises(RequirementError, match=r"59\.2 dB.*Relax require\.notch_depth_db to 59\.2.*coefficient_bits"):
        quantized(PAPER_NOTCH, require={"notch_depth_db": 60}, **keys)


def test_the_advised_relaxation_is_enough():
    with pytest.raises(RequirementError, match=r"Relax require\.max_deviation to 0\.00189,"):
        quantized(PAPER_NOTCH, require={"max_deviation": 1e-4}, coefficient_bits=12, quantizer="round")
    assert quantized(PAPER_NOTCH, require={"max_deviation": 0.00189}, coefficient_bits=12, quantizer="round")


def test_a_length_that_is_too_short_is_not_blamed_on_the_bits():
    with pytest.raises(RequirementError, match=r"Even before quantization.*raise filter\.length"):
        quantized({**LOWPASS, "length": 15})


def test_auto_finds_a_width_that_passes_below_one_that_fails():
    require = {"notch_depth_db": 62, "max_deviation": 0.01}
    taps = design_filter(spec_of(PAPER_NOTCH)).taps
    passes = {
        bits: depth_db(trial, NOTCH) >= 62 and gains(trial - taps).max() <= 0.01
        for bits in range(2, 14)
        for trial in [rounded_by_numpy(taps, bits)]
    }
    assert [bits for bits in passes if passes[bits]] == [10, 13]
    assert fir_of(quantized(PAPER_NOTCH, require=require, quantizer="round")).coefficient_bits == 10


def test_lowpass_to_notch_quantizes_the_lowpass():
    result = quantized(PAPER_NOTCH, verilog={"structure": "lowpass_to_notch"}, coefficient_bits=12, quantizer="round")
    fir, impulse = fir_of(result), np.eye(63)[31]
    lowpass = rounded_by_numpy((result.design.taps + impulse) / 2, 12)
    assert np.array_equal(np.trim_zeros(lowpass) * 2**fir.fraction_bits, fir.stored)
    assert np.array_equal(real_values(result), 2 * lowpass - impulse)


def test_imported_taps_keep_their_zero_ends_and_their_antisymmetry_at_ties():
    values = [0.0, 2.5 / 64, 0.5, 0.0, -0.5, -2.5 / 64, 0.0]
    fir = fir_of(quantized(taps_filter(values), coefficient_bits=7))
    assert (fir.taps, fir.first_tap, fir.fraction_bits) == ((0, 2, 32, 0, -32, -2, 0), 0, 6)


@pytest.mark.parametrize("keys", [{}, {"quantizer": "search"}, {"coefficient_bits": 18}])
def test_integer_taps_are_used_as_they_are(keys):
    fir = fir_of(quantized(taps_filter([0, 100, 312, 100]), **keys))
    assert (fir.taps, fir.fraction_bits) == ((0, 100, 312, 100), 9)
    assert fir.coefficient_bits == keys.get("coefficient_bits", 10)


def test_integer_taps_are_narrowed_only_when_the_search_is_asked_for():
    with pytest.raises(InputError, match="312 needs 10 bits, not 8"):
        quantized(taps_filter([100, 312, 100]), coefficient_bits=8)
    assert fir_of(quantized(taps_filter([100, 312, 100]), coefficient_bits=8, quantizer="search")).taps == (25, 78, 25)


def test_fraction_bits_alone_settle_the_width():
    fir = fir_of(quantized(taps_filter([0.1, 2.6, 0.1]), coefficient_fraction_bits=4))
    assert (fir.taps, fir.coefficient_bits) == ((2, 42, 2), 7)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"coefficient_bits": 8, "coefficient_fraction_bits": 9}, "does not fit 8 bits. Lower it to 8, or .* = 9"),
        ({"coefficient_fraction_bits": -2}, "round to nothing"),
        ({"verilog": {"structure": "symmetric"}}, '"transposed"'),
    ],
)
def test_what_cannot_hold_the_taps_is_refused_with_the_fix(keys, message):
    with pytest.raises(InputError, match=message):
        quantized(taps_filter([0.1, 0.2, 0.4]), **keys)


@pytest.mark.parametrize("bits", [11, 12])
def test_a_given_wordlength_gets_the_shortest_filter_that_passes_once_rounded(bits):
    result = quantized(LOWPASS, coefficient_bits=bits, quantizer="round")
    shortest, chosen = len(design_filter(spec_of(LOWPASS)).taps), len(result.design.taps)
    assert meets_lowpass(real_values(result))
    assert chosen > shortest
    for length in range(shortest, chosen):
        with pytest.raises(RequirementError):
            quantized({**LOWPASS, "length": length}, coefficient_bits=bits, quantizer="round")


@pytest.mark.parametrize("method", ["equiripple", "least_squares", "eigenfilter", "window"])
def test_every_band_method_meets_the_spec_between_the_bands_too(method):
    result = quantized({**LOWPASS, "method": method}, coefficient_bits=11)
    assert meets_lowpass(real_values(result))
    assert gains(real_values(result)).max() < 1.025


def test_too_few_bits_for_any_length_names_the_best_reached():
    with pytest.raises(RequirementError, match=r"6-bit coefficients: at best .*attenuation.* Relax .*\"search\""):
        quantized(LOWPASS, coefficient_bits=6, quantizer="round")


def test_the_sample_formats_and_rates_are_carried_over():
    keys = {"input_bits": 12, "output_bits": 20, "output_fraction_bits": 5, "rounding": "ceil", "overflow": "wrap"}
    fixed = quantized(taps_filter([1, 2, 1]), stream={"decimate": 3, "interpolate": 2, "channels": 4}, **keys).fixed
    assert (fixed.input_bits, fixed.output_bits, fixed.output_shift) == (12, 20, -3)
    assert (fixed.rounding, fixed.overflow, fixed.decimate, fixed.interpolate, fixed.channels) == (
        "ceil",
        "wrap",
        3,
        2,
        4,
    )


def test_a_full_output_is_as_wide_as_the_exact_sum():
    fixed = quantized(taps_filter([3, -1]), input_bits=4, output_bits="full").fixed
    assert (fixed.output_bits, fixed.output_shift) == (6, 0)  # -8 * 3 - 7 = -31


@pytest.mark.parametrize(("output_bits", "warns"), [(12, True), (13, False)])
def test_an_unsigned_input_needs_an_output_bit_more(output_bits, warns):
    result = quantized(taps_filter([1, 2, 1]), input_bits=12, input_signed=False, output_bits=output_bits)
    assert any("unsigned" in warning for warning in result.warnings) == warns


@pytest.mark.parametrize("limit", [{"attenuation_db": 40}, {"ripple_db": 0.17}])
def test_a_band_with_no_limit_is_not_given_up_for_bits(limit):
    result = quantized({"type": "lowpass", "passband_edge": 0.1, "stopband_edge": 0.2, **limit})
    response = gains(real_values(result))
    assert np.abs(response[GRID <= 0.1] - 1).max() <= 0.01
    assert response[GRID >= 0.2].max() <= 0.01


def test_warns_when_the_default_deviation_is_much_of_a_small_gain():
    assert "peak gain is only 0.0004" in quantized(taps_filter([1e-4, 2e-4, 1e-4])).warnings[0]
    assert not quantized(taps_filter([0.1, 0.2, 0.1])).warnings


@pytest.mark.filterwarnings("error")
def test_searches_a_design_that_has_no_error():
    bands = [{"from": 0.3, "to": 0.35, "gain": 2, "tolerance": 0.03}, {"from": 0.45, "to": 0.5, "gain": 2}]
    result = quantized({"type": "bands", "bands": bands, "method": "least_squares"}, coefficient_bits=5, free_gain=True)
    assert all(check.met for check in result.checks)
