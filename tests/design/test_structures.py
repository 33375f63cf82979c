"""Every method builds in every structure that suits it."""

import pytest

import fxgen
from fxgen.design.notch.registry import FIR_METHODS

SUITED = {
    "NF1": ("symmetric", "transposed"),
    "NF2": ("symmetric", "transposed", "lowpass_to_notch"),
    "non-linear phase": ("transposed",),
}
NOTCH = {"type": "notch", "frequency": 0.21, "bandwidth": 0.13}
LOWPASS = {"type": "lowpass", "passband_edge": 0.1, "stopband_edge": 0.3, "attenuation_db": 30}
SAMPLED = {"type": "frequency_sampling", "length": 12, "samples": [1, 1], "transition_samples": 2}
CASES = [
    *(
        (NOTCH | {"method": name}, structure)
        for name, method in FIR_METHODS.items()
        for structure in SUITED[method.kind]
    ),
    (NOTCH | {"method": "biquad"}, "biquad"),
    (NOTCH | {"method": "lowpass_equiripple", "sharpen": True}, "lowpass_to_notch"),
    *(
        (LOWPASS | {"method": method}, structure)
        for method in ("equiripple", "least_squares", "eigenfilter", "window")
        for structure in SUITED["NF1"]
    ),
    *((SAMPLED, structure) for structure in (*SUITED["NF1"], "recursive")),
]


@pytest.mark.parametrize(
    ("keys", "structure"), CASES, ids=lambda case: case.get("method", case["type"]) if isinstance(case, dict) else case
)
def test_builds(keys, structure, tmp_path):
    spec = {"sample_rate": 1, "filter": keys, "fixed": {"quantizer": "round"}, "verilog": {"structure": structure}}
    build = fxgen.build(spec, tmp_path, verify=False, report=False)
    assert build.manifest["hardware"]["structure"] == structure
    assert all(check.met for check in build.checks)
    # The plain FIR structures see only whole numbers, so simulating them for a few methods is enough.
    if structure not in SUITED["NF1"] or keys.get("method") in ("complement", "truncated_poles"):
        assert fxgen.verify(tmp_path).passed
