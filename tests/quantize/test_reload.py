import numpy as np
import pytest
from quantizing import LOWPASS, depth_db, fir_of, gains, meets_lowpass, quantized, spec_of, taps_filter

from fxgen.errors import InputError, RequirementError
from fxgen.model.stream import Model
from fxgen.quantize.reload import words_for

RELOADABLE = {"stream": {"reloadable": True}}


def notch(frequency, **keys):
    return {"type": "notch", "frequency": frequency, "bandwidth": 0.03, **keys}


def loaded_taps(built, keys, **fixed):
    """The impulse response of the built filter's model, after the new set is loaded."""
    model, fir = Model(built.fixed), fir_of(built)
    model.load(words_for(built.fixed, spec_of(keys, **fixed)).words)
    return model.process([1] + [0] * (len(fir.taps) - 1)) / 2**fir.fraction_bits


@pytest.fixture(scope="module")
def fifty():
    return quantized(notch(0.05), output_bits="full", **RELOADABLE)


@pytest.mark.parametrize("frequency", [0.045, 0.06, 0.1])
def test_the_same_hardware_takes_a_neighbouring_notch(fifty, frequency):
    taps = loaded_taps(fifty, notch(frequency))
    near = np.linspace(frequency - 0.03, frequency + 0.03, 6001)
    assert depth_db(taps, frequency) > 80
    assert np.ptp(near[gains(taps, near) < 0.5**0.5]) <= 0.03
    assert np.array_equal(taps, taps[::-1])


def test_the_built_spec_gives_back_the_built_words(fifty):
    assert words_for(fifty.fixed, spec_of(notch(0.05))).words == fir_of(fifty).words


def test_a_lowpass_to_notch_build_takes_the_new_lowpass():
    keys, structure = {"method": "lowpass_equiripple"}, {"structure": "lowpass_to_notch"}
    built = quantized(notch(0.05, **keys), verilog=structure, output_bits="full", **RELOADABLE)
    assert depth_db(loaded_taps(built, notch(0.06, **keys)), 0.06) > 80
    with pytest.raises(InputError, match="lowpass_to_notch forms 2H - 1"):
        words_for(built.fixed, spec_of(notch(0.06)))


def test_a_shorter_design_of_the_other_parity_is_lengthened_and_centred(fifty):
    taps = loaded_taps(fifty, LOWPASS)
    assert meets_lowpass(taps)
    assert taps[0] == 0 and np.array_equal(taps, taps[::-1])


def test_a_transposed_build_takes_any_taps_from_its_first():
    built = quantized(
        taps_filter([1, 4, 6, 4, 1]), verilog={"structure": "transposed"}, output_bits="full", **RELOADABLE
    )
    assert loaded_taps(built, taps_filter([0.25, -0.125])).tolist() == [0.25, -0.125, 0, 0, 0]


def test_a_reloadable_build_keeps_its_zero_tails():
    result = quantized(notch(0.2, method="bernstein"), coefficient_bits=12, quantizer="round", **RELOADABLE)
    assert (len(fir_of(result).taps), fir_of(result).taps[10]) == (len(result.design.taps), 0)


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        (notch(0.06, bandwidth=0.01), RequirementError, r"3 dB width .* build again with filter\.length = 2\d\d"),
        ({**LOWPASS, "length": 201}, InputError, "201, which is too many"),
        ({**LOWPASS, "length": 40}, InputError, "cannot be centred"),
        (notch(0.06, method="biquad"), InputError, "biquad cannot be loaded"),
        (taps_filter([0.5, 0.25]), InputError, 'only symmetric taps.*"transposed"'),
        (taps_filter([3.0]), InputError, r"\(3\) does not fit .* fixed\.coefficient_bits = \d+"),
        (taps_filter([1e-7]), InputError, "round to nothing"),
    ],
)
def test_a_set_that_does_not_fit_says_what_to_change(fifty, keys, error, message):
    with pytest.raises(error, match=message):
        words_for(fifty.fixed, spec_of(keys))


def test_a_filter_that_is_not_reloadable_is_refused():
    with pytest.raises(InputError, match=r"stream\.reloadable = true"):
        words_for(quantized(taps_filter([1, 1])).fixed, spec_of(taps_filter([1, 1])))
