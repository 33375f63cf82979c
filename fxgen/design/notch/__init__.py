"""Notch methods, one family a file."""
