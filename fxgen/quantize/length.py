"""Finds the shortest filter that meets the spec after quantization."""

from collections.abc import Iterator
from functools import cache

from fxgen.design.designer import design_filter, legal_lengths, length_is_free
from fxgen.errors import FxgenError
from fxgen.progress import report_progress
from fxgen.quantize.candidate import Candidate, Job
from fxgen.quantize.wordlength import choose_words
from fxgen.spec.schema import Spec

Attempt = tuple[Job, Candidate]

# Passing is not monotonic in the length. Lengths are tried one by one until their taps add up to this.
_TAPS_TRIED_IN_TURN = {"round": 12_000, "search": 1_500}
# After strides that all miss by more than this factor, the lengths between them are not worth trying.
_NEAR_MISS = 1.5


def shortest_passing(spec: Spec) -> Attempt:
    """Or else the nearest miss."""
    first = _attempt(spec, None)
    if not (length_is_free(spec) and _more_taps_may_help(first)):
        return first
    shortest = len(first[0].design.taps)
    lengths = [length for length in legal_lengths(spec) if shortest < length <= 2 * shortest + 8]
    tried = [first]

    @cache
    def passing_at(index: int) -> Attempt | None:
        report_progress(f"Trying {lengths[index]} taps")
        try:
            job, candidate = _attempt(spec, lengths[index])
        except FxgenError:
            return None
        tried.append((job, candidate))
        return (job, candidate) if job.passes(candidate) else None

    missed, enough = -1, len(lengths)
    for index in _strides(len(lengths)):
        if passing_at(index):
            enough = index
            break
        missed = index
    while enough < len(lengths) and enough - missed > 1:
        middle = (enough + missed) // 2
        missed, enough = (missed, middle) if passing_at(middle) else (middle, enough)
    if _shortfall(min(tried, key=_shortfall)) < _NEAR_MISS:
        in_turn = _TAPS_TRIED_IN_TURN[spec.quantizer] * spec.fixed.effort // shortest
        enough = next(filter(passing_at, range(min(enough, in_turn))), enough)
    return (enough < len(lengths) and passing_at(enough)) or min(tried, key=_shortfall)


def _attempt(spec: Spec, length: int | None) -> Attempt:
    job = Job.of(spec, design_filter(spec, length))
    return job, choose_words(job)


def _shortfall(attempt: Attempt) -> float:
    job, candidate = attempt
    return job.shortfall(candidate)


def _more_taps_may_help(attempt: Attempt) -> bool:
    """They buy room in the bands and in a notch's width; the `[require]` figures only get worse with them."""
    missed = [check for check in attempt[1].checks if check.binding and not check.met]
    return bool(missed) and not any((check.key or "").startswith("require.") for check in missed)


def _strides(count: int) -> Iterator[int]:
    """0, 1, 3, 7 and so on, ending with the last index."""
    index = 0
    while index < count - 1:
        yield index
        index = 2 * index + 1
    if count:
        yield count - 1
