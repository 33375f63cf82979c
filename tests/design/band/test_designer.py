import re

import numpy as np
import pytest
from designs import band_gains, designed
from scipy.signal import kaiserord

from fxgen import InputError

METHODS = ["equiripple", "least_squares", "eigenfilter", "window"]
# Passband edges, stopband edges, passbands, stopbands.
KINDS = {
    "lowpass": (0.1, 0.15, [(0, 0.1)], [(0.15, 0.5)]),
    "highpass": (0.3, 0.24, [(0.3, 0.5)], [(0, 0.24)]),
    "bandpass": ([0.2, 0.3], [0.15, 0.37], [(0.2, 0.3)], [(0, 0.15), (0.37, 0.5)]),
    "bandstop": ([0.1, 0.35], [0.16, 0.29], [(0, 0.1), (0.35, 0.5)], [(0.16, 0.29)]),
}
LOWPASS = {"type": "lowpass", "passband_edge": 0.1, "stopband_edge": 0.15}


def meets(design, passbands, stopbands):
    ripple = max(np.abs(band_gains(design, *band) - 1).max() for band in passbands)
    leak = max(band_gains(design, *band).max() for band in stopbands)
    return 20 * np.log10((1 + ripple) / (1 - ripple)) <= 0.2 and leak <= 10 ** (-55 / 20)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_finds_the_shortest_filter_that_meets_the_spec(kind, method):
    passband, stopband, *bands = KINDS[kind]
    keys = {"passband_edge": passband, "stopband_edge": stopband, "ripple_db": 0.2, "attenuation_db": 55}
    design = designed(type=kind, method=method, **keys)
    assert meets(design, *bands)
    assert np.array_equal(design.taps, design.taps[::-1])
    for fewer in (2, 4) if kind in ("highpass", "bandstop") else (1, 2, 3):
        assert not meets(designed(type=kind, method=method, length=len(design.taps) - fewer, **keys), *bands)


@pytest.mark.parametrize("method", METHODS)
def test_a_wide_transition_band_does_not_soar(method):
    design = designed(
        type="bandpass", passband_edge=[0.301, 0.36], stopband_edge=[0.29, 0.402], length=200, method=method
    )
    assert band_gains(design, 0, 0.5).max() < 1.035
    assert band_gains(design, 0.301, 0.36).min() > 0.97


@pytest.mark.parametrize("method", METHODS)
def test_a_spec_that_is_too_easy_still_works(method):
    design = designed(**LOWPASS, length=401, method=method)
    assert np.abs(band_gains(design, 0, 0.1) - 1).max() < 1e-6
    assert band_gains(design, 0.15, 0.5).max() < 1e-6
    assert band_gains(design, 0, 0.5).max() < 1.01


def test_a_very_narrow_band():
    edges = {"passband_edge": [0.1, 0.1000001], "stopband_edge": [0.08, 0.12]}
    design = designed(type="bandpass", **edges, ripple_db=0.1, attenuation_db=60)
    assert band_gains(design, 0.1, 0.1000001) == pytest.approx(1, abs=0.0058)
    assert band_gains(design, 0.12, 0.5).max() <= 1e-3


def test_equiripple_holds_at_2001_taps():
    design = designed(type="lowpass", passband_edge=0.1, stopband_edge=0.102, length=2001)
    # Kaiser's rule gives 71.4 dB.
    assert -20 * np.log10(band_gains(design, 0.102, 0.11).max()) == pytest.approx(70.5, abs=1.5)
    assert band_gains(design, 0.49, 0.5).max() == pytest.approx(band_gains(design, 0.102, 0.11).max(), rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_band_without_a_limit_is_still_held(method):
    design = designed(type="lowpass", passband_edge=1e-4, stopband_edge=0.05, attenuation_db=40, method=method)
    assert band_gains(design, 0, 1e-4) == pytest.approx(1, abs=0.01)


def test_tolerances_of_listed_bands_in_any_order():
    entries = [
        {"from": 0.3, "to": 0.5, "gain": 0.5, "tolerance": 0.02},
        {"from": 0, "to": 0.1, "gain": 2, "tolerance": 0.01},
        {"from": 0.15, "to": 0.25, "gain": 0, "tolerance": 0.001},
    ]
    design = designed(type="bands", bands=entries)
    for entry in entries:
        assert band_gains(design, entry["from"], entry["to"]) == pytest.approx(entry["gain"], abs=entry["tolerance"])


def test_one_flat_band_needs_one_tap():
    assert designed(type="bands", bands=[{"from": 0, "to": 0.5, "gain": 2, "tolerance": 0.1}]).taps.tolist() == [2]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (LOWPASS, "Give filter.length, or filter.ripple_db and filter.attenuation_db"),
        ({**LOWPASS, "stopband_edge": 0.1000001, "attenuation_db": 60}, "the limit is 16,384"),
        ({**LOWPASS, "attenuation_db": 4000}, "filter.attenuation_db allows an error of only"),
        ({"type": "highpass", "passband_edge": 0.2, "stopband_edge": 0.1, "length": 30}, "Use 29 or 31"),
        ({"type": "bands", "bands": [{"from": 0, "to": 0.5, "gain": 0}], "length": 5}, "Add a passband"),
    ],
)
def test_refusals_name_the_fix(keys, message):
    with pytest.raises(InputError, match=message):
        designed(**keys)


@pytest.mark.parametrize("method", METHODS)
def test_gaps_beyond_the_outer_bands_cost_no_more_than_filling_them(method):
    def worst(low, high):
        bands = [{"from": low, "to": 0.2, "gain": 1}, {"from": 0.3, "to": high, "gain": 0}]
        design = designed(type="bands", bands=bands, length=30, method=method)
        return max(np.abs(band_gains(design, 0, 0.5).max() - 1), band_gains(design, 0.3, high).max())

    assert worst(0.1, 0.4) < 1.5 * worst(0, 0.5) < 0.02


def test_refuses_without_a_search_what_the_rule_of_thumb_puts_within_the_limit():
    needed = kaiserord(80, 2 * 0.00025)[0]
    with pytest.raises(InputError, match="needs about") as refusal:
        designed(**LOWPASS | {"stopband_edge": 0.10025}, ripple_db=1, attenuation_db=80, method="window")
    stated = re.search(r"about ([\d,]+) taps", str(refusal.value))[1]
    assert int(stated.replace(",", "")) == pytest.approx(needed, rel=0.05)
