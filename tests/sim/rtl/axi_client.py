"""A cocotb test that shares nothing with fxgen's bench: cocotbext-axi moves the words."""

import json
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def stream_with_pauses(dut):
    job, chance = json.loads(Path("job.json").read_text()), random.Random(1)

    def port(kind, prefix):
        end = kind(AxiStreamBus.from_prefix(dut, prefix), dut.clk, dut.rst, byte_lanes=1)
        end.set_pause_generator(iter(lambda: chance.random() < 0.4, None))
        return end

    async def send(source, values):
        await source.send([value % 2**source.width for value in values])
        await source.wait()

    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 1)
    samples, sink = port(AxiStreamSource, "s_axis"), port(AxiStreamSink, "m_axis")
    words = port(AxiStreamSource, "s_axis_coef") if job["words"] else None
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0
    if words:
        await send(words, job["words"])
    await send(samples, job["samples"])
    await ClockCycles(dut.clk, 200)

    frames = [sink.recv_nowait() for _ in range(sink.count())]
    half = 2 ** (sink.width - 1)
    received = [[(frame.tdata[0] + half) % (2 * half) - half, frame.tid or 0] for frame in frames]
    Path("received.json").write_text(json.dumps(received))
