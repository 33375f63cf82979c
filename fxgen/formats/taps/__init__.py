"""Coefficient files."""
