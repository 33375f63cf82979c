"""The transposed form: every product of the newest sample goes into a chain of partial sums."""

from fxgen.hardware.datapath import Datapath, Request, register_input
from fxgen.hardware.delays import Link, connect_delays
from fxgen.hardware.multiples import multiples_of
from fxgen.hardware.netlist import Netlist, plural
from fxgen.hardware.signals import Signal, Sum, Value, Word
from fxgen.hardware.sums import Summer, Term
from fxgen.quantize.fixed import Fir
from fxgen.span import Span

# About the length of the multiplier block's own carry chains: shorter pieces cost cells and gain no speed.
LONGEST_CARRY_CHAIN = 18


def build_transposed(netlist: Netlist, request: Request, fir: Fir) -> Datapath:
    x, valid = register_input(netlist, request.inlet)
    products = multiples_of(netlist, x, fir.taps, request.style)
    stage = next(iter(products.values())).signal.stage
    channels = request.fixed.channels
    cutting = request.style.shift_add and request.style.for_speed and channels == 1
    cuts = _cut_positions(request.fixed.sum_span.signed_bits) if cutting else ()

    netlist.begin("Partial sums", "sum_k is tap k times the newest sample, plus sum_k+1 from the sample before.")
    enable = netlist.pulse_at(valid, stage)
    last = max(index for index, tap in enumerate(fir.taps) if tap)
    # The chain holds minus the sum until it meets a positive tap, so that no adder is spent on a negation.
    sign = 1 if fir.taps[last] > 0 else -1
    span = x.span * abs(fir.taps[last])
    chain = netlist.signal(_name(last, sign), span, stage + 1)
    netlist.state(chain, products[abs(fir.taps[last])], enable, f"{chain.name} = {abs(fir.taps[last])}x")
    links = []
    for index in reversed(range(last)):
        tap, before = fir.taps[index], chain
        if channels > 1:
            before = netlist.signal(f"{chain.name}_before", chain.span)
            links.append(Link(chain, before))
        value: Value = Word(before)
        note, used_cuts = chain.name, chain.cuts
        if tap > 0 > sign:
            sign, span = 1, span * -1 + x.span * tap
            value, note = Sum(products[tap], value, subtract=True), f"{tap}x - {note}"
        elif tap:
            span += x.span * (tap * sign)
            value = Sum(value, products[abs(tap)], subtract=tap * sign < 0)
            note += f" {'-' if tap * sign < 0 else '+'} {abs(tap)}x"
            used_cuts = tuple(cut for cut in cuts if sign > 0 and span.signed_bits > cut + 4)
        # Until its carries are added, the register reads lower than the sum by as much as they are worth.
        stored = span + Span(-sum(1 << cut for cut in used_cuts), 0)
        chain = netlist.signal(_name(index, sign), stored, stage + 1, used_cuts)
        netlist.state(chain, value, enable, f"{chain.name} = {note}" if tap else f"tap {index} is zero")
    if links:
        connect_delays(netlist, links, channels - 1, enable)
    netlist.current.note += _explain_cuts(chain)
    total = Summer(netlist, "sum").settled(Term(chain, sign=sign))
    netlist.describe(f"{plural(netlist.adders - netlist.block_adders, 'adder')} in a chain", total.signal)
    return Datapath("transposed", _reason(request), total, valid)


def _name(index: int, sign: int) -> str:
    return f"sum_{index}" if sign > 0 else f"minus_sum_{index}"


def _cut_positions(width: int) -> tuple[int, ...]:
    pieces = -(-width // LONGEST_CARRY_CHAIN)
    return tuple(width * piece // pieces for piece in range(1, pieces))


def _explain_cuts(chain: Signal) -> str:
    if not chain.cuts:
        return ""
    places = " and ".join(f"[{cut + 2 * n + 1}:{cut + 2 * n}]" for n, cut in enumerate(chain.cuts))
    return (
        f" For speed, the wide sums have their carry chain cut by two extra bits, at {places}. The lower one catches"
        " the carry from below. The next adder puts it in the upper one, against a 1, which carries it on upward."
    )


def _reason(request: Request) -> str:
    if request.structure:
        return "the spec asks for it"
    if request.fixed.channels > 1:
        return "the taps have no symmetry to fold"
    return "at one sample a clock it takes the fewest cells, and mirrored taps share their product"
