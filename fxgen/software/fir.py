"""The C of an FIR filter: its history, its phases and its three kernels."""

from dataclasses import dataclass
from math import gcd

from fxgen.quantize.fixed import Fir, FixedFilter
from fxgen.software.banks import Bank, Cells, plan_banks
from fxgen.software.dual import Pass, Sweep, outputs_a_pass, plan_pass, plan_single, suits_dual
from fxgen.software.folded import FoldedLoop, Part, plan_folded_loop, plan_unrolled
from fxgen.software.output import OutputStage, plan_output
from fxgen.software.words import Field, Product, Word, counter, word_for
from fxgen.span import Span

VECTOR_LANES = 8  # at -O2, GCC vectorizes only a loop that leaves no remainder


@dataclass(frozen=True)
class Ring:
    """Each sample is stored twice, `size` cells apart, so that the newest `depth` always lie in a row."""

    size: int
    depth: int
    slack: int  # cells past the end that only the tables' padding meets

    @property
    def window(self) -> int:
        """From a sample's first copy to the oldest cell of its window."""
        return self.size - self.depth + 1

    @property
    def cells(self) -> int:
        return 2 * self.size + self.slack


@dataclass(frozen=True)
class Kernels:
    """A bank, and how each kernel walks it."""

    bank: Bank
    padded: int  # the length of a row with its trailing zeros
    product: Product
    unrolled: tuple[Part, ...] | None
    folded: FoldedLoop
    single: Sweep
    grouped: Pass

    @property
    def table(self) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        """Each padded row, and its copy that starts one place later."""
        rows = [(*row, *[0] * (self.padded - len(row))) for row in self.bank.rows]
        return [(row, (0, *row[:-1])) for row in rows]


@dataclass(frozen=True)
class Reload:
    word: Word
    words: tuple[int, ...]
    waits: bool  # whether a set can come between two samples that it must not part
    phase_step: int  # taps between the first taps of two rows


@dataclass(frozen=True)
class FirPlan:
    fir: Fir
    up: int  # the rate change in its lowest terms
    down: int
    cells: Cells
    bias: int | None  # what the unrolled kernel adds to each cell; None if there is no such kernel
    ring: Ring
    kernels: tuple[Kernels, ...]
    dual: bool
    group: int  # the frames that the dual kernel takes at once, or 0
    reload: Reload | None
    output: OutputStage
    fields: tuple[Field, ...]

    @property
    def centre(self) -> int:
        """Where in the window 2H - 1 takes its input."""
        return self.ring.depth - 1 - len(self.fir.taps) // 2

    @property
    def kernel_names(self) -> tuple[str, ...]:
        if not any(kernels.bank.length for kernels in self.kernels):
            return ("portable",)
        return ("portable", "folded", "dual") if self.dual else ("portable", "folded")


def plan_fir(fixed: FixedFilter, fir: Fir) -> FirPlan:
    common = gcd(fixed.interpolate, fixed.decimate)
    up, down = fixed.interpolate // common, fixed.decimate // common
    cells, banks = plan_banks(fixed, fir)
    dual = suits_dual(banks, cells)
    outputs = outputs_a_pass(banks, up, down) if dual else 0
    lengths = [_padded_length(bank, dual) for bank in banks]
    furthest = max(bank.start + length for bank, length in zip(banks, lengths, strict=True))
    ring = _ring(-(-len(fir.taps) // fixed.interpolate), outputs * down, furthest)
    unrolled = plan_unrolled(banks, cells)
    kernels = tuple(
        Kernels(
            bank=bank,
            padded=lengths[index],
            product=bank.product(cells),
            unrolled=unrolled.banks[index] if unrolled else None,
            folded=plan_folded_loop(bank, cells),
            single=plan_single(bank),
            grouped=plan_pass(bank, ring.window, outputs, down),
        )
        for index, bank in enumerate(banks)
    )
    reload = None
    if fixed.reloadable:
        word = word_for(Span.of_bits(fir.coefficient_bits), least=16)
        reload = Reload(word, fir.words, waits=fixed.channels > 1 or down > up, phase_step=common)
    fields = (
        *_counters(fixed.channels, up, down, reload),
        _history(fixed.channels, cells, ring),
        *(_loaded_taps(reload, kernels[0], dual) if reload else ()),
    )
    output = plan_output(fixed, *_partial_sums(fixed, fir, banks))
    bias = unrolled.bias if unrolled else None
    return FirPlan(fir, up, down, cells, bias, ring, kernels, dual, outputs * down, reload, output, fields)


def _padded_length(bank: Bank, dual: bool) -> int:
    multiple = VECTOR_LANES if bank.length >= VECTOR_LANES else 1 + dual
    return -(-(bank.length + dual) // multiple) * multiple


def _ring(depth: int, group: int, furthest: int) -> Ring:
    """A whole number of groups, with room for one more without touching the first output's window."""
    size = -(-(depth + group - 1) // group) * group if group else depth
    slack = max(0, furthest - depth)
    return Ring(size, depth, slack + slack % 2)


def _partial_sums(fixed: FixedFilter, fir: Fir, banks: tuple[Bank, ...]) -> list[Span]:
    spans = [bank.partial_sums for bank in banks]
    if fir.from_lowpass:
        spans += [spans[0] * 2, fixed.input_span * Span(-1, 1) * (1 << fir.fraction_bits)]
    return spans


def _counters(channels: int, up: int, down: int, reload: Reload | None) -> list[Field]:
    waits = reload is not None and reload.waits
    wanted = {
        counter("position", "where the next frame goes in the history"): True,
        counter("channel", "of the next sample"): channels > 1,
        counter("phase", "from the next frame to the next output, at the taps' rate"): down > 1,
        counter("waiting", "a loaded set is not yet in use"): waits,
        counter("between_outputs", "frames have come since the last output"): waits and down > up,
    }
    return [field for field, needed in wanted.items() if needed]


def _history(channels: int, cells: Cells, ring: Ring) -> Field:
    shape = (channels, ring.cells) if channels > 1 else (ring.cells,)
    return Field("history", cells.word, "a ring, stored twice over so that a window never wraps", shape)


def _loaded_taps(reload: Reload, kernels: Kernels, dual: bool) -> list[Field]:
    shape = (len(kernels.bank.rows), kernels.padded * (1 + dual))
    fields = [Field("taps", kernels.bank.tap, "the set in use, as the kernels read it", shape)]
    if reload.waits:
        fields.append(Field("next", reload.word, "the set that waits", (len(reload.words),)))
    return fields
