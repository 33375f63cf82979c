"""Jinja2 templates for Verilog, C and the report."""
