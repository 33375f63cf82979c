import json
import re
import shlex
import shutil

import pytest

import fxgen
from fxgen.sim.options import Options
from fxgen.sim.rtl import simulation
from fxgen.sim.verify import verify_folder
from support import build_quickly, run_cli, taps_spec

TAPS = [1, -210, 1000, 14517, 1000, -210, 1]


def build(folder, taps=TAPS, fraction_bits=14):
    fixed = {"input_bits": 10, "coefficient_bits": 16, "coefficient_fraction_bits": fraction_bits}
    return build_quickly(taps_spec(taps, fixed=fixed), folder).path


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return build(tmp_path_factory.mktemp("original") / "dut")


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "moved, with a space")


def add_to_module(folder, verilog):
    source = folder / "dut.v"
    source.write_text(source.read_text().replace("endmodule", f"{verilog}\nendmodule"))


def test_a_moved_folder_with_edited_comments_gives_the_same_result_and_is_left_alone(original, folder):
    for name in ("dut.v", "dut.c", "dut.h"):
        (folder / name).write_text("/* Reviewed. */\n" + (folder / name).read_text())
    before = sorted(folder.iterdir())
    verification = fxgen.verify(folder)
    assert verification.passed
    assert verification.compared > 1000
    assert {reach.status for reach in verification.coverage} == {"reached"}
    assert verification.to_json() == fxgen.verify(original).to_json()
    assert sorted(folder.iterdir()) == before


def test_one_bit_of_the_smallest_tap_fails_in_both_languages_with_an_input_that_repeats_it(folder, tmp_path):
    wrong = build(tmp_path / "wrong", [2, *TAPS[1:]])
    for name in ("dut.v", "dut.c", "dut.h"):
        shutil.copy(wrong / name, folder)
    manifest = json.loads((folder / "fxgen.json").read_text())
    manifest["hardware"] = json.loads((wrong / "fxgen.json").read_text())["hardware"]
    (folder / "fxgen.json").write_text(json.dumps(manifest))

    verilog, c = fxgen.verify(folder).runs[:2]
    for run in (verilog, c):
        got, wanted = re.search(r"^output \d+ .* is (-?\d+), and the model gives (-?\d+)", run.failure).groups()
        assert abs(int(got) - int(wanted)) == 1
        assert f"Repeat it with: fxgen verify {shlex.quote(str(folder))} --seed 1" in run.failure
    assert len((folder / "failure/verilog.txt").read_text().splitlines()) <= 8
    assert "m_axis_tdata" in (folder / "failure/verilog.vcd").read_text()

    command = shlex.split(re.search(r"repeats it: fxgen (.*)", verilog.failure)[1])
    assert run_cli(*command).status == 1
    assert run_cli("verify", wrong, *command[2:]).status == 0


def test_a_wrong_shift_fails(folder, tmp_path):
    wrong = build(tmp_path / "wrong", fraction_bits=15)
    for name in ("dut.v", "dut.c", "dut.h"):
        shutil.copy(wrong / name, folder)
    assert not any(run.passed for run in fxgen.verify(folder).runs)


def test_each_missing_file_fails_its_own_run(folder):
    (folder / "dut.v").unlink()
    (folder / "dut.c").unlink()
    verilog, c = fxgen.verify(folder).runs[:2]
    assert "dut.v" in verilog.failure
    assert "dut.c is missing" in c.failure


def test_a_loop_that_takes_no_time_ends_as_a_hang(folder, monkeypatch):
    monkeypatch.setattr(simulation, "SILENCE_SECONDS", 2)
    add_to_module(folder, "reg spin = 0; initial #100 while (1) spin = !spin;")
    (folder / "dut.c").unlink()
    assert "the simulation hung" in fxgen.verify(folder).runs[0].failure


def test_the_netlist_shows_what_synthesis_reads_differently(folder):
    assert verify_folder(folder, Options(netlist=True, arm=("cortex-m4",))).passed
    text = (folder / "dut.v").read_text()
    output = re.search(r"assign m_axis_tdata = (.*?);", text)
    two_faced = f"\n`ifdef SYNTHESIS\nassign m_axis_tdata = ({output[1]}) ^ 1;\n`else\n{output[0]}\n`endif\n"
    (folder / "dut.v").write_text(text.replace(output[0], two_faced))
    verilog, netlist = verify_folder(folder, Options(netlist=True)).runs[:2]
    assert verilog.passed
    assert "the model gives" in netlist.failure
    assert "--netlist" in netlist.failure


def test_verilator_finds_a_fault_that_takes_a_long_run(folder):
    text = (folder / "dut.v").read_text()
    (folder / "dut.v").write_text(re.sub(r"(assign m_axis_tdata = )(.*?);", r"\1(\2) ^ (age == 400000);", text))
    add_to_module(folder, "reg [31:0] age = 0; always @(posedge clk) age <= age + 1;")
    run = verify_folder(folder, Options(simulator="verilator", samples=500_000)).runs[0]
    assert 390_000 < run.compared < 400_000
    assert "--simulator verilator --seed 1 --samples 500000" in run.failure
