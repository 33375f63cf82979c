"""Coefficient and signal files, in and out."""
