"""Whole-number moves that make the largest of many linear errors small. Every budget is a count of steps."""

from dataclasses import dataclass

import numpy as np

from fxgen.design.result import Floats
from fxgen.quantize.search.lattice import beam, inner_ellipsoid, reduce_basis

# At an effort of 1, in passes over one entry of the matrix.
_BEAM_WORK = 12e6
_WALK_WORK = 30e6
_REDUCTION_WORK = 12e6
_BEAM_WIDTHS = (4, 2000)
_WALK_STEPS = (60, 400)
# The walk lowers the sum of exp(sharpness * error), with the errors scaled to about 1.
_SHARPNESS = 20.0
_LARGEST_EXPONENT = 25.0


@dataclass(frozen=True)
class Problem:
    """The errors are `offsets + matrix @ moves`, and each may reach `limits + shares * level`."""

    matrix: Floats
    offsets: Floats
    limits: Floats
    shares: Floats
    ideal: Floats  # the moves that would give the floating design
    lowest: Floats
    highest: Floats

    def standing(self, errors: Floats) -> tuple[Floats, Floats]:
        """Over the last axis: the factor by which the firm limits are passed, at least 1, and the level needed."""
        sizes, firm = np.abs(errors), self.shares == 0
        excess = (sizes[..., firm] / self.limits[firm]).max(axis=-1, initial=1.0)
        return excess, ((sizes[..., ~firm] - self.limits[~firm]) / self.shares[~firm]).max(axis=-1)

    def in_range(self, moves: Floats) -> np.ndarray:
        return np.asarray(((moves >= self.lowest) & (moves <= self.highest)).all(axis=-1))


def lower_level(problem: Problem, level: float, effort: float) -> Floats:
    """The best moves found. `level` is a guess at what they will reach, by which the errors are weighed."""
    size, room = problem.matrix.size, problem.limits + problem.shares * level
    matrix, offsets = problem.matrix / room[:, None], problem.offsets / room
    centre, factor = inner_ellipsoid(matrix, offsets, problem.ideal)
    factor, basis = reduce_basis(factor, min(400, int(_REDUCTION_WORK * max(1, effort) / factor.size)))
    matrix = matrix @ basis
    width = max(1, int(effort * np.clip(_BEAM_WORK / size, *_BEAM_WIDTHS)))
    # Wider beams than this would not fit in memory; more effort then goes to the walk alone.
    width = min(width, 20_000_000 // len(offsets))
    points = beam(factor, np.linalg.solve(basis, centre), matrix, offsets, width)
    start = _best(problem, points @ basis.T)
    steps = int(effort * np.clip(_WALK_WORK / size, *_WALK_STEPS))
    errors = (problem.offsets + problem.matrix @ start) / room
    return _best(problem, start + _walk(matrix, errors, steps) @ basis.T)


def _best(problem: Problem, tries: Floats) -> Floats:
    tries = tries[problem.in_range(tries)]
    if not len(tries):
        return np.zeros(len(problem.ideal))
    excess, level = problem.standing(problem.offsets + tries @ problem.matrix.T)
    return np.asarray(tries[np.lexsort((level, excess))[0]])


def _walk(matrix: Floats, errors: Floats, steps: int, keep: int = 32) -> Floats:
    """A tabu search along the matrix's columns. Returns its start and the `keep` best points that it passed."""
    scale = _SHARPNESS / np.abs(errors).max()
    moves = np.multiply(matrix.T, scale, dtype=np.float32, order="C")
    # exp(a + b) = exp(a) exp(b), so two products price every move on both sides of every limit.
    rises = np.exp(np.clip(moves, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
    falls = 1 / rises
    errors = errors * scale
    barred_until = np.zeros((len(moves), 2))
    path, peaks = np.zeros((steps + 1, len(moves)), np.float32), np.full(steps + 1, -np.inf)
    peak = _SHARPNESS
    for step in range(1, steps + 1):
        weights = np.exp(np.maximum(np.stack([errors, -errors]) - peak, -_LARGEST_EXPONENT)).astype(np.float32)
        costs = np.stack([rises @ weights[0] + falls @ weights[1], falls @ weights[0] + rises @ weights[1]], axis=1)
        costs[barred_until > step] = np.inf
        column, backward = divmod(int(costs.argmin()), 2)
        sign = -1 if backward else 1
        errors = errors + sign * moves[column]
        barred_until[column, 1 - backward] = step + 5 + step % 7  # a varying tenure breaks cycles
        path[step] = path[step - 1]
        path[step, column] += sign
        peaks[step] = peak = np.abs(errors).max()
    return path[np.argsort(peaks, kind="stable")[: keep + 1]].astype(float)
