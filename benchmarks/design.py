"""The processor time of each design method, and the accuracy and widths of the recursive structures."""

import numpy as np
from common import cpu_timed
from scipy.signal import lfilter, remez

import fxgen
from fxgen.cli.common import print_table
from fxgen.design.notch.registry import FIR_METHODS
from fxgen.design.response import band_errors, decibels, design_response
from fxgen.model.stream import Model
from fxgen.quantize.quantizer import quantize
from fxgen.spec.load import load_spec

LENGTHS = (201, 2001)
BANK = {"type": "frequency_sampling", "length": 32, "samples": [1, 1, 1, 0.5]}
RECURSIVE = {
    "biquad, 50 Hz at 8 kHz, 1 Hz wide": (
        {"sample_rate": 8000, "filter": {"type": "notch", "method": "biquad", "frequency": 50, "bandwidth": 1}},
        [50 / 8000, 50.5 / 8000],
    ),
    "recursive, Rowell's N = 32": ({"filter": BANK, "verilog": {"structure": "recursive"}}, np.arange(1, 4) / 32),
    "recursive, N = 33, two transition samples": (
        {
            "filter": BANK | {"length": 33, "samples": [1] * 5, "transition_samples": 2},
            "verilog": {"structure": "recursive"},
        },
        np.arange(1, 7) / 33,
    ),
}


def timed_design(**keys):
    return cpu_timed(lambda: fxgen.design({"sample_rate": 1000, "filter": keys}))


def notch_rows():
    reference = timed_design(type="notch", frequency=50, method="bernstein", length=2001)[0].taps
    for method in FIR_METHODS:
        keys = {"type": "notch", "frequency": 50, "method": method}
        (_, short), (design, long) = (timed_design(**keys, length=length) for length in LENGTHS)
        distance = np.abs(design.taps - reference).max()
        yield (
            method,
            len(timed_design(**keys, bandwidth=10)[0].taps),
            f"{short:.2f}",
            f"{long:.2f}",
            f"{abs(design_response(design, 0.05)):.0e}",
            f"{distance:.0e}" if distance < 1e-6 else "-",
        )


def band_rows():
    def edges(length):
        return {"type": "lowpass", "passband_edge": 100, "stopband_edge": 100 + 4000 / length, "length": length}

    for method in ("equiripple", "least_squares", "eigenfilter", "window"):
        (_, short), (design, long) = (timed_design(**edges(length), method=method) for length in LENGTHS)
        yield method, f"{short:.2f}", f"{long:.2f}", f"{decibels(max(band_errors(design.taps, design.bands))):.2f}"
    (_, short), (taps, long) = (
        cpu_timed(lambda length=length: remez(length, [0, 100, edges(length)["stopband_edge"], 500], [1, 0], fs=1000))
        for length in LENGTHS
    )
    yield "scipy.signal.remez", f"{short:.2f}", f"{long:.2f}", f"{decibels(max(band_errors(taps, design.bands))):.2f}"


def recursive_rows():
    for name, (spec, frequencies) in RECURSIVE.items():
        result = quantize(load_spec(spec))
        recursive, errors, rings = result.fixed.coefficients, [], []
        for frequency in frequencies:
            tone = np.round(20000 * np.sin(2 * np.pi * frequency * np.arange(30000))).astype(int)
            tone = np.pad(tone, (0, recursive.settling_samples))
            outputs = Model(result.fixed).process(tone)
            errors.append(np.abs(outputs - lfilter(*(result.design.biquad or (result.design.taps, 1)), tone)).max())
            rings.append(np.flatnonzero(outputs)[-1] + 1 - 30000)
        state_bits = 1 + max(section.state_bound for section in recursive.sections).bit_length()
        yield name, recursive.coefficient_bits, state_bits, f"{max(errors) / 20000:.3%}", max(rings)


if __name__ == "__main__":
    seconds = [f"s at {length}" for length in LENGTHS]
    print_table(notch_rows(), ["notch", "taps for 10 Hz", *seconds, "gain at the null", "distance from bernstein"])
    print()
    print_table(band_rows(), ["lowpass", *seconds, "peak error, dB"])
    print()
    print_table(recursive_rows(), ["filter", "coefficient bits", "state bits", "tone error", "samples to zero"])
