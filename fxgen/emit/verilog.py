"""Renders a circuit as one Verilog file."""

from collections.abc import Sequence

from fxgen.emit.environment import render
from fxgen.emit.expressions import Printer, literal
from fxgen.hardware.plan import Circuit
from fxgen.hardware.signals import FLAG, Signal


def render_verilog(circuit: Circuit, about: Sequence[str]) -> dict[str, str]:
    """The files by name. `about` is the spec and the measured response, as lines for the header."""
    advance = Signal("advance", FLAG) if circuit.summary.interface == "axis" else True
    text = render(
        "verilog/module.v.j2",
        circuit=circuit,
        fixed=circuit.fixed,
        summary=circuit.summary,
        ports=circuit.ports,
        about=about,
        v=Printer(circuit.polarity, advance),
        literal=literal,
    )
    return {f"{circuit.name}.v": text}
