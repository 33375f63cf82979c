"""From a spec to a fixed-point filter that has been measured against it."""

from collections.abc import Iterator, Sequence

import numpy as np

from fxgen.design.designer import design_filter
from fxgen.design.result import Design
from fxgen.errors import InputError, RequirementError
from fxgen.quantize.advice import failure_message, missed_defaults
from fxgen.quantize.checks import measure, measure_taps, measuring_grid, quantized_response
from fxgen.quantize.datapath import fixed_filter, output_range_warning
from fxgen.quantize.fixed import Fir, FixedFilter, Recursive, symmetry_of
from fxgen.quantize.length import shortest_passing
from fxgen.quantize.recursive.quantizer import quantize_recursive
from fxgen.quantize.result import Check, Quantized
from fxgen.spec.schema import Spec


def quantize(spec: Spec) -> Quantized:
    """Raises RequirementError if a limit that the user wrote is missed; a missed default is a warning."""
    design, coefficients, gain = _coefficients(spec)
    _check_structure(spec, coefficients)
    checks = measure(spec, design, coefficients, gain)
    floating = () if design.biquad else measure_taps(spec, design, design.taps)
    if any(check.binding and not check.met for check in checks):
        raise RequirementError(failure_message(spec, _describe(coefficients), checks, floating))
    fixed = fixed_filter(spec, coefficients)
    return Quantized(design, fixed, checks, gain, tuple(_warnings(spec, design, fixed, checks, floating)))


def _coefficients(spec: Spec) -> tuple[Design, Fir | Recursive, float]:
    if spec.structure in ("recursive", "biquad"):
        design = design_filter(spec)
        return design, quantize_recursive(spec, design), 1.0
    if spec.fixed.minimize == "adders":
        from fxgen.quantize.multiplierless.search import minimize_adders

        return minimize_adders(spec)
    job, candidate = shortest_passing(spec)
    return job.design, candidate.fir, candidate.gain


def _check_structure(spec: Spec, coefficients: Fir | Recursive) -> None:
    if spec.structure == "symmetric" and isinstance(coefficients, Fir) and symmetry_of(coefficients.taps) == "none":
        raise InputError(
            'verilog.structure = "symmetric" needs taps that are symmetric or antisymmetric, and these are neither. '
            'Use "transposed" or "auto".'
        )


def _describe(coefficients: Fir | Recursive) -> str:
    taps = f"{len(coefficients.taps)} taps and " if isinstance(coefficients, Fir) else ""
    return f"{taps}{coefficients.coefficient_bits}-bit coefficients"


def _warnings(
    spec: Spec, design: Design, fixed: FixedFilter, checks: Sequence[Check], floating: Sequence[Check]
) -> Iterator[str]:
    yield from design.warnings
    yield from missed_defaults(checks, floating)
    gains = np.abs(quantized_response(fixed.coefficients, measuring_grid(design)))
    if warning := output_range_warning(fixed, gains.max() / fixed.interpolate):
        yield warning
