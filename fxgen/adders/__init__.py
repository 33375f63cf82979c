"""Adder graphs that multiply one input by many constants."""
