"""Coefficients, rounding points and bounds for the recursive structures."""
