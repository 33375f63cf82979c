"""Floating-point designs and the measurement of their responses."""
