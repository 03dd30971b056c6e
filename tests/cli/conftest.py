import io
import os
import shlex
import sys
from functools import partial
from typing import NamedTuple

import pytest

from ladle import Snapshot
from ladle.cli import main


class Result(NamedTuple):
    status: int
    lines: list[str]
    notices: str

    @property
    def snapshots(self):
        return {each.key: each for each in map(Snapshot.from_json, self.lines)}

    @property
    def weights(self):
        return {key: each.total_weight for key, each in self.snapshots.items()}

    @property
    def items(self):
        items = (item for each in self.snapshots.values() for item in each.items)
        return sorted(items, key=lambda item: item.offset)

    @property
    def values(self):
        return [item.value for item in self.items]


@pytest.fixture
def in_process(tmp_path, monkeypatch, capsys):
    """Runs a command within this process, which spares each test Python's start."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("LADLE_")]:
        monkeypatch.delenv(name)

    def run(command, flags, content=b""):
        piped = io.BytesIO(content.encode() if isinstance(content, str) else content)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(piped))
        monkeypatch.setattr(sys, "argv", ["ladle", command, *shlex.split(flags)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return Result(stop.value.code or 0, printed.out.splitlines(), printed.err)

    return run


@pytest.fixture
def sample(in_process):
    return partial(in_process, "sample")
