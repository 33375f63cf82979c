import pytest

from support import run_cli


@pytest.fixture
def spec(tmp_path):
    path = tmp_path / "small.toml"
    path.write_text('sample_rate = 1000\n[filter]\ntype = "notch"\nfrequency = 190\nlength = 11\n')
    return path


def test_it_prints_the_ranking_the_sweep_and_floors_bias(spec):
    result = run_cli("analyze", spec, "--top", 2, "--set", "fixed.rounding=floor")
    assert result.status == 0
    assert "(2 of 6)" in result.stdout and "(built)" in result.stdout
    assert ["bits", "rounding", "search"] in [line.split()[:3] for line in result.stdout.splitlines()]
    assert ["rounding", "bias", "-0.5", "LSB"] in [line.split() for line in result.stdout.splitlines()]


def test_a_missed_requirement_still_gets_its_analysis_in_one_document(spec):
    result = run_cli(
        "analyze", spec, "--json", "--set", "fixed.coefficient_bits=5", "--set", "require.max_deviation=1e-4"
    )
    assert result.status == 1 and "require.max_deviation" in result.json["error"]
    assert result.json["bits"] == 5 and result.json["sensitivities"]
    assert [row["searched"]["passes"] for row in result.json["sweep"] if row["bits"] in (5, 18)] == [False, True]
