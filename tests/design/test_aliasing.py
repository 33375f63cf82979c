import pytest
from designs import band_gains, designed
from scipy.signal import firwin

LIMITS = {"ripple_db": 0.1, "attenuation_db": 60}


def lowpass(passband, stopband, **stream):
    return designed(1000, {"stream": stream}, type="lowpass", passband_edge=passband, stopband_edge=stopband, **LIMITS)


def test_a_transition_band_may_fold_onto_itself():
    assert not lowpass(100, 150, decimate=4).warnings


@pytest.mark.parametrize(("stream", "noun"), [({"decimate": 4}, "aliases"), ({"interpolate": 2}, "images")])
def test_warns_when_the_stopband_starts_too_late(stream, noun):
    scale = 4 if noun == "images" else 1
    (warning,) = lowpass(110 * scale, 200 * scale, **stream).warnings
    assert noun in warning
    assert f"stops from {125 * scale} " in warning


def test_an_interpolator_makes_up_its_gain_at_the_higher_rate():
    design = lowpass(400, 600, interpolate=3)
    assert band_gains(design, 0, 400 / 3000) == pytest.approx(3, rel=0.0058)
    assert band_gains(design, 600 / 3000, 0.5).max() <= 0.003
    assert not design.warnings


def test_a_bandpass_within_one_zone_may_be_decimated():
    keys = {"type": "bandpass", "passband_edge": [150, 220], "stopband_edge": [125, 250], **LIMITS}
    assert not designed(1000, {"stream": {"decimate": 4}}, **keys).warnings
    assert designed(1000, {"stream": {"decimate": 3}}, **keys).warnings


@pytest.mark.parametrize(
    ("taps", "warns"), [([1, 1], True), ([1], True), (firwin(63, 0.5, window=("kaiser", 7)).tolist(), False)]
)
@pytest.mark.parametrize("key", ["decimate", "interpolate"])
def test_imported_taps_are_judged_by_their_response(key, taps, warns):
    assert bool(designed(sections={"stream": {key: 2}}, type="taps", values=taps).warnings) == warns
