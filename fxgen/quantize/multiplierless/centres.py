"""The analytic centres of many polytopes `rows @ z <= bounds` that share their rows and differ in their bounds.

The Hessian at the centre gives each polytope's shape and size for far less work than one linear program.
"""

from dataclasses import dataclass

import numpy as np

from fxgen.design.result import Floats
from fxgen.quantize.multiplierless.rows import Indices, Rows
from fxgen.quantize.words import Words

_STEP_SHARE = 0.9  # of the way to the boundary
_LARGEST_PRODUCT = 1e3  # of a dual and its slack, which is 1 at the centre and has no bound in an empty polytope


@dataclass(frozen=True)
class Centres:
    """One row of each array for each polytope."""

    bounds: Floats
    points: Floats
    slacks: Floats
    duals: Floats

    @staticmethod
    def near(rows: Rows, bounds: Floats, point: Floats, least_slack: float) -> "Centres":
        """A start for one polytope, from a point that need not be inside it."""
        slacks = np.maximum(bounds - point @ rows.columns, least_slack)
        return Centres(bounds[None], point[None], slacks[None], 1 / slacks[None])

    def __getitem__(self, chosen: Indices) -> "Centres":
        return Centres(self.bounds[chosen], self.points[chosen], self.slacks[chosen], self.duals[chosen])

    def with_first_fixed(self, column: Floats, values: Words) -> "Centres":
        """The slices of the polytopes at these values of their first variable. They need centring again."""
        return Centres(self.bounds - np.outer(values, column), self.points[:, 1:], self.slacks, self.duals)


def centred(rows: Rows, centres: Centres, steps: int) -> Centres:
    """After some primal-dual Newton steps, which may start outside a polytope."""
    bounds, points, slacks, duals = centres.bounds, centres.points, centres.slacks, centres.duals
    for _ in range(steps):
        inverse = 1 / slacks
        weights = duals * inverse
        residuals = bounds - points @ rows.columns - slacks
        pull = (weights * residuals - inverse) @ rows.columns.T
        move = np.linalg.solve(rows.hessians(weights), pull[..., None])[..., 0]
        slack_move = residuals - move @ rows.columns
        dual_move = inverse - weights * slack_move - duals
        share = _share(slack_move * inverse)
        points, slacks = points + share * move, slacks + share * slack_move
        duals = np.minimum(duals + _share(dual_move / duals) * dual_move, _LARGEST_PRODUCT / slacks)
    return Centres(bounds, points, slacks, duals)


def margins(rows: Rows, centres: Centres) -> Floats:
    """How far inside its polytope each point is. One that stays outside has an empty polytope, or all but."""
    return (centres.bounds - centres.points @ rows.columns).min(axis=1)


def _share(relative_moves: Floats) -> Floats:
    """How much of each move keeps every quantity positive."""
    return _STEP_SHARE / np.maximum(-relative_moves.min(axis=1, keepdims=True), _STEP_SHARE)
