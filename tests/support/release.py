"""The release, installed from git into an environment of its own."""

import fcntl
import io
import os
import pickle
import shutil
import subprocess
import sys
import sysconfig
import tarfile
from pathlib import Path

import pytest

COMMIT = "ecf32edb2cba398e5d7aa5df5d8d9c373b5da8f7"
ROOT = Path(__file__).parents[2]

_CALL = """
import pickle, sys
sys.path.append(sys.argv[1])
function, arguments = pickle.load(sys.stdin.buffer)
pickle.dump(function(*arguments), sys.stdout.buffer)
"""


class Release:
    """It is installed once for each checkout and Python, and kept in .venv."""

    def __init__(self, checkout=ROOT):
        self._checkout = checkout
        self._folder = checkout / ".venv" / f"release-{COMMIT[:7]}-{sys.implementation.cache_tag}"
        self.source = self._folder / "source"
        self.python = self._folder / "env" / "bin" / "python"

    def install(self):
        done = self._folder / "installed"
        self._folder.parent.mkdir(exist_ok=True)
        with self._folder.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # pytest's other processes wait here
            if not (done.exists() and self.python.exists()):
                shutil.rmtree(self._folder, ignore_errors=True)
                self._unpack()
                self._build()
                done.touch()
        return self

    def ask(self, function, *arguments):
        """Call a function of the tests where `ladle` is the release. Pass only plain values."""
        call = pickle.dumps((function, arguments))
        return pickle.loads(self._run(self.python, "-I", "-c", _CALL, ROOT, stdin=call))

    def start(self, app, program=("-m", "ladle"), **settings):
        """Start a worker of the release. With -I, no PYTHONPATH can slip it today's code."""
        return app.start(python=self.python, program=("-I", *program), **settings)

    def _unpack(self):
        if not shutil.which("git"):
            _give_up("git is not installed")
        command = ["git", "-C", self._checkout, "archive", COMMIT]
        archive = subprocess.run(command, capture_output=True)
        if archive.returncode:
            _give_up(
                f"this tree lacks that commit ({archive.stderr.decode().strip()}). Use a full "
                "clone, or run 'git fetch --unshallow' in a shallow one"
            )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)  # from 3.11.4 on
            files.extractall(self.source)

    def _build(self):
        self._run(sys.executable, "-m", "venv", self.python.parents[1])
        install = ["-m", "pip", "install", "--quiet", "--no-compile", "-c", "constraints.txt", "."]
        self._run(self.python, "-I", *install)
        # Its install goes on if the kernel fails to build, and users with a compiler have it.
        if shutil.which(_compiler()) and Path(sysconfig.get_path("include"), "Python.h").exists():
            compiled = "import ladle.formats._kernel, ladle.sampling._jumps"
            self._run(self.python, "-I", "-c", compiled)

    def _run(self, *command, stdin=b""):
        env = {name: text for name, text in os.environ.items() if not name.startswith("LADLE_")}
        result = subprocess.run(command, input=stdin, cwd=self.source, env=env, capture_output=True)
        assert result.returncode == 0, f"the release failed:\n{result.stderr.decode()}"
        return result.stdout


def _compiler():
    return (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]


def _give_up(reason):
    give_up = pytest.fail if os.environ.get("REQUIRE_TOOLS") else pytest.skip
    give_up(f"the release {COMMIT[:7]} is installed from git history, but {reason}")
