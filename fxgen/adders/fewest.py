"""The multiplier block with the fewest adders that the searches find."""

from collections.abc import Iterable

from fxgen.adders.graph import Adder, check_graph, fundamentals
from fxgen.adders.sequential import sequential_adders


def fewest_adders(constants: Iterable[int]) -> tuple[Adder, ...]:
    """Adders, each after its operands, that make the odd part of every constant."""
    targets = fundamentals(constants)
    adders = sequential_adders(targets) if targets else ()
    check_graph(adders, targets)
    return adders
