"""Simulates and synthesizes the generated Verilog."""
