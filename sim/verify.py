"""Verifies one build folder: its Verilog and its C, as they are on disk, against the model."""

import os
import shlex
import shutil
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fxgen.emit.manifest import BuildFolder, open_build
from fxgen.errors import InputError, VerificationError
from fxgen.progress import report_progress
from fxgen.sim.c.program import ARM_CORES, compile_program, kernels_of
from fxgen.sim.failure import Fault, shorten
from fxgen.sim.response import measure_response
from fxgen.sim.rtl.netlist import write_netlist
from fxgen.sim.rtl.scoreboard import Scoreboard, rules_of
from fxgen.sim.rtl.simulation import Simulation, Simulator
from fxgen.sim.software import SoftwareCheck
from fxgen.sim.stimulus.kernel import Kernel
from fxgen.sim.stimulus.script import Script, plan_script, software_script
from fxgen.sim.stimulus.steps import DRAIN, Steps, action, read_steps, steps_text
from fxgen.sim.timing import timing_of
from fxgen.sim.verdict import Run, Verification
from fxgen.tools import C_COMPILER, ICARUS, VERILATOR, YOSYS

FAILURE_FOLDER = "failure"
WAVES_NAME = "waves.vcd"
_VERILATOR_SPEED = 50
_SECONDS_A_NETLIST_BYTE = 2e-9  # for each clock, in Icarus


@dataclass(frozen=True)
class Options:
    simulator: Simulator = "icarus"
    samples: int = 0  # of noise, after the directed stimulus
    seed: int = 1
    waves: bool = False
    netlist: bool = False
    arm: Sequence[str] = ()  # cores on which to run the C as well
    replay: Path | None = None  # an input to run instead of the stimulus

    def __post_init__(self) -> None:
        if self.simulator not in ("icarus", "verilator"):
            raise InputError(f"There is no simulator {self.simulator!r}. Choose icarus or verilator.")
        for name, value in (("samples", self.samples), ("seed", self.seed)):
            if not 0 <= value < 2**31:
                raise InputError(f"--{name} is {value}. Give a whole number from 0 to {2**31 - 1}.")
        for core in self.arm:
            if core not in ARM_CORES:
                raise InputError(f"--arm is {core!r}. Choose from {', '.join(ARM_CORES)}.")

    def require_tools(self) -> None:
        for tool in (ICARUS if self.simulator == "icarus" else VERILATOR, C_COMPILER, *[YOSYS] * self.netlist):
            tool.require()


def verify_folder(folder: str | os.PathLike[str], options: Options | None = None) -> Verification:
    """A mismatch is a result, not an error. It leaves a short input and its waveform in the folder's `failure/`."""
    build, options = open_build(folder), options or Options()
    options.require_tools()
    with tempfile.TemporaryDirectory(prefix="fxgen-") as scratch:
        return _Verifier(build, options, Path(scratch)).verify()


class _Verifier:
    def __init__(self, build: BuildFolder, options: Options, scratch: Path) -> None:
        self._build, self._options, self._scratch = build, options, scratch
        self._speed = _VERILATOR_SPEED if options.simulator == "verilator" else 1

    def verify(self) -> Verification:
        build, options = self._build, self._options
        script = self._script(self._speed)
        board = Scoreboard(build, script.pattern_steps)
        verilog = self._run_verilog("Verilog", lambda: ((), script), board)
        runs = [verilog]
        if options.netlist:
            runs.append(self._run_verilog("netlist", self._netlist, Scoreboard(build)))
        untimed = software_script(build, script)
        targets = {"C": "host", **{f"C, {kernel} kernel": kernel for kernel in self._other_kernels()}}
        targets |= {f"C on {core}": core for core in options.arm}
        runs += [self._run_c(title, target, untimed) for title, target in targets.items()]
        if not verilog.passed or options.replay:
            return Verification(build.name, options.seed, tuple(runs))
        rules, response = rules_of(build, options.simulator == "icarus"), measure_response(build, script, board.kept)
        return Verification(
            build.name, options.seed, tuple(runs), board.coverage.report(script.kernel), rules, response
        )

    def _script(self, speed: float) -> Script:
        build, options = self._build, self._options
        if options.replay is None:
            return plan_script(build, options.seed, options.samples, speed)
        script = Script(Kernel(build.fixed))
        script.add(f"{options.replay}", read_steps(options.replay, build.fixed), action(DRAIN))
        return script

    def _netlist(self) -> tuple[Sequence[Path], Script]:
        report_progress("Synthesizing")
        netlist = write_netlist(self._build, self._scratch / "yosys")
        speed = timing_of(self._build).seconds_per_clock / (netlist.stat().st_size * _SECONDS_A_NETLIST_BYTE)
        return [netlist], self._script(self._speed * min(1.0, 3 * speed))

    def _other_kernels(self) -> Sequence[str]:
        try:
            return [kernel for kernel in kernels_of(self._build) if kernel != "portable"]  # the host picks that
        except InputError:
            return ()

    def _run_verilog(self, title: str, prepare: Callable[[], tuple[Sequence[Path], Script]], board: Scoreboard) -> Run:
        options = self._options
        tool = "cocotb on Icarus" if options.simulator == "icarus" else "Verilator"
        waves = options.waves and title == "Verilog"
        try:
            sources, script = prepare()
            simulation = Simulation(self._build, self._scratch / title, options.simulator, sources)
            play = simulation.play_under_cocotb if options.simulator == "icarus" else simulation.play
            try:
                board.judge(play(_reporting(f"Simulating the {title}", script), waves))
            finally:
                if waves and simulation.waves.exists():
                    _copy(simulation.waves, self._build.path / WAVES_NAME)
        except Fault as fault:
            return Run(title, tool, board.compared, self._explain_verilog(title, simulation, script, fault))
        except VerificationError as error:
            return Run(title, tool, board.compared, f"{error}\n{self._repeat_line}")
        return Run(title, tool, board.compared)

    def _explain_verilog(self, title: str, simulation: Simulation, script: Script, fault: Fault) -> str:
        def check(steps: Steps) -> None:
            Scoreboard(self._build).judge(simulation.play([steps]))

        lines = [f"{fault}, in {script.title_of(fault.cause)}.", self._repeat_line]
        if not self._options.replay and (steps := shorten(script, fault, check)) is not None:
            lines.append(self._save_input(title, steps, ["--netlist"] * (title == "netlist")))
            with suppress(VerificationError):
                for _ in simulation.play([steps, action(DRAIN)], waves=True):
                    pass
            if simulation.waves.exists():
                lines.append(f"Its waveform: {_copy(simulation.waves, self._evidence / f'{title.lower()}.vcd')}")
        return "\n".join(lines)

    def _run_c(self, title: str, target: str, script: Script) -> Run:
        fixed, tool, check = self._build.fixed, "Unicorn" if target in ARM_CORES else "host", None
        try:
            with compile_program(self._build, target) as program:
                tool += ", with sanitizers" * program.sanitized
                check = SoftwareCheck(fixed, program)
                try:
                    check.judge(_reporting(f"Running the {title}", script))
                except Fault as fault:
                    lines = [f"{fault}, in {script.title_of(fault.cause)}.", self._repeat_line]
                    again = SoftwareCheck(fixed, program)
                    if (
                        not self._options.replay
                        and (steps := shorten(script, fault, lambda s: again.judge([s]))) is not None
                    ):
                        lines.append(self._save_input(f"c_{target}", steps, ["--arm", target] * (target in ARM_CORES)))
                    return Run(title, tool, check.compared, "\n".join(lines))
        except (VerificationError, InputError) as error:
            return Run(title, tool, check.compared if check else 0, f"{error}\n{self._repeat_line}")
        return Run(title, tool, check.compared)

    @cached_property
    def _evidence(self) -> Path:
        folder = self._build.path / FAILURE_FOLDER
        with suppress(OSError):
            folder.mkdir(exist_ok=True)
        return folder if folder.is_dir() and os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="fxgen-"))

    def _save_input(self, title: str, steps: Steps, flags: list[str]) -> str:
        path = self._evidence / f"{title.lower()}.txt"
        path.write_text(steps_text(steps, self._build.fixed))
        size = "1 line" if len(steps) == 1 else f"{len(steps)} lines"
        return f"A short input ({size}) repeats it: {self._command(*flags, '--replay', str(path))}"

    @property
    def _repeat_line(self) -> str:
        options = self._options
        flags = ["--replay", str(options.replay)] if options.replay else ["--seed", str(options.seed)]
        flags += ["--samples", str(options.samples)] * bool(options.samples) + ["--netlist"] * options.netlist
        flags += [word for core in options.arm for word in ("--arm", core)]
        return f"Repeat it with: {self._command(*flags)}"

    def _command(self, *flags: str) -> str:
        simulator = ["--simulator", "verilator"] * (self._options.simulator == "verilator")
        return shlex.join(["fxgen", "verify", str(self._build.path), *simulator, *flags])


def _reporting(task: str, script: Script) -> Iterable[Steps]:
    done, total = 0, len(script.titles) + script.noise
    for block in script:
        for start in range(0, len(block), 1 << 16):
            report_progress(task, min(done, total), total)
            yield (part := block[start : start + (1 << 16)])
            done += len(part)


def _copy(source: Path, target: Path) -> Path:
    try:
        return Path(shutil.copyfile(source, target))
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Verify a copy of the folder.") from None
