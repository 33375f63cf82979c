"""The `fxgen` program: its commands, and how every kind of ending becomes a message and an exit status."""

import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from fxgen import __version__
from fxgen.cli.analyze import analyze_command
from fxgen.cli.build import build_command
from fxgen.cli.common import print_json
from fxgen.cli.design import design_command
from fxgen.cli.doctor import doctor_command
from fxgen.cli.filter import filter_command
from fxgen.cli.init import init_command
from fxgen.cli.progress import showing_progress
from fxgen.cli.reload import reload_command
from fxgen.cli.synth import synth_command
from fxgen.cli.verify import verify_command
from fxgen.errors import FxgenError, InputError

COMMANDS: dict[str, Callable[..., None]] = {
    "build": build_command,
    "init": init_command,
    "design": design_command,
    "analyze": analyze_command,
    "verify": verify_command,
    "filter": filter_command,
    "reload": reload_command,
    "synth": synth_command,
    "doctor": doctor_command,
}
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE

app = typer.Typer(
    help="Turn a filter spec into fixed-point Verilog and C, verified bit for bit against a Python model.",
    epilog="Exit status: 0 done; 1 verification failed or a requirement cannot be met; 2 bad input; "
    "3 an outside tool is missing.",
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _name, _function in COMMANDS.items():
    # Left to itself, typer cuts a command's line in the list short.
    app.command(_name, short_help=(_function.__doc__ or "").partition("\n")[0])(_function)


@app.callback(invoke_without_command=True)
def _before_any_command(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    if version or context.invoked_subcommand is None:
        print(f"fxgen {__version__}" if version else context.get_help())
        raise typer.Exit()


def main() -> int:
    # The searches make many small calls, which threads only slow down. numpy reads this as it loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # `kill` then unwinds as Ctrl-C does, which ends child processes and clears temporary files.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    # A file's name may hold what the terminal's encoding cannot.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except OSError as error:
        # Python would try the unwritten output again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED if isinstance(error, BrokenPipeError) else _fail(_os_message(error), 2, as_json=False)
    return status


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    as_json = "--json" in arguments
    command = typer.main.get_command(app)
    try:
        with showing_progress(quiet=as_json), command.make_context("fxgen", list(arguments)) as context:
            command.invoke(context)
    except typer.Exit as ending:
        return ending.exit_code
    except typer.TyperException as error:
        return _fail(_usage_message(error), InputError.exit_status, as_json)
    except FxgenError as error:
        return _fail(str(error), error.exit_status, as_json)
    except KeyboardInterrupt:
        return _fail("Interrupted.", _INTERRUPTED, as_json)
    except BrokenPipeError:
        raise
    except OSError as error:
        return _fail(_os_message(error), InputError.exit_status, as_json)
    return 0


def _usage_message(error: typer.TyperException) -> str:
    context, message = getattr(error, "ctx", None), error.format_message()
    sentence = message if message.endswith((".", "?")) else f"{message}."
    return f"{sentence} See `{context.command_path if context else 'fxgen'} --help`."


def _os_message(error: OSError) -> str:
    return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}."


def _fail(message: str, status: int, as_json: bool) -> int:
    print(f"error: {message}", file=sys.stderr)
    if as_json:
        print_json({"error": message, "exit_status": status})
    return status
