"""Delays counted in samples. They read as zero after a reset; long ones live in RAM."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from fxgen.hardware.netlist import Netlist, Unit
from fxgen.hardware.signals import Condition, Equals, Signal, Word

SHORTEST_RAM_DELAY = 8


@dataclass(frozen=True)
class Link:
    source: Signal
    output: Signal


@dataclass(frozen=True)
class RamDelay(Unit):
    """Delays of one depth, which share a ring pointer. The output register is the last of the `depth` places."""

    template = "ram_delay"
    depth: int
    links: Sequence[Link]
    enable: Condition
    pointer: Signal

    @property
    def at_last_place(self) -> Condition:
        return Equals(self.pointer, self.depth - 1)


def connect_delays(netlist: Netlist, links: Sequence[Link], depth: int, enable: Condition) -> None:
    """Drives each output with its source as it was `depth` enabled clocks before."""
    if depth >= SHORTEST_RAM_DELAY:
        netlist.current.unit_wires += [link.output for link in links]
        pointer = netlist.counter(f"{links[0].output.name}_place", depth, enable)
        assert pointer
        netlist.add(RamDelay(depth, links, enable, pointer))
        return
    for link in links:
        between = [netlist.signal(f"{link.output.name}_in{left}", link.source.span) for left in range(depth - 1, 0, -1)]
        for source, target in pairwise([link.source, *between, link.output]):
            netlist.state(target, Word(source), enable)


def delayed(netlist: Netlist, sources: Sequence[Signal], depth: int, enable: Condition) -> list[Signal]:
    """With `depth` one less than the channels, this turns registers into each channel's own previous value."""
    if depth == 0:
        return list(sources)
    links = [Link(source, netlist.signal(f"{source.name}_before", source.span, source.stage)) for source in sources]
    connect_delays(netlist, links, depth, enable)
    return [link.output for link in links]


def tapped_line(
    netlist: Netlist, source: Signal, ages: Iterable[int], channels: int, enable: Condition, registered: bool = False
) -> dict[int, Signal]:
    """The source's value that many frames ago, for each age. A registered line shows them one stage later."""
    taps: dict[int, Signal] = {}
    by_depth: dict[int, list[Link]] = {}
    previous, position = source, 0
    for age in _with_short_gaps_filled(ages, channels):
        if depth := age * channels + registered - position:
            output = netlist.signal(f"{source.name}_{age}", source.span, source.stage + registered)
            by_depth.setdefault(depth, []).append(Link(previous, output))
            previous, position = output, position + depth
        taps[age] = previous
    for depth, links in by_depth.items():
        connect_delays(netlist, links, depth, enable)
    return taps


def _with_short_gaps_filled(ages: Iterable[int], channels: int) -> list[int]:
    """The registers in a short gap exist anyway, so they may as well be named for their age."""
    filled: list[int] = []
    for age in sorted(set(ages)):
        first = filled[-1] + 1 if filled else 0
        filled += range(first if (age - first + 1) * channels < SHORTEST_RAM_DELAY else age, age + 1)
    return filled
