import shutil

import pytest

from fxgen.errors import InputError
from fxgen.sim.synth import synthesize
from support import build_quickly, run_cli, taps_spec

# One multiplier and one 4-kbit memory for each lane, by construction; 64 data pins a lane.
LANES = """
module lanes(input clk, input [{lanes}*32-1:0] in, output [{lanes}*32-1:0] out);
  reg [7:0] place = 0;
  always @(posedge clk) place <= place + 1;
  genvar i;
  for (i = 0; i < {lanes}; i = i + 1) begin : lane
    reg signed [15:0] history [0:255], old, factor;
    reg signed [31:0] product;
    always @(posedge clk) begin
      history[place] <= in[32*i +: 16];
      old <= history[place + 8'd9];
      factor <= in[32*i+16 +: 16];
      product <= old * factor;
    end
    assign out[32*i +: 32] = product;
  end
endmodule
"""


def lanes(folder, count):
    path = folder / "odd name; 'quoted'.v"
    path.write_text(LANES.format(lanes=count))
    return [path]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return build_quickly(taps_spec([1, 3, 1], fixed={"input_bits": 4}), tmp_path_factory.mktemp("a build")).path


def test_ice40_gives_cells_and_an_fmax_for_each_seed(small):
    result = run_cli("synth", small, "--seed", 1, "--seed", 2, "--json").json
    assert (result["fits"], result["dsps"], result["rams"]) == (True, 0, 0)
    assert "HX8K" in result["part"]
    # A logic cell holds one LUT and one flip-flop.
    assert result["cells"] >= max(result["luts"], result["flip_flops"]) > 4
    assert list(result["fmax_by_seed"]) == ["1", "2"]
    assert 50 < result["fmax_mhz"] == result["fmax_by_seed"]["1"] < 700


def test_ultraplus_places_a_core_with_more_ports_than_the_package_has_pins(tmp_path):
    result = synthesize(lanes(tmp_path, 1), "lanes", dsp=True)
    assert "UP5K" in result.part
    assert (result.fits, result.dsps, result.rams) == (True, 1, 1)
    assert result.fmax_mhz > 10


def test_a_design_that_does_not_fit_says_so(tmp_path):
    result = synthesize(lanes(tmp_path, 9), "lanes", dsp=True)
    assert (result.fits, result.fmax_mhz, result.dsps) == (False, None, 9)
    assert "does not fit" in result.note
    assert "9 DSP blocks of 8" in result.note


@pytest.mark.parametrize("target", ["ecp5", "xilinx"])
def test_the_other_targets_count_dsps_and_rams(tmp_path, target):
    result = synthesize(lanes(tmp_path, 2), "lanes", target, place=False)
    assert (result.dsps, result.rams) == (2, 2)
    assert result.flip_flops >= 8


def test_without_yosys_it_exits_3_with_the_command(small, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = run_cli("synth", small)
    assert result.status == 3
    assert "install yosys" in result.stderr


def test_without_nextpnr_it_gives_the_area_and_the_command(small, monkeypatch):
    which = shutil.which
    monkeypatch.setattr(shutil, "which", lambda name: None if "nextpnr" in name else which(name))
    result = run_cli("synth", small)
    assert result.status == 0
    assert "flip-flops" in result.stdout
    assert "install nextpnr-ice40" in result.stdout


def test_a_router_that_goes_round_in_circles_is_stopped(small, tmp_path, monkeypatch):
    """The stand-in packs with the real nextpnr, then prints rows of its router's table for ever."""
    row = "Info: %10d |       36        963 |   36   963 |         2|       0.10       0.10|"
    (tmp_path / "nextpnr-ice40").write_text(
        f'#!/bin/sh\ncase "$*" in *--pack-only*) exec "{shutil.which("nextpnr-ice40")}" "$@";; esac\n'
        f'while step=$((step + 1000)); do printf "{row}\\n" $step >&2; done\n'
    )
    (tmp_path / "nextpnr-ice40").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    result = run_cli("synth", small, "--json").json
    assert result["fmax_mhz"] is None
    assert "Try another --seed" in result["note"]


def test_broken_verilog_is_named(tmp_path):
    (tmp_path / "broken.v").write_text("module broken(input a);\n  assign = ;\nendmodule\n")
    with pytest.raises(InputError, match=r"broken\.v:2"):
        synthesize([tmp_path / "broken.v"], "broken")


def test_a_misspelt_target_gets_a_suggestion(small):
    assert "Did you mean 'xilinx'?" in run_cli("synth", small, "--target", "xilnx").stderr
