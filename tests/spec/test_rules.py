import pytest

from fxgen.errors import InputError
from fxgen.spec.load import load_spec

FILTERS = {
    "notch": {"type": "notch", "frequency": 50, "bandwidth": 10, "method": "bernstein"},
    "biquad": {"type": "notch", "frequency": 50, "bandwidth": 10, "method": "biquad"},
    "lowpass": {"type": "lowpass", "passband_edge": 100, "stopband_edge": 200, "length": 21},
    "bandpass": {"type": "bandpass", "passband_edge": [200, 300], "stopband_edge": [100, 400], "length": 21},
    "sampled": {"type": "frequency_sampling", "length": 16, "samples": [1, 1]},
    "taps": {"type": "taps", "values": [1, 2, 1]},
}


def load(kind, overrides):
    return load_spec({"sample_rate": 1000, "filter": FILTERS[kind]}, overrides.split())


@pytest.mark.parametrize(
    ("kind", "overrides", "message"),
    [
        ("notch", "sample_rate=", "sample_rate is missing"),
        ("lowpass", "sample_rate=1e300", "Use another unit"),
        ("lowpass", "filter.stopband_edge=500", "stopband_edge = 500 must lie between 0 and 500"),
        ("lowpass", "filter.passband_edge=-1", "passband_edge = -1 must lie"),
        ("lowpass", "filter.stopband_edge=1200 stream.interpolate=2", "0 and 1000, half the sample rate after"),
        ("lowpass", "filter.stopband_edge=50", 'filter.type = "highpass"'),
        ("lowpass", "filter.stopband_edge=100", "both 100"),
        ("lowpass", "filter.stopband_edge=200,300", "Give one number"),
        ("bandpass", "filter.stopband_edge=100", r"\[lower, upper\]"),
        ("bandpass", "filter.passband_edge=300,200", "300 is above filter.passband_edge = 200"),
        ("bandpass", "filter.type=bandstop", 'filter.type = "bandpass"'),
        ("taps", "filter.values=", "has no taps"),
        ("taps", "filter.file=a.coe", "Keep one"),
        ("taps", "filter.radix=16", "does not apply to filter.values"),
        ("taps", "verilog.structure=lowpass_to_notch", "NF2 notch"),
        ("taps", "verilog.lowpass_output=true", "NF2 notch"),
        ("taps", "verilog.structure=biquad", 'filter.method = "biquad"'),
        ("taps", "require.notch_depth_db=40", "applies only"),
        ("taps", "stream.reloadable=true verilog.multipliers=shift_add", '"dsp"'),
        ("taps", "stream.interpolate=5 stream.decimate=2 verilog.interface=strobe", "from 1 to 3"),
        ("notch", "verilog.structure=recursive", '"frequency_sampling"'),
        ("notch", "verilog.structure=symmetric verilog.lowpass_output=true", 'needs the structure "lowpass_to_notch"'),
        ("notch", "verilog.structure=lowpass_to_notch stream.interpolate=2", "interpolate = 2"),
        ("notch", "fixed.quantizer=round fixed.minimize=adders", "needs the search"),
        ("biquad", "verilog.structure=transposed", '"biquad" or "auto"'),
        ("biquad", "stream.decimate=2", "decimate = 2.*complement"),
        ("biquad", "export.taps=coe", "export.taps"),
        ("sampled", "verilog.structure=recursive stream.reloadable=true", "reloadable.*symmetric"),
    ],
)
def test_a_refusal_names_what_would_work(kind, overrides, message):
    with pytest.raises(InputError, match=message):
        load(kind, overrides)


@pytest.mark.parametrize(
    ("kind", "overrides"),
    [
        ("sampled", "sample_rate= verilog.structure=recursive stream.channels=4"),
        ("lowpass", "filter.stopband_edge=700 stream.interpolate=2"),
        ("notch", "verilog.lowpass_output=true stream.decimate=2 stream.reloadable=true"),
        ("taps", "stream.interpolate=5 stream.decimate=2 verilog.interface=strobe verilog.clocks_per_sample=3"),
    ],
)
def test_the_nearest_combinations_are_allowed(kind, overrides):
    assert load(kind, overrides).filter.type == FILTERS[kind]["type"]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"from": 50, "to": 500}, "overlap"),
        ({"from": 100, "to": 500}, "touch"),
        ({"from": 300, "to": 200}, "runs from 300 to 200"),
        ({"from": 300, "to": 501}, r"bands\[1\].to = 501"),
        ({"from": 300, "to": 500, "weight": 1, "tolerance": 0.1}, "both a weight and a tolerance"),
    ],
)
def test_bands_must_make_sense(second, message):
    bands = [{"from": 0, "to": 100, "gain": 1}, {"gain": 0, **second}]
    with pytest.raises(InputError, match=message):
        load_spec({"sample_rate": 1000, "filter": {"type": "bands", "bands": bands}})
