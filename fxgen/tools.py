"""The outside tools that fxgen runs. It never installs one: it names the command that does."""

import os
import shutil
import sys
from dataclasses import dataclass

from fxgen.errors import MissingToolError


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
        if sys.platform == "darwin":
            return f"brew install {self.homebrew}"
        sudo = "" if hasattr(os, "geteuid") and os.geteuid() == 0 else "sudo "
        return f"{sudo}apt-get install {self.debian}"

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
