"""Searches the words of one format, and keeps a result only if dense measurement shows it no worse than rounding."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fxgen.quantize.candidate import Candidate, Job
from fxgen.quantize.checks import DEEPEST_NULL, shortfall
from fxgen.quantize.search.bands import band_candidates, weighted_error
from fxgen.quantize.search.notch import notch_candidates
from fxgen.quantize.words import Format

_GAINS_ROUNDED = 24
_GAINS_SEARCHED = 3
_LONG = 600  # beyond this many taps, only the luckiest gain is searched


def search(job: Job, format: Format) -> Candidate:
    rounding = job.rounding(format)
    if rounding.deviation.measured < DEEPEST_NULL:
        return rounding
    found = [rounding, *_candidates(job, rounding)]
    # Scaling 2H - 1 would leave H no lowpass.
    if job.spec.fixed.free_gain and not job.storage.from_lowpass:
        found += _scaled_candidates(job, rounding)
    return _best(job, rounding, found)


def _candidates(job: Job, start: Candidate) -> Iterator[Candidate]:
    notch = job.design.notch
    return notch_candidates(job, notch, start) if notch else band_candidates(job, start)


def _best(job: Job, rounding: Candidate, found: list[Candidate]) -> Candidate:
    def figure(candidate: Candidate) -> float:
        return -candidate.checks[0].measured if job.design.notch else weighted_error(job, candidate)

    to_beat = figure(rounding)

    def rank(candidate: Candidate) -> tuple[float, ...]:
        checks, own = candidate.checks, figure(candidate)
        lost = any(before.met and not after.met for before, after in zip(rounding.checks, checks, strict=True))
        binding = shortfall(check for check in checks if check.binding)
        missed_defaults = sum(not check.met for check in checks) if job.design.notch else 0
        return max(1, binding), lost or own > to_beat, not job.passes(candidate), missed_defaults, own

    return min((candidate for candidate in found if candidate is rounding or candidate.words.any()), key=rank)


def _scaled_candidates(job: Job, rounding: Candidate) -> Iterator[Candidate]:
    """Gains at which the largest tap nearly fills the word. The luckiest under rounding are searched."""
    format, peak = rounding.format, np.abs(job.storage.values).max()
    fullest = min(2.0, (format.largest - 0.51) * format.lsb / peak)
    count = max(2, int(_GAINS_ROUNDED * job.effort))
    starts = []
    for gain in np.linspace(fullest, 0.9 * fullest, count).tolist():
        # The same words with one more fraction bit keep the gain below 1, so that the output overflows no sooner.
        if gain > 1 and job.spec.fixed.coefficient_fraction_bits is None and not job.spec.stream.reloadable:
            starts.append(job.rounding(replace(format, fraction_bits=format.fraction_bits + 1), gain / 2))
        else:
            starts.append(job.rounding(format, gain))
    starts.sort(key=lambda start: weighted_error(job, start))
    for start in starts[: _GAINS_SEARCHED if len(rounding.fir.taps) <= _LONG else 1]:
        yield start
        yield from _candidates(job, start)
