import json
import re

import pytest

from support import contents, run_cli

NOTCH = 'sample_rate = 1000\n[filter]\ntype = "notch"\nfrequency = 200\nbandwidth = 100\n'
QUICK = ("--no-verify", "--no-report")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hum.toml").write_text(NOTCH)
    return tmp_path / "hdl_out/hum"


def edit(path, change):
    path.write_bytes(change(path.read_text()).encode())


def edit_manifest(folder, change):
    manifest = json.loads((folder / "fxgen.json").read_text())
    change(manifest)
    (folder / "fxgen.json").write_text(json.dumps(manifest))


def test_it_ends_with_a_table_of_what_was_built(folder):
    result = run_cli("build", "hum.toml", "--no-report")
    rows = dict(re.findall(r"^(.+?)  +(.+)$", result.stdout, re.MULTILINE))
    manifest = json.loads((folder / "fxgen.json").read_text())
    hardware, runs = manifest["hardware"], json.loads((folder / "verification.json").read_text())["runs"]
    assert result.status == 0
    assert rows["taps"].split()[0] == str(len(manifest["taps"]))
    assert rows["coefficients"].startswith(f"{manifest['coefficient_bits']} bits")
    assert rows["notch depth"].endswith("met: at least 60 dB")
    assert rows["3 dB width"].endswith("met: at most 100")
    assert rows["adders"].split()[0] == str(hardware["block_adders"] + hardware["structural_adders"])
    assert rows["latency"] == f"{hardware['latency']} clocks"
    assert f"{runs[0]['compared']:,} samples of the Verilog" in rows["verified"]


def test_json_is_one_document_with_the_manifest(folder):
    result = run_cli("build", "hum.toml", *QUICK, "--set", "fixed.input_bits=12", "--json")
    assert result.json["manifest"] == json.loads((folder / "fxgen.json").read_text())
    assert result.json["manifest"]["input_bits"] == 12
    assert all(check["met"] for check in result.json["checks"])
    assert result.json["verification"] is None


def test_a_missed_default_is_a_warning_and_a_missed_requirement_a_failure(folder):
    coarse = ("build", "hum.toml", *QUICK, "--set", "fixed.coefficient_bits=6")
    failed = run_cli(*coarse, "--set", "require.max_deviation=0.001")
    assert (failed.status, folder.exists()) == (1, False)
    warned = run_cli(*coarse)
    assert warned.status == 0
    assert "warning:" in warned.stderr
    assert "missed: at most 0.001" in warned.stdout


def test_check_passes_what_other_machines_change_and_writes_nothing(folder, tmp_path):
    run_cli("build", "hum.toml", *QUICK)
    edit_manifest(folder, lambda manifest: manifest.update(float_taps=[x + 1e-13 for x in manifest["float_taps"]]))
    edit(folder / "hum.v", lambda text: text.replace("\n", "\r\n"))
    (folder / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    assert run_cli("build", "hum.toml", "--check").status == 0
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (
            lambda folder: edit(folder / "hum.v", lambda text: text.replace("\n", "\n\n", 1)),
            "hum.v differs from line 2",
        ),
        (lambda folder: (folder / "hum.h").unlink(), "hum.h is missing"),
        (lambda folder: edit(folder / "fxgen.json", lambda text: text[:99]), "fxgen.json is damaged"),
        (lambda folder: edit_manifest(folder, lambda manifest: manifest["taps"].append(1)), "differs in taps."),
        (
            lambda folder: edit_manifest(folder, lambda m: m.update(float_taps=[x + 1e-5 for x in m["float_taps"]])),
            "differs in float_taps.",
        ),
        (lambda folder: folder.rename(folder.with_name("moved")), "There is no folder"),
    ],
)
def test_check_names_what_differs(folder, tmp_path, damage, words):
    run_cli("build", "hum.toml", *QUICK)
    damage(folder)
    before = contents(tmp_path)
    result = run_cli("build", "hum.toml", "--check", "--json")
    assert (result.status, result.json["current"]) == (1, False)
    assert [words in difference for difference in result.json["differences"]] == [True]
    assert contents(tmp_path) == before


def test_check_sees_a_changed_spec(folder, tmp_path):
    run_cli("build", "hum.toml", *QUICK)
    edit(tmp_path / "hum.toml", lambda text: text.replace("200", "200.0000001"))
    result = run_cli("build", "hum.toml", "--check")
    assert result.status == 1
    assert "spec.filter.frequency" in result.stdout
