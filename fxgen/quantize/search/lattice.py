"""Lattice reduction, and a beam search for the lattice points that make every error small.

After Brisebarre, Filip and Hanrot, "A lattice basis reduction approach for the design of finite wordlength FIR
filters". Here the lattice's norm comes from the room that each error has left, not from interpolation nodes.
"""

import numpy as np
from scipy.linalg import solve_triangular

from fxgen.design.result import Floats

_LOVASZ = 0.99
_TRIES = np.array([-1.0, 0.0, 1.0])
_ROUNDS_BETWEEN_SIZE_REDUCTIONS = 8


def reduce_basis(factor: Floats, rounds: int) -> tuple[Floats, Floats]:
    """LLL reduction of the columns of a triangular `factor`, stopped after `rounds` rounds.

    Returns the reduced triangular factor and the whole-number change of basis. Each round treats every other pair of
    neighbours at once, which is what makes it quick in numpy.
    """
    size = len(factor)
    vectors = np.hstack([factor.T, np.eye(size)])  # a row for each basis vector: its coordinates, then its recipe
    quiet_rounds = 0
    for round_ in range(rounds):
        swapped = _swap_neighbours(vectors, np.arange(round_ % 2, size - 1, 2))
        quiet_rounds = 0 if swapped else quiet_rounds + 1
        if quiet_rounds == 2:
            break
        if (round_ + 1) % _ROUNDS_BETWEEN_SIZE_REDUCTIONS == 0:
            _size_reduce(vectors)
    _size_reduce(vectors)
    return np.triu(vectors[:, :size].T), vectors[:, size:].T


def _swap_neighbours(vectors: Floats, firsts: np.ndarray) -> bool:
    seconds = firsts + 1
    pivots = vectors[firsts, firsts]
    multiples = np.rint(vectors[seconds, firsts] / pivots)
    along, across = vectors[seconds, firsts] - multiples * pivots, vectors[seconds, seconds]
    lengths = np.hypot(along, across)
    swap = lengths**2 < _LOVASZ * pivots**2
    if not swap.any():
        return False
    firsts, seconds = firsts[swap], seconds[swap]
    vectors[firsts], vectors[seconds] = vectors[seconds] - multiples[swap, None] * vectors[firsts], vectors[firsts]
    cosines, sines = (along / lengths)[swap], (across / lengths)[swap]
    left, right = vectors[:, firsts], vectors[:, seconds]
    vectors[:, firsts], vectors[:, seconds] = cosines * left + sines * right, cosines * right - sines * left
    vectors[firsts, seconds] = 0
    return True


def _size_reduce(vectors: Floats) -> None:
    for index in range(len(vectors) - 2, -1, -1):
        multiples = np.rint(vectors[index + 1 :, index] / vectors[index, index])
        if len(later := np.flatnonzero(multiples)):
            vectors[index + 1 + later] -= multiples[later, None] * vectors[index]


def beam(factor: Floats, centre: Floats, matrix: Floats, offsets: Floats, width: int) -> Floats:
    """Up to `width` whole-number points, one a row, that make `offsets + matrix @ (point - centre)` small throughout.

    Coordinates are fixed from the last to the first, while those still free follow `factor`'s least-squares rule.
    Partial points are ranked by the fourth power of their errors, which foretells the largest better than the square.
    """
    size = len(centre)
    pulls = factor / np.diag(factor)[:, None]
    effects = solve_triangular(pulls, matrix.T, trans="T", check_finite=False)
    # A design with no error leaves almost no room, and fourth powers of the effects would then overflow float32.
    scale = 2.0 ** -max(0, int(np.frexp(np.abs(effects).max())[1]) - 16)
    effects = (effects * scale).astype(np.float32, order="C")
    points, errors = np.zeros((1, size)), (offsets * scale).astype(np.float32)[None]
    for index in range(size - 1, -1, -1):
        pull, effect = pulls[index, index + 1 :], effects[index]
        ideal = centre[index] + centre[index + 1 :] @ pull - points[:, index + 1 :] @ pull
        choices = np.rint(ideal)[:, None] + _TRIES
        steps = choices - ideal[:, None]
        totals = _fourth_power_sums(errors, effect, steps).ravel()
        kept = np.argpartition(totals, width)[:width] if len(totals) > width else np.arange(len(totals))
        points, errors = points[kept // len(_TRIES)], errors[kept // len(_TRIES)]
        points[:, index] = choices.ravel()[kept]
        errors += steps.ravel()[kept, None].astype(np.float32) * effect
    return points


def _fourth_power_sums(errors: np.ndarray, effect: np.ndarray, steps: Floats) -> Floats:
    """sum((errors[i] + steps[i, j] * effect)**4), by the binomial theorem."""
    squares, effect_squares = errors * errors, effect * effect
    coefficients = (
        4 * (errors @ (effect_squares * effect)),
        6 * (squares @ effect_squares),
        4 * ((squares * errors) @ effect),
        np.einsum("ij,ij->i", squares, squares),
    )
    totals = np.full(steps.shape, effect_squares @ effect_squares, float)
    for coefficient in coefficients:
        totals = totals * steps + coefficient[:, None]
    return totals
