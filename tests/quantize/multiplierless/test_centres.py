import numpy as np
import pytest
from scipy.optimize import linprog

from fxgen.design.designer import design_filter
from fxgen.quantize.candidate import Job
from fxgen.quantize.multiplierless.centres import Centres, centred, margins
from fxgen.quantize.multiplierless.space import Space
from fxgen.spec.load import load_spec

LOWPASS = {"type": "lowpass", "passband_edge": 0.1, "stopband_edge": 0.2, "ripple_db": 0.2, "attenuation_db": 40}


def space_of(filter):
    spec = load_spec({"name": "f", "sample_rate": 1, "filter": filter})
    return Space.of(Job.of(spec, design_filter(spec)))


@pytest.mark.parametrize("filter", [LOWPASS, {"type": "taps", "values": [0.1, 0.5, -0.3, 0.2, 0.05]}])
@pytest.mark.parametrize("free_scale", [False, True])
def test_the_table_of_cosines_gives_the_plain_normal_matrix(filter, free_scale):
    rows = space_of(filter).rows(free_scale).of_words(np.array([4, 0, 2]))
    weights = np.random.default_rng(0).uniform(0.1, 2, (2, rows.columns.shape[1]))
    plain = np.einsum("im,km,jm->kij", rows.columns, weights, rows.columns)
    np.testing.assert_allclose(rows.hessians(weights), plain, atol=1e-10 * np.abs(plain).max())


def test_centring_tells_empty_polytopes_as_a_linear_program_does():
    verdicts = []
    for length in range(16, 28):
        space = space_of(LOWPASS | {"length": length})
        rows, bounds = space.rows(False), space.bounds_at(1, 0)
        centre = centred(rows, Centres.near(rows, bounds, 0 * space.guess, 0.3), 30)
        verdicts.append(linprog(0 * space.guess, rows.columns.T, bounds, bounds=(None, None)).success)
        assert (margins(rows, centre)[0] > 0) == verdicts[-1], length
    assert set(verdicts) == {False, True}
