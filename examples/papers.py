"""Prints each value of the two papers beside fxgen's, and draws their response plots.

    python examples/papers.py [FOLDER]

The papers are Dutta Roy, Kumar and Jain, "FIR Notch Filter Design: A Review", and Rowell, "Frequency-Sampling FIR
Filters". docs/methods.md explains the differences. The plots go to FOLDER, by default build/papers.
"""

import math
import sys
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fxgen
from fxgen.cli.common import print_table
from fxgen.design.notch.maxflat import flat_amplitude
from fxgen.design.response import HALF_POWER, decibels, design_response, notch_width

TURN = 2 * math.pi
GRID = np.linspace(0, 0.5, 8193)
FIGURE_5 = [(0.8, 0.44), (2.0, 0.42), (2.5, 0.37)]
TWO_PASSBANDS = [1, 1, 1, 1, 0.4, 0, 0, 0, 0.8, 2, 2, 2, 2, 0.8]


def notch(method, frequency=1.2, **keys):
    """Frequencies are in radians per sample."""
    return fxgen.design(
        {"sample_rate": TURN, "filter": {"type": "notch", "method": method, "frequency": frequency, **keys}}
    )


def sampled(length, samples, count=0):
    keys = {"length": length, "samples": samples, "transition_samples": count}
    return fxgen.design({"filter": {"type": "frequency_sampling", **keys}})


def gain(design):
    return np.abs(design_response(design, GRID))


def width(design):
    return notch_width(partial(design_response, design), design.notch.frequency) * TURN


def stopband_db(design):
    return decibels(gain(design)[design.bands[-1].start <= GRID].max())


def deviation_db(design, outside_the_notch=False):
    """Eq. 43, against the prototype of the same radius."""
    prototype = gain(notch("biquad", pole_radius=design.quantities["pole_radius"]))
    counted = prototype >= (HALF_POWER if outside_the_notch else 1e-6)
    return decibels(np.abs(gain(design)[counted] / prototype[counted] - 1).max())


def maximally_flat_rows():
    bernstein, analytic = notch("bernstein", length=63), notch("analytic", length=63)
    shortest = notch("bernstein", bandwidth=0.38)
    yield "2.4.2: n for a width of 0.38 (ours is the least)", "31", shortest.quantities["n"]
    yield "2.4.2: width at n = 31", "0.38", width(bernstein)
    yield "2.4.2: L1, L2 (eq. 45 counts one less)", "10, 11", bernstein.quantities["L"]
    yield "2.4.2: their zeros", "1.177783, 1.245955", bernstein.quantities["zeros_rad"]
    yield "2.4.2: mixing weight for an exact null", "0.674", bernstein.quantities["mixing_weight"]
    yield "2.4.2: mixing weight by eq. 55b", "0.674", analytic.quantities["mixing_weight_before_tuning"]
    for frequency, wanted in FIGURE_5:
        design = notch("semi_analytic", frequency, bandwidth=wanted)
        guess = int(((math.pi / wanted) ** 2 - math.pi / wanted + 3) / 2)
        yield f"Fig. 5: n at {frequency} (printed: eq. 18)", str(guess), design.quantities["n"]
        yield f"Fig. 5: width at {frequency}", f"at most {wanted}", width(design)


def truncated_rows():
    for terms, printed in ((50, "-67"), (45, "-60"), (40, "-52")):
        design = notch("truncated_poles", pole_radius=0.85, order=terms + 2)
        yield f"2.3.4: approach I, M = {terms}, deviation in dB", printed, deviation_db(design)
    for radius, printed in ((0.85, "0.3089"), (0.91, "0.19")):
        design = notch("truncated_poles", pole_radius=radius, order=52)
        yield f"2.3.4: approach I, r = {radius}, width", printed, width(design)
    design = notch("truncated_response", pole_radius=0.85, order=52)
    yield "2.3.4: approach II, deviation outside the notch in dB", "-75.4", deviation_db(design, True)
    design = notch("truncated_response", pole_radius=0.91, order=52)
    yield "2.3.4: approach II, r = 0.91, width in degrees", "10.3", math.degrees(width(design))


def rowell_rows():
    yield "Rowell 1.2: length", "43", len(sampled(43, TWO_PASSBANDS).taps)
    for edge in ([], [0.6], [0.4], [0.2], [0.59, 0.11]):
        yield f"Rowell 1.3: stopband in dB with {edge}", "plotted", stopband_db(sampled(33, [1] * 5 + edge))
    for count, printed in ((1, "0.4"), (2, "0.59, 0.11"), (3, "-"), (4, "-")):
        design = sampled(33, [1] * 5, count)
        yield f"Rowell 1.3: the best {count} transition samples", printed, design.quantities["transition_samples"]
        yield "            their stopband in dB", "-", stopband_db(design)
    printed = [-2 * math.cos(math.pi / 32), 2 * math.cos(math.pi / 16), -math.cos(3 * math.pi / 32)]
    yield "Rowell 2: A1, A2, A3", text(printed), sampled(32, [1, 1, 1, 0.5]).quantities["resonator_gains"][1:]


def text(value):
    return ", ".join(f"{number:.7g}" for number in np.atleast_1d(value))


def dutta_roy_plots():
    def flat(n, flatness):
        return np.abs(flat_amplitude(n, flatness, GRID))

    yield "Fig. 4: n = 9", {f"m = {m}": flat(9, 9 - m) for m in range(1, 10)}
    yield "Fig. 5: semi-analytic", {f"{f}, {w} wide": gain(notch("semi_analytic", f, bandwidth=w)) for f, w in FIGURE_5}
    yield "Fig. 6: the prototype", {f"r = {r}": gain(notch("biquad", pole_radius=r)) for r in (0.9, 0.95, 0.99)}
    for title, method in (("Fig. 7: approach I", "truncated_poles"), ("Figs. 8, 9: approach II", "truncated_response")):
        yield title, {f"r = {r}": gain(notch(method, pole_radius=r, order=52)) for r in (0.85, 0.91)}
    yield (
        "Fig. 11: Bernstein",
        {"L = 9": flat(31, 9), "L = 10": flat(31, 10), "mixed": gain(notch("bernstein", length=63))},
    )


def rowell_plots():
    def studied(*edges):
        return {f"t = {text(edge)}": decibels(gain(sampled(33, [1] * 5 + edge))) for edge in edges}

    yield "1.2: two passbands", {"N = 43": decibels(gain(sampled(43, TWO_PASSBANDS)))}
    yield "Fig. 2: one transition sample", studied([0.6], [0.4], [0.2])
    yield "Fig. 3: two transition samples", studied([0.4], [0.59, 0.11])
    yield "2: the recursive example", {"N = 32": decibels(gain(sampled(32, [1, 1, 1, 0.5])))}


def draw(plots, path, label, limits):
    plots = list(plots)
    figure = Figure(figsize=(11, 1.7 * len(plots)), layout="constrained")
    for axes, (title, curves) in zip(figure.subplots(len(plots) // 2, 2).ravel(), plots, strict=True):
        for name, curve in curves.items():
            axes.plot(GRID * TURN, curve, label=name, linewidth=1)
        axes.set(title=title, xlabel="radians per sample", ylabel=label, xlim=(0, math.pi), ylim=limits)
        axes.legend(fontsize="x-small", loc="lower right")
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=100)
    print(f"Drew {path}")


def main(folder):
    rows = [*maximally_flat_rows(), *truncated_rows(), *rowell_rows()]
    print_table([(what, printed, text(ours)) for what, printed, ours in rows], header=("", "printed", "fxgen"))
    print()
    folder.mkdir(parents=True, exist_ok=True)
    draw(dutta_roy_plots(), folder / "dutta_roy.png", "gain", (0, 1.15))
    draw(rowell_plots(), folder / "rowell.png", "gain, dB", (-100, 10))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "build/papers"))
