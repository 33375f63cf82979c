"""What tests in several folders share."""

import io
import json
import math
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import pytest

import fxgen

ROOT = Path(__file__).resolve().parent.parent


def shared_file(relative):
    """A file of the reference data that may lie beside the checkout."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"the reference data ({relative}) is not beside this checkout")
    return path


@dataclass(frozen=True)
class CliResult:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


def run_cli(*arguments):
    """Run `fxgen` in this process. Progress is left out, since it depends on the machine's speed."""
    from fxgen.cli import app, progress

    stdout, stderr = io.StringIO(), io.StringIO()
    with redirect_stdout(stdout), redirect_stderr(stderr), patch.object(progress, "PATIENCE_SECONDS", math.inf):
        status = app.run([str(argument) for argument in arguments])
    return CliResult(status, stdout.getvalue(), stderr.getvalue())


def taps_spec(values, name="dut", **sections):
    """The spec of a filter with these taps. `sections` add tables: `fixed={"input_bits": 8}`."""
    return {"name": name, "filter": {"type": "taps", "values": list(values)}, **sections}


def build_quickly(spec, folder):
    """Build without verification or report, and return the folder as read back from disk."""
    from fxgen.emit.manifest import open_build

    fxgen.build(spec, folder, verify=False, report=False)
    return open_build(folder)


def contents(folder):
    """The bytes of every file under a folder, by relative path."""
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
