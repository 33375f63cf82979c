"""Rowell's frequency-sampling filter, with transition samples chosen by linear programming."""

from itertools import groupby

import numpy as np
from scipy.optimize import linprog

from fxgen.design.exchange import run_peaks
from fxgen.design.response import dense_amplitude, taps_from_amplitude
from fxgen.design.result import Band, Design, Floats
from fxgen.errors import InputError
from fxgen.spec.filters import FrequencySamplingFilter


def frequency_sampling_design(wanted: FrequencySamplingFilter) -> Design:
    _check(wanted)
    length, given, count = wanted.length, len(wanted.samples), wanted.transition_samples
    samples = np.zeros(length // 2 + 1)
    samples[:given] = wanted.samples
    quantities: dict[str, object] = {}
    if count:
        samples[given : given + count] = _optimal_transition(samples, length, given, count)
        quantities["transition_samples"] = samples[given : given + count].tolist()
    quantities["resonator_gains"] = resonator_gains(samples, length)[: np.flatnonzero(samples)[-1] + 1].tolist()
    return Design(
        taps_from_amplitude(samples, length),
        "frequency_sampling",
        "symmetric",
        bands=_level_runs(samples, length),
        frequency_samples=samples,
        quantities=quantities,
    )


def resonator_gains(samples: Floats, length: int) -> Floats:
    """H_0, and then the A_k of Rowell's eq. 13."""
    k = np.arange(len(samples))
    return np.where(k == 0, 1, 2) * (-1.0) ** k * samples * np.cos(np.pi * k / length) + 0.0


def _check(wanted: FrequencySamplingFilter) -> None:
    length, given, count = wanted.length, len(wanted.samples), wanted.transition_samples
    room = length // 2 + 1
    # The transition samples need a stopband after them, which starts at a zero sample below Nyquist.
    least = 2 * (given + count) + 1 if count else 2 * given - 2
    if length < least:
        what = f"{given} samples, {count} transition samples and a stopband" if count else f"{given} samples"
        raise InputError(
            f"filter.length = {length} has {room} samples from DC to half the sample rate, too few for {what}. "
            f"Use a length of {least + 1 - least % 2} or more, or fewer samples."
        )
    if length % 2 == 0 and given == room and wanted.samples[-1]:
        raise InputError(
            f"The last of filter.samples, {wanted.samples[-1]:g}, lies at half the sample rate, where a symmetric "
            f"filter of even length has no gain. Make it 0, or use filter.length = {length + 1}."
        )
    if not 1e-12 <= max(map(abs, wanted.samples)) <= 1e12:
        raise InputError("filter.samples are all zero, or far too small or large. Give the passband a gain near 1.")


def _optimal_transition(samples: Floats, length: int, first: int, count: int) -> Floats:
    """The values that make the stopband's peak least. Only its worst points go into the programme, round by round."""

    def stopband(of: Floats) -> Floats:
        frequencies, values = dense_amplitude(taps_from_amplitude(of, length), oversampling=128)
        return values[frequencies >= (first + count) / length]

    # The samples act almost alike far from the edge, so the programme is set in an orthogonal basis.
    effects = np.column_stack([stopband(np.eye(1, len(samples), first + k)[0]) for k in range(count)])
    basis, to_basis = np.linalg.qr(effects)
    fixed = stopband(samples)
    position = -basis.T @ fixed
    watched = np.zeros(0, np.intp)
    for _ in range(30):
        errors = fixed + basis @ position
        peak = np.abs(errors).max()
        peaks = run_peaks(errors)
        worst = peaks[np.argsort(-np.abs(errors[peaks]), kind="stable")[:40]]
        if peak < 1e-13 or worst[0] in watched:
            break
        watched = np.union1d(watched, np.union1d(worst, np.linspace(0, len(errors) - 1, 16).astype(np.intp)))
        position = position + peak * _minimax_step(basis[watched], errors[watched] / peak)
    return np.linalg.solve(to_basis, position)


def _minimax_step(columns: Floats, errors: Floats) -> Floats:
    """The x that makes the largest abs(errors + columns @ x) least."""
    bound = -np.ones((len(errors), 1))
    cost = np.append(np.zeros(columns.shape[1]), 1)
    rows = np.block([[columns, bound], [-columns, bound]])
    return linprog(cost, rows, np.concatenate([-errors, errors]), bounds=(None, None)).x[:-1]


def _level_runs(samples: Floats, length: int) -> tuple[Band, ...]:
    """A band for each run of equal samples. A run that reaches the last sample goes on to Nyquist."""
    bands = []
    for gain, members in groupby(range(len(samples)), key=lambda k: float(samples[k])):
        run = list(members)
        end = 0.5 if run[-1] == len(samples) - 1 else run[-1] / length
        if len(run) > 1 or (not gain and run[0] / length < end):
            bands.append(Band(run[0] / length, end, gain))
    return tuple(bands)
