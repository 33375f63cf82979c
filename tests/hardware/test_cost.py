"""The stated costs, held against what Yosys finds in the Verilog."""

import math

import pytest
from circuits import fir_filter, simulate, write_circuit, yosys_cells, yosys_netlist

from fxgen.hardware.schedule import outputs_of, share_multipliers

TAPS = (3, -21, 0, 64, 170, -901, 2101, -901, 170, 64, 0, -21, 3)
LONG = tuple(3 + 6 * min(k, 126 - k) for k in range(127))


def exact_filter(taps, **formats):
    """With nothing to round, every adder in the Verilog is one of the filter's own."""
    return fir_filter(taps, 0, input_bits=6, output_bits=32, **formats)


@pytest.mark.parametrize("structure", ["transposed", "symmetric"])
@pytest.mark.parametrize("options", [{"goal": "speed"}, {"goal": "area"}, {"multipliers": "dsp"}], ids=str)
def test_counts_are_those_of_yosys(structure, options, tmp_path):
    build = write_circuit(tmp_path, exact_filter(TAPS), structure=structure, **options)
    cells, hardware = yosys_cells(build), build.hardware
    assert cells["$add"] + cells["$sub"] == hardware.block_adders + hardware.structural_adders
    assert cells["$mul"] == hardware.multipliers == (5 if "multipliers" in options else 0)
    assert hardware.structural_adders == 10  # one less than the taps that are not zero


def test_cut_sums_still_count_as_one_adder_each(tmp_path):
    build = write_circuit(tmp_path, fir_filter(TAPS, 12, input_bits=16, output_bits=16))
    cells, rounding_adders = yosys_cells(build), 1
    assert "are cut" in (tmp_path / "dut.v").read_text().replace("\n    //", "")
    assert cells["$add"] + cells["$sub"] == build.hardware.block_adders + 10 + rounding_adders


def test_powers_of_two_cost_no_product(tmp_path):
    hardware = write_circuit(tmp_path, exact_filter((1, -8, 0, 64)), multipliers="dsp").hardware
    assert (hardware.multipliers, hardware.block_adders, hardware.structural_adders) == (0, 0, 2)


@pytest.mark.parametrize(
    ("flow", "cell"), [("synth_ice40 -dsp", "SB_MAC16"), ("synth_ecp5", "MULT18X18D"), ("synth_xilinx", "DSP48E1")]
)
def test_each_folded_tap_takes_one_dsp_block(flow, cell, tmp_path):
    fixed = fir_filter((1700, -9001, 21001, -9001, 1700), 15, input_bits=15, output_bits=16)
    build = write_circuit(tmp_path, fixed, multipliers="dsp", structure="symmetric")
    assert yosys_cells(build, flow)[cell] == build.hardware.multipliers == 3


def test_a_long_shared_filter_keeps_history_and_taps_in_ram(tmp_path):
    fixed = fir_filter([tap**3 % 32749 - 16000 for tap in LONG], 15, input_bits=16)
    build = write_circuit(tmp_path, fixed, clocks_per_sample=128, interface="strobe")
    cells = yosys_cells(build, "synth_ice40 -dsp")
    assert (cells["SB_MAC16"], cells["SB_RAM40_4K"]) == (1, 2)


def test_subtractions_take_no_inverters_on_ice40(tmp_path):
    def luts(taps):
        return yosys_cells(write_circuit(tmp_path, exact_filter(taps), interface="strobe"), "synth_ice40")["SB_LUT4"]

    one_adder = 10
    assert luts((5, -5, 5, -5, 5, -5, 5)) < luts((5,) * 7) + one_adder


@pytest.mark.parametrize("clocks", [2, 3, 7, 32, 63, 64, 127, 100_000])
@pytest.mark.parametrize(("up", "down"), [(1, 1), (1, 4), (2, 1)])
def test_the_fewest_multipliers_that_fit(clocks, up, down, tmp_path):
    fixed = exact_filter(LONG, interpolate=up, decimate=down)
    multipliers = write_circuit(tmp_path, fixed, clocks_per_sample=clocks).hardware.multipliers
    if up == 1:
        assert multipliers == math.ceil(64 / (clocks * down))
    else:  # both phases mirror, and have 32 products each
        assert multipliers == math.ceil(32 / (clocks // 2))


def test_a_halfband_spends_nothing_on_its_zeros(tmp_path):
    halfband = (-3, 0, 19, 0, -71, 0, 311, 513, 311, 0, -71, 0, 19, 0, -3)
    hardware = write_circuit(tmp_path, exact_filter(halfband, decimate=2), multipliers="dsp").hardware
    assert hardware.multipliers == math.ceil(5 / 2)


@pytest.mark.parametrize(("up", "down"), [(1, 1), (1, 5), (3, 7), (7, 3), (4, 6)])
def test_a_schedule_does_each_product_once_and_reads_no_future_sample(up, down):
    outputs = outputs_of(exact_filter(LONG, interpolate=up, decimate=down), LONG, fold=False, skip_zeros=False)
    work = [tap for lane in share_multipliers(outputs, 3).lanes for tap in lane if tap]
    assert sorted(tap.index for tap in work) == [k for k in range(127) if k % math.gcd(up, down) == 0]
    assert min(tap.age for tap in work) == 0


def test_shared_multipliers_are_not_spent_on_powers_of_two(tmp_path):
    build = write_circuit(tmp_path, exact_filter((4, -16, 21, 1, -45, -2)), clocks_per_sample=2)
    assert yosys_cells(build)["$mul"] == build.hardware.multipliers == 1


@pytest.mark.parametrize("goal", ["speed", "area"])
def test_no_carry_cell_has_one_net_on_both_inputs(goal, tmp_path):
    """nextpnr's router can loop for ever on one. 43 is (69 + 17) / 2, whose operands share bits."""
    build = write_circuit(tmp_path, exact_filter((43, 69)), goal=goal, interface="strobe")
    simulate(build)
    carries = [cell["connections"] for cell in yosys_netlist(build, "synth_ice40") if cell["type"] == "SB_CARRY"]
    assert carries
    assert all(ports["I0"] != ports["I1"] for ports in carries)
