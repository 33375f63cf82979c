"""`fxgen build`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fxgen.cli.common import JsonOption, SetOption, SpecArgument, print_json, print_warnings

if TYPE_CHECKING:
    pass


def build_command(
    spec_path: SpecArgument,
    out_dir: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="The build folder. Default: hdl_out/NAME.")
    ] = None,
    no_verify: Annotated[bool, typer.Option("--no-verify", help="Skip the simulation.")] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip the HTML report.")] = False,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Design, quantize, emit, verify and report."""
    from fxgen.spec.load import load_spec

    spec = load_spec(spec_path, overrides or ())
    from fxgen.pipeline import build_folder

    build = build_folder(spec, out_dir, verify=not no_verify, report=not no_report)
    print_warnings(build.warnings)
    print_json(build.manifest["hardware"])
