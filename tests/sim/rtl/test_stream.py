import numpy as np
import pytest
from scipy.signal import upfirdn

from fxgen import VerificationError
from fxgen.sim.rtl.stream import stream_verilog
from support import build_quickly, taps_spec

TAPS = [5, -9, 31, 64, 17, -2]


def test_blocks_of_any_size_give_the_outputs_of_one_stream(tmp_path):
    spec = taps_spec(TAPS, fixed={"output_bits": "full"}, stream={"interpolate": 2, "decimate": 3})
    samples = np.random.default_rng(1).integers(-(2**15), 2**15, 6000)
    outputs = stream_verilog(build_quickly(spec, tmp_path), np.split(samples, [1, 1, 8, 5000]))
    assert np.concatenate(list(outputs)).tolist() == upfirdn(TAPS, samples, 2, 3)[:4000].tolist()


def test_an_unknown_output_is_an_error_and_not_a_number(tmp_path):
    build = build_quickly(taps_spec(TAPS), tmp_path)
    source = tmp_path / "dut.v"
    source.write_text(source.read_text().replace("assign m_axis_tdata = ", "assign m_axis_tdata = 16'bx ^ "))
    with pytest.raises(VerificationError, match="X or Z"):
        list(stream_verilog(build, [np.arange(10)]))
