"""When a partition counts as having a backlog, and so has to wait for its turn."""

from types import SimpleNamespace

import pytest

from ladle.engine import fetching
from ladle.engine.memory import MemoryBudget


class TrailedLog:
    """Takes a record each hundredth of a second. A fetch takes as long, and returns one."""

    partition = 0

    def __init__(self):
        self.last_seen_end = self.last_seen_top = 0
        self.now = 1000.0

    def write(self, records):
        self.last_seen_end = self.last_seen_top = self.last_seen_end + records

    async def fetch(self, offset, *_):
        self.write(1)
        self.now += 0.01
        return SimpleNamespace(next_offset=offset + 1, data=b"")


@pytest.mark.parametrize(
    ("seconds_behind", "is_backlog"), [(0.6, False), (0.9, False), (1.2, True)]
)
async def test_a_backlog_begins_a_whole_interval_behind(monkeypatch, seconds_behind, is_backlog):
    log = TrailedLog()
    monkeypatch.setattr(fetching, "time", SimpleNamespace(time=lambda: log.now))
    fetches = fetching.follow(log, 0, MemoryBudget(2**28), interval=1.0)
    assert not (await anext(fetches)).is_backlog
    log.write(round(seconds_behind * 100))
    assert any([(await anext(fetches)).is_backlog for _ in range(1000)]) == is_backlog
