"""The files that deploy ladle, and the tools that check them."""

import os
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.support.servers.programs import NotInstalledError, find_program

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text("utf-8"))

# Where .ci/run unpacks promtool, which conda-forge's Prometheus comes without.
_PROMTOOL = ROOT / ".venv/promtool"


def find_tool(name):
    """Skips the test if the tool cannot be had, except where .ci/run has promised the tools."""
    if name == "promtool" and _PROMTOOL.exists():
        return _PROMTOOL
    try:
        return find_program(name)
    except NotInstalledError as error:
        give_up = pytest.fail if os.environ.get("REQUIRE_TOOLS") else pytest.skip
        give_up(str(error))


def run_tool(name, *arguments, stdin="", cwd=ROOT):
    """The output of a run that must succeed."""
    command = [find_tool(name), *arguments]
    result = subprocess.run(command, input=stdin, cwd=cwd, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def read_page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def example(page, containing):
    """The page's one block of code that has this text."""
    blocks = re.findall(r"^```\w+\n(.*?)^```", read_page(page), re.DOTALL | re.MULTILINE)
    (block,) = (block for block in blocks if containing in block)
    return block
