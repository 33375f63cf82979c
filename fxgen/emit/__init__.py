"""Turns plans into the files of a build folder."""
