"""Tones to play through a filter, and the response that its output shows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fxgen.emit.manifest import BuildFolder
from fxgen.model.rounding import Integers
from fxgen.sim.stimulus.kernel import Kernel
from fxgen.sim.stimulus.patterns import Pattern

_PERIOD = 256
_TONES = 32


@dataclass(frozen=True)
class Tones(Pattern):
    purpose: Literal["response", "notch", "beside notch"]
    frequencies: tuple[float, ...]  # in cycles an input frame
    amplitude: float  # of each
    settling: int  # frames before the output is steady


def sample_rate_of(build: BuildFolder) -> float:
    rate = build.spec.get("sample_rate")
    return float(rate) if isinstance(rate, int | float) and rate > 0 else 1.0


def notch_frequency(build: BuildFolder) -> float | None:
    """In cycles an input frame."""
    table = build.spec.get("filter")
    frequency = table.get("frequency") if isinstance(table, dict) else None
    if isinstance(frequency, int | float) and 0 < frequency < sample_rate_of(build) / 2:
        return frequency / sample_rate_of(build)
    return None


def notch_tones(kernel: Kernel, frequency: float) -> Iterator[Tones]:
    frames = max(_PERIOD * kernel.fixed.decimate, min(round(1 / frequency), kernel.depth))
    # Nothing is left of the tone to saturate the output, but a unipolar input's offset passes.
    gain = kernel.output_gain / (16 if kernel.fixed.input_signed else 1)
    yield _tones("a tone at the notch", "notch", kernel, [frequency], frames, gain)
    offset = min(0.25 / kernel.depth, frequency / 2, (0.5 - frequency) / 2)
    beside = [frequency - offset, frequency + offset]
    yield _tones(
        "tones beside the notch", "beside notch", kernel, beside, max(frames, kernel.depth), kernel.output_gain
    )


def response_tones(kernel: Kernel) -> Tones:
    """Whole cycles across the band, placed so that no alias or image of one falls on another."""
    frames = _PERIOD * kernel.fixed.decimate
    cycles, taken = [], {0, _PERIOD // 2}
    for tone in range(_TONES):
        count = round((tone + 0.25) / _TONES * frames / 2)
        while min(count % _PERIOD, -count % _PERIOD) in taken:
            count += 1
        taken.add(min(count % _PERIOD, -count % _PERIOD))
        cycles.append(count)
    frequencies = sorted(count / frames for count in cycles if 2 * count < frames)
    return _tones("tones across the band", "response", kernel, frequencies, frames, kernel.output_gain)


def _tones(title: str, purpose: Any, kernel: Kernel, frequencies: Sequence[float], frames: int, gain: float) -> Tones:
    fixed = kernel.fixed
    settling = kernel.depth if purpose == "response" else kernel.settling
    settling += -settling % fixed.decimate
    # Schroeder's phases keep the peak of the sum low.
    phases = np.pi * np.arange(len(frequencies)) ** 2 / len(frequencies)
    wave = np.cos(2 * np.pi * np.outer(np.arange(settling + frames), frequencies) + phases).sum(axis=1)
    if not fixed.input_signed:
        wave -= wave.min()
    amplitude = min(fixed.input_span.high, max(1.0, fixed.output_span.high / gain)) / np.abs(wave).max()
    samples = np.round(wave * amplitude).astype(np.int64)
    return Tones(title, samples, purpose, tuple(frequencies), float(amplitude), settling)


def complex_gains(tones: Tones, outputs: Integers, kernel: Kernel) -> NDArray[np.complex128]:
    """The gain at each frequency. `outputs` are one channel's, from the first frame of the tones."""
    fixed = kernel.fixed
    first = tones.settling * fixed.interpolate // fixed.decimate
    times = np.arange(first, len(outputs)) * fixed.decimate / fixed.interpolate
    got = _fit(times, outputs[first:], tones.frequencies)
    sent = _fit(np.arange(tones.settling, len(tones.samples)), tones.samples[tones.settling :], tones.frequencies)
    return got / np.where(np.abs(sent) > 1e-9, sent, np.inf) * 2.0**-fixed.output_fraction_bits


def _fit(times: NDArray[Any], values: Integers, frequencies: Sequence[float]) -> NDArray[np.complex128]:
    angles = 2 * np.pi * np.outer(times, frequencies)
    basis = np.column_stack([np.cos(angles), -np.sin(angles), np.ones(len(times))])
    parts = np.linalg.lstsq(basis, values.astype(float), rcond=None)[0]
    return np.asarray(parts[: len(frequencies)] + 1j * parts[len(frequencies) : -1])
