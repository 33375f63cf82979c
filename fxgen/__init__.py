"""fxgen turns a filter spec into fixed-point Verilog and C, verified bit for bit against a Python model."""

# Each function imports its own stage, so that `import fxgen` and `fxgen --help` load no numerical library.
from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Literal

from fxgen.errors import FxgenError, InputError, MissingToolError, RequirementError, VerificationError

if TYPE_CHECKING:
    from os import PathLike

    from fxgen.design.result import Design
    from fxgen.formats.taps.read import TapFile
    from fxgen.pipeline import Build
    from fxgen.sim.verdict import Verification
    from fxgen.spec.load import SpecSource

__version__ = "1.0.0"
__all__ = [
    "FxgenError",
    "InputError",
    "MissingToolError",
    "RequirementError",
    "VerificationError",
    "build",
    "design",
    "read_taps",
    "verify",
]

# A subpackage's first import binds its name here. That must happen before the function `design` takes the name.
importlib.import_module("fxgen.design")


def build(
    spec: SpecSource, out_dir: str | PathLike[str] | None = None, verify: bool = True, report: bool = True
) -> Build:
    """Design, quantize, emit, verify and report. `spec` is a path, or a dict shaped like the TOML.

    `out_dir` defaults to `hdl_out/NAME`. If any step fails, the folder is left as it was.
    """
    from fxgen.pipeline import build_folder
    from fxgen.spec.load import load_spec

    return build_folder(load_spec(spec), out_dir, verify=verify, report=report)


def design(spec: SpecSource) -> Design:
    """The floating-point design alone; its `taps` are a numpy array."""
    from fxgen.design.designer import design_filter
    from fxgen.spec.load import load_spec

    return design_filter(load_spec(spec))


def read_taps(
    path: str | PathLike[str],
    *,
    radix: int | None = None,
    width: int | Literal["float"] | None = None,
    column: int | str | None = None,
) -> TapFile:
    """A coefficient file; its `values` are ints or floats. The keywords settle what the file leaves open."""
    from fxgen.formats.taps.read import read_taps

    return read_taps(path, radix=radix, width=width, column=column)


def verify(out_dir: str | PathLike[str]) -> Verification:
    """Simulate a build folder's files, as they are on disk, against the model. A mismatch makes `passed` false."""
    from fxgen.sim.verify import verify_folder

    return verify_folder(out_dir)
