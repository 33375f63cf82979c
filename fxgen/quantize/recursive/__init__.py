"""Coefficients and state widths of the recursive structures."""
