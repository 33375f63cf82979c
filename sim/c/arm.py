"""The C on a Cortex-M core: cross-compiled, and run instruction by instruction in Unicorn."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fxgen.emit.environment import render
from fxgen.emit.manifest import BuildFolder
from fxgen.errors import MissingToolError, VerificationError
from fxgen.model.rounding import Integers
from fxgen.sim.c.calls import Call, Kind, join_words
from fxgen.sim.c.compiler import c_files, require_compiled, run_compiler
from fxgen.software.plan import plan_software
from fxgen.software.words import Word
from fxgen.tools import ARM_GCC

# GCC's name for each core, and Unicorn's. The M0+ has the M0's instructions.
CORE_MODELS = {
    "cortex-m0plus": "UC_CPU_ARM_CORTEX_M0",
    "cortex-m3": "UC_CPU_ARM_CORTEX_M3",
    "cortex-m4": "UC_CPU_ARM_CORTEX_M4",
    "cortex-m7": "UC_CPU_ARM_CORTEX_M7",
    "cortex-m33": "UC_CPU_ARM_CORTEX_M33",
}

_PAGE = 4096
_FLASH, _RETURN = 0x10000, 0x8000
# Each has unmapped addresses on both sides.
_STACK, _STATE, _INPUT, _OUTPUT = 0x20000000, 0x24000000, 0x30000000, 0x60000000
_STACK_BYTES = 4 * _PAGE
_FILL = b"\xa5"


class ArmMachine:
    sanitized = False

    def __init__(
        self, build: BuildFolder, scratch: Path, core: str, timeout: float, flags: Sequence[str] = ("-O2",)
    ) -> None:
        self._unicorn = _import_unicorn()
        self._build, self._core, self._timeout = build, core, timeout
        self._plan = plan_software(build.fixed)
        image, self._symbols = _cross_compile(build, scratch, core, flags)
        self._cpu = self._unicorn.Uc(self._unicorn.UC_ARCH_ARM, self._unicorn.UC_MODE_THUMB)
        self._cpu.ctl_set_cpu_model(getattr(self._unicorn.arm_const, CORE_MODELS[core]))
        self._mapped: dict[int, int] = {}
        self._fill(_RETURN, 4)
        self._fill(_STACK, _STACK_BYTES)
        self._fill(_FLASH, len(image))
        self._cpu.mem_write(_FLASH, image)
        self._deadline = 0.0
        self._state_bytes = int(self._read(self._symbols["fxgen_state_bytes"], Word(32), 1)[0])

    def run(self, calls: Sequence[Call]) -> Integers:
        self._deadline = time.monotonic() + self._timeout
        return np.concatenate([np.zeros(0, np.int64), *map(self._make, calls)])

    @contextmanager
    def counting(self) -> Iterator[list[int]]:
        """Gives a list that gains the address of each instruction that the filter and its library calls run."""
        trace: list[int] = []
        driver = self._symbols["fxgen_steps"] & ~1 if self._build.fixed.single_rate else 0
        skipped = range(driver, driver + self._symbols.get("fxgen_steps size", 0))

        def note(_cpu: Any, address: int, _size: int, _data: Any) -> None:
            if address not in skipped:
                trace.append(address)

        hook = self._cpu.hook_add(self._unicorn.UC_HOOK_CODE, note)
        self._cpu.ctl_flush_tb()
        try:
            yield trace
        finally:
            self._cpu.hook_del(hook)

    def _make(self, call: Call) -> Integers:
        name, count, out = self._build.name, len(call.values), self._plan.filter.output.out
        # The state is as little aligned as its type allows.
        state = _STATE + (self._state_bytes % 8)
        if call.kind == Kind.INIT:
            self._fill(_STATE, self._state_bytes + 8)
            self._call(f"{name}_init", state)
        elif call.kind == Kind.LOAD:
            self._call(f"{name}_load", state, self._place(call, self._word_of_reload()))
        else:
            source = self._place(call, self._plan.sample)
            room = self._call("fxgen_room", count)
            target = source
            if call.kind != Kind.IN_PLACE:
                target = _OUTPUT + call.offset * out.bits // 8
                self._fill(_OUTPUT, (call.offset + room + 1) * out.bits // 8)
            made = self._call(
                "fxgen_steps" if call.kind == Kind.STEP else f"{name}_process", state, source, target, count
            )
            if made > room or self._cpu.mem_read(target + made * out.bits // 8, 1) != _FILL:
                raise self._failure(f"wrote past its outputs, or returned more than {name}_MAX_OUTPUTS.")
            return self._read(target, out, made)
        return np.zeros(0, np.int64)

    def _word_of_reload(self) -> Word:
        return Word(8 * int(self._read(self._symbols["fxgen_word_bytes"], Word(32), 1)[0]))

    def _place(self, call: Call, word: Word) -> int:
        address = _INPUT + call.offset * word.bits // 8
        self._fill(_INPUT, (call.offset + len(call.values) + 1) * word.bits // 8)
        self._cpu.mem_write(address, call.values.astype(f"<i{word.bits // 8}").tobytes())
        return address

    def _fill(self, address: int, size: int) -> None:
        mapped, needed = self._mapped.get(address, 0), -(-size // _PAGE) * _PAGE
        if needed > mapped:
            self._cpu.mem_map(address + mapped, needed - mapped)
            self._mapped[address] = needed
        self._cpu.mem_write(address, _FILL * size)

    def _read(self, address: int, word: Word, count: int) -> Integers:
        data = self._cpu.mem_read(address, count * word.bits // 8)
        words = np.frombuffer(data, f"<i{min(word.bits // 8, 8)}").astype(np.int64)
        return join_words(words) if word.is_pair else words

    def _call(self, function: str, *arguments: int) -> int:
        cpu, names = self._cpu, self._unicorn.arm_const
        for index, value in enumerate(arguments):
            cpu.reg_write(names.UC_ARM_REG_R0 + index, value)
        cpu.reg_write(names.UC_ARM_REG_SP, _STACK + _STACK_BYTES)
        cpu.reg_write(names.UC_ARM_REG_LR, _RETURN | 1)
        microseconds = max(1, int((self._deadline - time.monotonic()) * 1e6))
        try:
            cpu.emu_start(self._symbols[function] | 1, _RETURN, timeout=microseconds)
        except self._unicorn.UcError as error:
            raise self._failure(f"faulted in {function}: {error}.") from None
        if cpu.reg_read(names.UC_ARM_REG_PC) != _RETURN:
            raise self._failure(f"was still running after {self._timeout:g} s. Look for a loop that never ends.")
        return int(cpu.reg_read(names.UC_ARM_REG_R0))

    def _failure(self, what: str) -> VerificationError:
        return VerificationError(f"On the {self._core}, the C of {self._build.name} {what}")


def _import_unicorn() -> Any:
    try:
        import elftools  # noqa: F401
        import unicorn
    except ImportError as error:
        raise MissingToolError(
            f"The Python package {error.name} is not installed, and running the C on an Arm core needs it. "
            "Install it with: pip install unicorn pyelftools"
        ) from None
    return unicorn


def _cross_compile(build: BuildFolder, scratch: Path, core: str, flags: Sequence[str]) -> tuple[bytes, dict[str, int]]:
    """The contents of flash, and each symbol's address."""
    from elftools.elf.elffile import ELFFile

    source, header = c_files(build)
    (scratch / "fxgen-driver.c").write_text(
        render("c/driver.c.j2", name=build.name, fixed=build.fixed, header=header.name)
    )
    target = [f"-mcpu={core}", "-mthumb", "-mfloat-abi=soft", "-std=c99", *flags]
    link = ["-nostartfiles", f"-Wl,-Ttext={_FLASH:#x},--entry={build.name}_init"]
    command = [ARM_GCC.require(), *target, *link, "-iquote", header.parent, source, "fxgen-driver.c", "-o", "image.elf"]
    require_compiled(run_compiler(command, scratch), build, core)
    with (scratch / "image.elf").open("rb") as file:
        elf = ELFFile(file)
        image = bytearray()
        for section in filter(None, map(elf.get_section_by_name, (".text", ".rodata"))):
            image = image.ljust(section["sh_addr"] - _FLASH, b"\0") + section.data()
        listed = list(elf.get_section_by_name(".symtab").iter_symbols())
        symbols = {symbol.name: symbol["st_value"] for symbol in listed}
        return bytes(image), symbols | {f"{symbol.name} size": symbol["st_size"] for symbol in listed}
