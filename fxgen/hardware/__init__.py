"""Circuits as data: widths, pipelines and schedules."""
