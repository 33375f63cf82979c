"""The multiplier block: one sample times many constants, all ready in the same clock."""

from collections.abc import Mapping, Sequence

from fxgen.adders.fewest import fewest_adders
from fxgen.adders.graph import Adder, fundamentals, odd_part
from fxgen.adders.pipelined import pipelined_stages
from fxgen.hardware.netlist import Netlist, plural
from fxgen.hardware.signals import Product, Signal, Sum, Word
from fxgen.hardware.style import Style


def multiples_of(netlist: Netlist, x: Signal, constants: Sequence[int], style: Style) -> dict[int, Word]:
    """abs(constant) * x for each constant but zero, by its magnitude."""
    magnitudes = sorted({abs(constant) for constant in constants} - {0})
    if not fundamentals(magnitudes):
        return {magnitude: Word(x, odd_part(magnitude)[1]) for magnitude in magnitudes}
    if style.shift_add:
        odd = (_pipelined if style.for_speed else _combinational)(netlist, x, magnitudes)
        products = {magnitude: odd[odd_part(magnitude)[0]] << odd_part(magnitude)[1] for magnitude in magnitudes}
        detail = plural(netlist.block_adders, "adder")
    else:
        products = _multiplied(netlist, x, magnitudes)
        detail = plural(netlist.multipliers, "multiplier")
    netlist.describe(f"{plural(len(magnitudes), 'multiple')} of x from {detail}", products[magnitudes[-1]].signal)
    return products


def _multiplied(netlist: Netlist, x: Signal, magnitudes: Sequence[int]) -> dict[int, Word]:
    netlist.begin("Products", "Taps of equal size share a multiplier. A power of two needs none.")
    products = {}
    for magnitude in magnitudes:
        odd, shift = odd_part(magnitude)
        if odd == 1:
            products[magnitude] = Word(netlist.at_stage(x, x.stage + 1), shift)
        else:
            product = Product(x, magnitude)
            products[magnitude] = Word(
                netlist.register(f"x_times_{magnitude}", x.span * magnitude, x.stage + 1, product)
            )
    return products


def _combinational(netlist: Netlist, x: Signal, magnitudes: Sequence[int]) -> dict[int, Word]:
    netlist.begin("Multiplier block", "The odd multiples of x that the taps need, from the fewest adders found.")
    multiples = {1: Word(x)}
    for adder in fewest_adders(magnitudes):
        formed = adder.value << adder.result_shift
        signal = netlist.wire(f"x_times_{formed}", x.span * formed, x.stage, _sum(adder, multiples), _equation(adder))
        multiples[adder.value] = Word(signal, -adder.result_shift)
        netlist.block_adders += 1
    return multiples


def _pipelined(netlist: Netlist, x: Signal, magnitudes: Sequence[int]) -> dict[int, Word]:
    netlist.begin("Multiplier block", "The odd multiples of x that the taps need, with one adder between registers.")
    multiples = {1: Word(x)}
    stages = pipelined_stages(magnitudes, x.width)
    for number, stage in enumerate(stages, x.stage + 1):
        suffix = "" if number == x.stage + len(stages) else f"_s{number}"
        earlier, multiples = multiples, {}
        for value in stage.carried:
            multiples[value] = Word(
                netlist.register(f"x_times_{value}{suffix}", x.span * value, number, earlier[value])
            )
        for adder in stage.adders:
            formed = adder.value << adder.result_shift
            name, value_of_sum = f"x_times_{formed}{suffix}", _sum(adder, earlier)
            signal = netlist.register(name, x.span * formed, number, value_of_sum, _equation(adder))
            multiples[adder.value] = Word(signal, -adder.result_shift)
        netlist.block_adders += len(stage.adders)
    return multiples


def _sum(adder: Adder, multiples: Mapping[int, Word]) -> Sum:
    left, right = multiples[adder.left] << adder.left_shift, multiples[adder.right] << adder.right_shift
    return Sum(left, right, subtract=adder.sign < 0, like_signs=adder.sign > 0)


def _equation(adder: Adder) -> str:
    def multiple(value: int, shift: int) -> str:
        odd = "x" if value == 1 else f"{value}x"
        return f"({odd} << {shift})" if shift else odd

    left, right = multiple(adder.left, adder.left_shift), multiple(adder.right, adder.right_shift)
    return f"{adder.value << adder.result_shift}x = {left} {'-' if adder.sign < 0 else '+'} {right}"
