"""Specs for the quantizer's tests, and measurements of its results that use only scipy."""

import math

import numpy as np
from scipy.signal import freqz

from fxgen.quantize.quantizer import quantize
from fxgen.spec.load import load_spec

PAPER_NOTCH = {"type": "notch", "method": "bernstein", "frequency": 1.2 / math.tau, "length": 63}
LOWPASS = {"type": "lowpass", "passband_edge": 0.1, "stopband_edge": 0.18, "ripple_db": 0.2, "attenuation_db": 55}
GRID = np.linspace(0, 0.5, 20_001)


def spec_of(filter_keys, *, require=None, verilog=None, stream=None, **fixed):
    sections = {"require": require, "verilog": verilog, "stream": stream, "fixed": fixed}
    return load_spec({"sample_rate": 1, "filter": filter_keys, **{k: v for k, v in sections.items() if v}})


def quantized(filter_keys, **keys):
    return quantize(spec_of(filter_keys, **keys))


def taps_filter(values):
    return {"type": "taps", "values": list(values)}


def weighted_bands(edges, gains, weights, length):
    rows = zip(edges[::2], edges[1::2], gains, weights, strict=True)
    bands = [dict(zip(("from", "to", "gain", "weight"), row, strict=True)) for row in rows]
    return {"type": "bands", "bands": bands, "length": length}


def fir_of(result):
    return result.fixed.coefficients


def real_values(result):
    """The built taps over their scale and gain, in line with the design's."""
    fir = fir_of(result)
    after = len(result.design.taps) - fir.first_tap - len(fir.taps)
    return np.pad(np.array(fir.taps, float), (fir.first_tap, after)) / 2.0**fir.fraction_bits / result.gain


def gains(taps, frequencies=GRID):
    return np.abs(freqz(taps, worN=np.atleast_1d(frequencies), fs=1)[1])


def depth_db(taps, frequency):
    return -20 * math.log10(max(gains(taps, frequency)[0], 1e-15))


def deviation(result, frequencies=GRID):
    return gains(real_values(result) - result.design.taps, frequencies).max()


def band_error(taps, band):
    return np.abs(gains(taps, np.linspace(band.start, band.end, 8001)) - abs(band.gain)).max()


def weighted_error(result):
    return max(band.weight * band_error(real_values(result), band) for band in result.design.bands)


def meets_lowpass(taps, keys=LOWPASS):
    passband = gains(taps, np.linspace(0, keys["passband_edge"], 8001))
    stopband = gains(taps, np.linspace(keys["stopband_edge"], 0.5, 8001))
    ripple = 20 * math.log10(passband.max() / passband.min())
    return ripple <= keys["ripple_db"] and -20 * math.log10(stopband.max()) >= keys["attenuation_db"]
