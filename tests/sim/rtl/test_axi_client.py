import json
from pathlib import Path

import numpy as np
import pytest
from cocotb_tools.runner import get_runner
from scipy.signal import upfirdn

from support import build_quickly, taps_spec

TAPS, RELOADED = [3, -21, 100, 417, 90, -7], [-300, 2, 11, 40, 500, 1]


@pytest.mark.parametrize(
    ("clocks", "stream"),
    [
        (1, {}),
        (1, {"interpolate": 3, "decimate": 2, "channels": 2}),
        (4, {"reloadable": True, "channels": 3}),
    ],
)
def test_an_independent_axi_stream_client_gets_the_exact_convolution(tmp_path, monkeypatch, clocks, stream):
    fixed = {"input_bits": 12, "output_bits": "full"}
    build_quickly(taps_spec(TAPS, fixed=fixed, verilog={"clocks_per_sample": clocks}, stream=stream), tmp_path)
    up, down, channels = (stream.get(key, 1) for key in ("interpolate", "decimate", "channels"))
    words = RELOADED if stream.get("reloadable") else None
    frames = np.random.default_rng(1).integers(-2048, 2048, (60, channels))
    (tmp_path / "job.json").write_text(json.dumps({"samples": frames.ravel().tolist(), "words": words}))

    monkeypatch.syspath_prepend(Path(__file__).parent)
    monkeypatch.setenv("COCOTB_REWRITE_ASSERTION_FILES", "")
    runner = get_runner("icarus")
    runner.build(sources=[tmp_path / "dut.v"], hdl_toplevel="dut", build_dir=tmp_path, timescale=("1ns", "1ps"))
    runner.test("axi_client", "dut")

    expected = upfirdn(words or TAPS, frames, up, down, axis=0)[: 60 * up // down]
    received = json.loads((tmp_path / "received.json").read_text())
    assert received == [[value, channel] for frame in expected.tolist() for channel, value in enumerate(frame)]
