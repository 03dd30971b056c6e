"""The `ladle` command, run as a user runs it: in a process of its own."""

import os
import subprocess
import sys

from tests.support.waiting import wait_until

# With these, rich draws into a file as it would into a terminal.
TERMINAL = {"FORCE_COLOR": 1, "TTY_INTERACTIVE": 1, "TERM": "xterm", "COLUMNS": 160, "LINES": 10}


class Ladle:
    """Runs commands in one folder, unaffected by the developer's own LADLE_ variables."""

    def __init__(self, folder):
        self.folder = folder
        self._started = []

    def run(self, *arguments, stdin="", env=None, timeout=120):
        """Run to the end. The result has `returncode`, `stdout` and `stderr`, as text."""
        return subprocess.run(
            **self._invocation(arguments, env),
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            timeout=timeout,
        )

    def start(self, *arguments, env=None, program=("-m", "ladle"), python=sys.executable):
        """Start in the background. What still runs when the test ends is killed."""
        log = self.folder / f"ladle-{len(self._started)}.log"
        self._started.append(Running(log, **self._invocation(arguments, env, program, python)))
        return self._started[-1]

    def close(self):
        for process in self._started:
            process.kill()
            process.wait()

    def show_output(self):
        for process in self._started:
            print(f"--- {process.args[3:]}\n{process.output[-5000:]}")

    def _invocation(self, arguments, env, program=("-m", "ladle"), python=sys.executable):
        inherited = {name: text for name, text in os.environ.items() if name[:6] != "LADLE_"}
        return {
            "args": [python, *program, *map(str, arguments)],
            "cwd": self.folder,
            "env": inherited | {name: str(value) for name, value in (env or {}).items()},
        }


class Running(subprocess.Popen):
    """A process whose standard output and error are kept together."""

    def __init__(self, log, **invocation):
        self._log = log
        with log.open("wb") as output:
            super().__init__(**invocation, stdin=subprocess.DEVNULL, stdout=output, stderr=output)

    @property
    def output(self):
        return self._log.read_text("utf-8", errors="replace")

    def wait_for_output(self, text):
        wait_until(lambda: self.poll() is not None or text in self.output, f"the output {text!r}")
        assert text in self.output, f"ended with status {self.returncode} before saying {text!r}"

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        self.terminate()
        return self.wait(timeout=60)
