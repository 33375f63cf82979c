import pytest

from fxgen.design.shortest import shortest_length


@pytest.mark.parametrize("guess", [1, 400, 503, 9000])
@pytest.mark.parametrize("slope", [1e-3, 1, 1e3])
def test_a_poor_guess_or_slope_costs_only_trials(guess, slope):
    trials = []

    def excess(length):
        trials.append(length)
        return 500.5**2 - length**2

    assert shortest_length(excess, range(1, 16000, 2), guess, slope) == 501
    assert len(trials) == len(set(trials)) < 40


def test_looks_back_past_lengths_that_miss():
    def excess(length):
        return -1 if length >= 50 or length in (44, 47) else 1

    assert shortest_length(excess, range(1, 100), 60, 1, look_back=3) == 44


def test_the_ends_of_the_range():
    assert shortest_length(lambda length: 1, range(3, 100), 10, 1) is None
    assert shortest_length(lambda length: -1, range(3, 100), 10, 1, look_back=5) == 3
