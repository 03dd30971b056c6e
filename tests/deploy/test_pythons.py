"""Which Pythons ladle runs on, and how make finds one."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml

from tests.support.deployment import ROOT, find_tool

PYTHONS = re.search(r"^PYTHONS := (.+)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1].split()
RANGE = f"Python {PYTHONS[0]} to {PYTHONS[-1]}"


def test_the_readme_the_package_and_ci_name_the_same_pythons():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    workflow = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_text())
    assert RANGE in (ROOT / "README.md").read_text("utf-8")
    assert project["requires-python"] == f">={PYTHONS[0]}"
    assert re.findall(r"Python :: (3\.\d+)", str(project["classifiers"])) == PYTHONS
    assert workflow["jobs"]["check"]["strategy"]["matrix"]["python"] == [PYTHONS[0], PYTHONS[-1]]


def pretend_python(path, version):
    """It runs `-c` as that version would, and only records any other call."""
    prelude = f"import sys; sys.version_info = ({version.replace('.', ', ')})"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        "#!/bin/sh\n"
        f'[ "$1" = -c ] || {{ echo {version} "$@" >>calls; exit; }}\n'
        f'code=$2; shift 2; exec {shlex.quote(sys.executable)} -c "{prelude}; $code" "$@"\n'
    )
    path.chmod(0o755)


def make(folder, *arguments):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, folder)
    command, env = [find_tool("make"), *arguments], {"PATH": str(folder / "bin")}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


@pytest.mark.parametrize(("default", "chosen"), [("3.10", "3.13"), ("3.12",) * 2, ("3.99", "3.13")])
def test_make_takes_python3_if_it_will_do_and_else_the_newest(tmp_path, default, chosen):
    for name, version in {"3": default, "3.11": "3.11", "3.13": "3.13"}.items():
        pretend_python(tmp_path / f"bin/python{name}", version)
    assert make(tmp_path, ".venv/bin/pip").returncode == 0
    assert (tmp_path / "calls").read_text() == f"{chosen} -m venv .venv\n"


@pytest.mark.parametrize("python", ["bin/python3", ".venv/bin/python"])
def test_make_installs_nothing_on_a_later_python(tmp_path, python):
    pretend_python(tmp_path / python, "3.99")
    (tmp_path / python).with_name("pip").touch()
    result = make(tmp_path, "demo")
    assert result.returncode != 0
    assert RANGE in result.stderr
    assert not (tmp_path / "calls").exists()
