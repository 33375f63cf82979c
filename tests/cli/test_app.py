import os
import signal
import subprocess
import sys

import pytest

import fxgen
from fxgen import pipeline
from fxgen.cli.app import COMMANDS
from support import build_quickly, run_cli, taps_spec

PROGRAM = [sys.executable, "-m", "fxgen"]


def test_version():
    assert run_cli("--version").stdout == f"fxgen {fxgen.__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_is_listed_and_has_help(command):
    assert f"\n  {command} " in run_cli().stdout
    result = run_cli(command, "--help")
    assert result.status == 0
    assert "--json" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["biuld"], "Did you mean 'build'?"),
        (["build"], "SPEC"),
        (["build", "x.toml", "--no-such"], "fxgen build --help"),
        (["build", "absent.toml"], "absent.toml does not exist"),
        (["synth", "absent"], "absent does not exist"),
    ],
)
def test_bad_input_is_one_line_and_one_document(arguments, words):
    plain, as_json = run_cli(*arguments), run_cli(*arguments, "--json")
    assert (plain.status, plain.stdout, plain.stderr.count("\n")) == (2, "", 1)
    assert words in plain.stderr
    assert as_json.status == as_json.json["exit_status"] == 2
    assert words in as_json.json["error"]


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (fxgen.RequirementError("No."), 1),
        (fxgen.VerificationError("No."), 1),
        (fxgen.InputError("No."), 2),
        (OSError(28, "No space left on device"), 2),
        (fxgen.MissingToolError("No."), 3),
        (KeyboardInterrupt(), 130),
    ],
)
def test_each_ending_has_its_status(tmp_path, monkeypatch, error, status):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(pipeline, "build_folder", fail)
    (tmp_path / "small.txt").write_text("0.25\n0.5\n0.25\n")
    result = run_cli("build", tmp_path / "small.txt", "--json")
    assert (result.status, result.json["exit_status"]) == (status, status)
    assert result.stderr == f"error: {result.json['error']}\n"


def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    run = subprocess.run([*PROGRAM, "--version"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (run.returncode, run.stderr) == (141, b"")


def test_kill_ends_the_tool_and_clears_the_scratch(tmp_path):
    """A stand-in for Yosys reports its process id, then hangs."""
    build_quickly(taps_spec([1, 2, 1]), tmp_path / "out")
    (tmp_path / "scratch").mkdir()
    os.mkfifo(tmp_path / "started")
    (tmp_path / "yosys").write_text(f'#!/bin/sh\necho $$ > "{tmp_path}/started"\nexec sleep 600\n')
    (tmp_path / "yosys").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "TMPDIR": str(tmp_path / "scratch")}
    with subprocess.Popen([*PROGRAM, "synth", tmp_path / "out"], env=environment, stderr=subprocess.PIPE) as process:
        tool = int((tmp_path / "started").read_text())
        process.send_signal(signal.SIGTERM)
        assert process.stderr.read().endswith(b"error: Interrupted.\n")
    assert process.returncode == 130
    assert list((tmp_path / "scratch").iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.kill(tool, 0)
