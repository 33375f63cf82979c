"""Runs the files of a build folder and holds them against the model."""
