"""fxgen turns a filter spec into fixed-point Verilog and C, verified bit for bit against a Python model."""

from fxgen.errors import FxgenError

__version__ = "1.0.0"
__all__ = ["FxgenError"]
