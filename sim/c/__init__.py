"""Compiles and runs the generated C, on the host and on emulated Arm cores."""
