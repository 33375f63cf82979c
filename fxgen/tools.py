"""The outside tools that fxgen runs. It never installs one: it names the command that does."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fxgen.errors import MissingToolError

Command = Sequence[str | Path]


def install_command(debian: str, homebrew: str) -> str:
    if sys.platform == "darwin":
        return f"brew install {homebrew}"
    sudo = "" if hasattr(os, "geteuid") and os.geteuid() == 0 else "sudo "
    return f"{sudo}apt-get install {debian}"


@dataclass(frozen=True)
class Tool:
    title: str
    commands: tuple[str, ...]
    purpose: str
    debian: str
    homebrew: str
    essential: bool = False
    override: str | None = None  # an environment variable that names the program

    def find(self) -> str | None:
        chosen = os.environ.get(self.override, "") if self.override else ""
        return next(filter(None, map(shutil.which, (chosen, *self.commands))), None)

    @property
    def install_command(self) -> str:
        return install_command(self.debian, self.homebrew)

    def require(self) -> str:
        """The program's path."""
        if path := self.find():
            return path
        raise MissingToolError(
            f"{self.title} ({self.commands[0]}) is not on the PATH, and it {self.purpose}. "
            f"Install it with: {self.install_command}"
        )


ICARUS = Tool("Icarus Verilog", ("iverilog",), "simulates the Verilog", "iverilog", "icarus-verilog", essential=True)
C_COMPILER = Tool(
    "A C compiler", ("gcc", "cc", "clang"), "compiles the C", "gcc libc6-dev", "gcc", essential=True, override="CC"
)
VERILATOR = Tool("Verilator", ("verilator",), "runs long simulations", "verilator g++ make", "verilator")
YOSYS = Tool("Yosys", ("yosys",), "synthesizes the Verilog", "yosys", "yosys")
NEXTPNR_ICE40 = Tool("nextpnr for iCE40", ("nextpnr-ice40",), "finds Fmax on iCE40", "nextpnr-ice40", "nextpnr-ice40")
NEXTPNR_ECP5 = Tool("nextpnr for ECP5", ("nextpnr-ecp5",), "finds Fmax on ECP5", "nextpnr-ecp5", "nextpnr-ecp5")
ARM_GCC = Tool(
    "The Arm cross-compiler",
    ("arm-none-eabi-gcc",),
    "compiles the C for Cortex-M",
    "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "--cask gcc-arm-embedded",
)

TOOLS = (ICARUS, C_COMPILER, VERILATOR, YOSYS, NEXTPNR_ICE40, NEXTPNR_ECP5, ARM_GCC)


@dataclass(frozen=True)
class ToolRun:
    """How a program ended. A failure is not raised: only the caller knows what it means."""

    returncode: int
    stdout: str
    stderr: str
    timed_out: bool = False

    @property
    def ok(self) -> bool:
        return self.returncode == 0 and not self.timed_out

    def tail(self, lines: int = 12) -> str:
        """The end of what it printed, for a message."""
        return "\n".join([*self.stdout.strip().splitlines(), *self.stderr.strip().splitlines()][-lines:])


@contextmanager
def started_tool(command: Command, **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """A running program, which ends with the block, along with all that it started. `options` are Popen's."""
    options.setdefault("stdin", subprocess.DEVNULL)
    try:
        process = subprocess.Popen(command, start_new_session=True, **options)
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.EACCES, errno.ENOEXEC):
            raise
        raise MissingToolError(f"Cannot run {command[0]}: {error.strerror}. See `fxgen doctor`.") from None
    try:
        yield process
    finally:
        _kill_group(process)
        for pipe in filter(None, (process.stdin, process.stdout, process.stderr)):
            with suppress(BrokenPipeError):
                pipe.close()
        process.wait()


def run_tool(
    command: Command,
    *,
    timeout: float,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    stdin: str = "",
) -> ToolRun:
    """Run a program to its end, or for `timeout` seconds. `env` is its whole environment."""
    pipe = subprocess.PIPE
    with started_tool(command, cwd=cwd, env=env, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        timed_out = False
        try:
            stdout, stderr = process.communicate(stdin.encode(), timeout)
        except subprocess.TimeoutExpired:
            timed_out = True
            _kill_group(process)
            stdout, stderr = process.communicate()
    return ToolRun(process.returncode, stdout.decode(errors="replace"), stderr.decode(errors="replace"), timed_out)


def _kill_group(process: "subprocess.Popen[bytes]") -> None:
    with suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
