import re
import subprocess

from support import run_cli


def test_it_reports_the_version_that_the_tool_itself_prints():
    result = run_cli("doctor", "--json")
    tools = {tool["name"]: tool for tool in result.json["tools"]}
    printed = subprocess.run(["iverilog", "-V"], capture_output=True, text=True).stdout
    assert (result.status, result.json["ready"]) == (0, True)
    assert tools["iverilog"]["version"] == re.search(r"version (\S+)", printed)[1]


def test_without_icarus_it_exits_3_and_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = run_cli("doctor")
    assert result.status == 3
    assert re.search(r"To get iverilog: .*install (iverilog|icarus-verilog)", result.stdout)
