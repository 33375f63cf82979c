import numpy as np
import pytest

from fxgen.quantize.search.lattice import beam, reduce_basis
from fxgen.quantize.search.unknowns import Unknowns, distinct_places


def test_reduction_keeps_the_lattice_and_meets_the_lll_conditions():
    random = np.random.default_rng(0)
    factor = np.linalg.qr(np.geomspace(1, 1e-4, 20)[:, None] * random.normal(size=(20, 20)), "r")
    reduced, basis = reduce_basis(factor, 400)
    diagonal = np.diag(reduced)
    assert np.array_equal(basis, np.rint(basis)) and abs(np.linalg.det(basis)) == pytest.approx(1)
    assert np.allclose(reduced.T @ reduced, (factor @ basis).T @ (factor @ basis), atol=1e-12)
    assert np.abs(np.triu(reduced, 1) / diagonal[:, None]).max() <= 0.5 + 1e-9
    assert (diagonal[1:] ** 2 + np.diag(reduced, 1) ** 2 >= 0.989 * diagonal[:-1] ** 2).all()


def test_the_beam_finds_a_planted_point_that_rounding_misses():
    random = np.random.default_rng(1)
    matrix, planted = random.normal(size=(40, 10)) @ np.diag(np.geomspace(1, 0.1, 10)), random.integers(-9, 9, 10)
    matrix = matrix @ np.triu(np.ones((10, 10)))
    centre = planted + np.linalg.lstsq(matrix, random.normal(size=40) * 0.2)[0]
    reduced, basis = reduce_basis(np.linalg.qr(matrix, "r"), 400)
    points = beam(reduced, np.linalg.solve(basis, centre), matrix @ basis, np.zeros(40), 50) @ basis.T
    assert (points == planted).all(axis=1).any()


@pytest.mark.parametrize(("length", "symmetry"), [(21, "symmetric"), (20, "antisymmetric"), (13, "none")])
def test_the_quick_gram_matrix_equals_the_plain_product(length, symmetry):
    random = np.random.default_rng(2)
    unknowns = Unknowns(distinct_places(length, symmetry)[1:], length, symmetry, 0.25)
    frequencies, phases, weights = random.uniform(0, 0.5, (3, 50))
    matrix = unknowns.projections(frequencies, phases)
    assert np.allclose(unknowns.gram_of(frequencies, phases)(weights), matrix.T @ (weights[:, None] * matrix))
