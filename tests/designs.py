"""What the design tests share: short ways to a design, and measurements made with scipy alone."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.signal import freqz

import fxgen

TURN = 2 * math.pi


def designed(sample_rate=1.0, sections=None, **keys):
    return fxgen.design({"sample_rate": sample_rate, "filter": keys, **(sections or {})})


def notch(method, frequency=1.2, **keys):
    """Frequencies are in radians per sample, as in the paper."""
    return designed(TURN, type="notch", method=method, frequency=frequency, **keys)


def gain(design, radians):
    return np.abs(freqz(*(design.biquad or (design.taps, 1)), worN=np.atleast_1d(np.asarray(radians, float)))[1])


def amplitude(taps, radians):
    return np.cos(np.outer(radians, np.arange(len(taps)) - (len(taps) - 1) / 2)) @ taps


def band_gains(design, start, end):
    """`start` and `end` are in cycles per sample."""
    return gain(design, np.linspace(start, end, 4001) * TURN)


def width(design, frequency):
    """Between the -3 dB points, in radians per sample; infinite if one is missing."""
    edges = []
    for end in (0, math.pi):
        points = frequency + (end - frequency) * np.linspace(0, 1, 1500) ** 2
        reached = np.flatnonzero(gain(design, points) >= 0.5**0.5)
        if not len(reached):
            return math.inf
        edges.append(brentq(lambda w: gain(design, w)[0] - 0.5**0.5, *points[reached[0] - 1 : reached[0] + 1]))
    return edges[1] - edges[0]
