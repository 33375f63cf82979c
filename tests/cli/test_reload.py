import pytest

import fxgen
from support import build_quickly, contents, run_cli, taps_spec


@pytest.fixture
def build_and_spec(tmp_path):
    fixed = {"coefficient_bits": 8, "coefficient_fraction_bits": 7}
    build_quickly(taps_spec([8, 32, 48, 32, 8], fixed=fixed, stream={"reloadable": True}), tmp_path / "built")
    (tmp_path / "new.toml").write_text('[filter]\ntype = "taps"\nvalues = [-0.25, 0.5, -0.25]\n')
    return tmp_path / "built", tmp_path / "new.toml"


def test_words_are_printed_one_a_line_or_as_json(build_and_spec):
    assert run_cli("reload", *build_and_spec).stdout == "0\n-32\n64\n"
    assert run_cli("reload", *build_and_spec, "--json").json["words"] == [0, -32, 64]


@pytest.mark.parametrize("suffix", [".hex", ".h", ".csv", ".coe", ".mif"])
def test_the_file_reads_back_as_the_words(build_and_spec, tmp_path, suffix):
    target = tmp_path / "sets" / f"new{suffix}"
    assert run_cli("reload", *build_and_spec, "-o", target).status == 0
    assert list(fxgen.read_taps(target).values) == [0, -32, 64]


@pytest.mark.parametrize(("name", "message"), [("built/dut.h", "part of the build"), ("new.bin", "suffix")])
def test_a_bad_target_is_refused_and_nothing_changes(build_and_spec, tmp_path, name, message):
    before = contents(tmp_path)
    result = run_cli("reload", *build_and_spec, "-o", tmp_path / name)
    assert result.status == 2 and message in result.stderr
    assert contents(tmp_path) == before
