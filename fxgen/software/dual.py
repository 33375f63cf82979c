"""The kernel for Arm cores with dual 16-bit multiplies.

Every load is of an aligned pair. A window that starts on an odd cell is read from the cell before it, against a
second copy of the taps that starts one place later.
"""

from dataclasses import dataclass

from fxgen.software.banks import Bank, Cells
from fxgen.software.words import INT16, INT32

MOST_DECIMATION = 16  # past it a group is longer than the blocks that firmware passes


@dataclass(frozen=True)
class Lane:
    """One output of a pass: the pair of cells at which it starts, and which copy of the taps it reads."""

    pair: int
    shifted: bool


@dataclass(frozen=True)
class Sweep:
    """A walk along the taps: `rounds` turns of a loop, then `rest` more pairs."""

    rounds: int
    pairs_a_round: int
    rest: int


@dataclass(frozen=True)
class Pass:
    """Several outputs of one bank at once, so that they share their loads."""

    start: int  # the aligned cell at which it starts, in the first output's window
    lanes: tuple[Lane, ...]
    sweep: Sweep


def suits_dual(banks: tuple[Bank, ...], cells: Cells) -> bool:
    return cells.word == INT16 and all(bank.tap == INT16 for bank in banks) and any(bank.length for bank in banks)


def outputs_a_pass(banks: tuple[Bank, ...], up: int, down: int) -> int:
    """As many as the registers hold, or 0 where the outputs of one phase do not lie close and evenly."""
    if min(up, down) > 1 or down > MOST_DECIMATION:
        return 0
    return 4 if all(bank.dot == INT32 for bank in banks) else 2


def plan_single(bank: Bank) -> Sweep:
    return _sweep(bank, 16)


def plan_pass(bank: Bank, window: int, outputs: int, down: int) -> Pass:
    """`window` is the distance from an aligned cell to the first output's window."""
    odd = (window + bank.start) % 2
    starts = (odd + output * down for output in range(outputs))
    return Pass(bank.start - odd, tuple(Lane(start // 2, start % 2 == 1) for start in starts), _sweep(bank, 8))


def _sweep(bank: Bank, pairs_a_round: int) -> Sweep:
    pairs = bank.length // 2 + 1
    rounds = pairs // pairs_a_round if pairs >= 2 * pairs_a_round else 0
    return Sweep(rounds, pairs_a_round, pairs - rounds * pairs_a_round)
