"""Searches for integer taps that beat rounding at one wordlength."""
