"""Peak memory and processor time of `fxgen filter` on ten million samples, beside loading the file whole.

With `--verilog` it also streams them through the Verilog under Verilator.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import filter_spec

SAMPLES = 10_000_000
TARGET_MB = 300
CASES = [
    ("in.txt", "out.txt", "model"),
    ("in.csv", "out.csv", "model"),
    ("in.wav", "out.wav", "model"),
    ("in.npy", "out.npy", "model"),
    ("in.wav", "out.wav", "c"),
]
# A child's peak memory starts at its parent's, so all that is large happens in children.
PREPARE = f"""
import numpy as np, fxgen
from scipy.io import wavfile
fxgen.build({filter_spec("lowpass63") | {"sample_rate": 48000}}, "built", verify=False, report=False)
samples = np.random.default_rng(0).integers(-20000, 20000, {SAMPLES}, np.int16)
np.save("in.npy", samples)
wavfile.write("in.wav", 48000, samples)
with open("in.txt", "w") as text, open("in.csv", "w") as csv:
    csv.write("n,signal\\n")
    for start in range(0, {SAMPLES}, 100_000):
        block = samples[start : start + 100_000].tolist()
        text.writelines(f"{{sample}}\\n" for sample in block)
        csv.writelines(f"{{n}},{{sample}}\\n" for n, sample in enumerate(block, start))
"""
WHOLE_FILE = """
import json, numpy as np
from scipy.signal import lfilter
taps = json.load(open("built/fxgen.json"))["float_taps"]
np.savetxt("out.txt", np.rint(lfilter(taps, 1.0, np.loadtxt("in.txt"))), "%d")
"""


def measured(folder: str, *arguments: str) -> tuple[float, float]:
    """The megabytes of the largest process, and the processor seconds of them all."""
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"A run failed with status {process.returncode}.")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6, usage.ru_utime + usage.ru_stime


def main() -> None:
    cases = CASES + [("in.wav", "out.wav", "verilog")] * ("--verilog" in sys.argv)
    print(f"{SAMPLES:,} samples through lowpass63; the target is under {TARGET_MB} MB\n")
    print("| Format | Engine | Peak MB | CPU s |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        measured(folder, "-c", PREPARE)
        for source, target, engine in cases:
            options = ("--engine", engine, "--simulator", "verilator", "--json")
            megabytes, seconds = measured(folder, "-m", "fxgen", "filter", "built", source, target, *options)
            print(f"| {Path(source).suffix} | {engine} | {megabytes:.0f} | {seconds:.1f} |", flush=True)
        megabytes, seconds = measured(folder, "-c", WHOLE_FILE)
        print(f"| .txt | loadtxt, lfilter and savetxt, in floating point | {megabytes:.0f} | {seconds:.1f} |")


if __name__ == "__main__":
    main()
