"""The server does what its OpenAPI document says, whatever schemathesis asks it."""

import subprocess
import sys

import pytest

# No schema can say which fields the events have, or what a time or a condition looks like.
CONFIG = """
hooks = "hooks.py"

[[operations]]
include-path-regex = "^/api/(estimate|export|snapshot|windows)$"
checks.positive_data_acceptance.expected-statuses = ["2xx", "400", "404"]
"""

# Nor that by size, `after` is a size and a key. With one made so, a refusal is still a fault.
HOOKS = """
import schemathesis

@schemathesis.hook
def before_call(context, case, kwargs):
    query = case.query if case.path == "/api/keys" and case.query else {}
    if query.get("order") in ("events", "weight") and isinstance(query.get("after"), str):
        query["after"] = "100:" + query["after"]
"""


@pytest.mark.slow
def test_schemathesis_finds_no_fault(windowed, tmp_path):
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    (tmp_path / "hooks.py").write_text(HOOKS)
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{windowed.url}/openapi.json"]
    command += ["--checks", "all", "--max-examples", "40", "--seed", "1", "--no-color"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Tested: 9" in result.stdout
    assert "Traceback" not in windowed.process.output
