"""Installed outside the checkout, the main job runs from any folder, paths with spaces included."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from support import ROOT

SPEC = '[filter]\ntype = "taps"\nvalues = [1, -3, 12, -3, 1]\n'
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
# Nothing is fetched: the build tools and the dependencies are those of the environment that runs the tests.
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run(*command, cwd=None):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_wheel(source):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", source / "dist", source)
    return next((source / "dist").glob("fxgen-*.whl"))


def from_git(source):
    run("git", "init", "--quiet", cwd=source)
    run("git", "add", ".", cwd=source)
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    run("git", *identity, "commit", "--quiet", "--message", "Copy", cwd=source)
    return f"git+{source.as_uri()}"


def copy_of_the_source(source):
    for folder in ("fxgen", "sim", "templates"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    return source


def borrowing_environment(folder):
    """A .pth file lends the packages; it does not run their own .pth files, so the editable fxgen stays out."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib") + "\n")
    return folder / "bin" / "python"


@pytest.mark.parametrize("packaged", [from_wheel, from_git])
def test_the_main_job_runs_from_an_installed_copy(tmp_path, packaged):
    source = copy_of_the_source(tmp_path / "the source")
    python = borrowing_environment(tmp_path / "an env")
    run(python, *PIP[1:], "install", *OFFLINE, "--ignore-installed", "--no-compile", packaged(source))
    shutil.rmtree(source)

    work = tmp_path / "my filters"
    work.mkdir()
    (work / "smooth.toml").write_text(SPEC)
    where = run(python, "-c", "import fxgen.sim, fxgen.templates as t; print(fxgen.sim.__file__, t.__file__)", cwd=work)
    assert where.count(str(tmp_path / "an env")) == 2
    assert "bit-exact" in run(python.with_name("fxgen"), "build", "smooth.toml", cwd=work)
    written = {path.name for path in (work / "hdl_out/smooth").iterdir()}
    assert written == {"smooth.v", "smooth.c", "smooth.h", "fxgen.json", "verification.json", "report.html"}
