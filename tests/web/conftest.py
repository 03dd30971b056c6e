"""Servers on files, which the tests share."""

import random

import pytest

from tests.support.command import Ladle
from tests.support.data.snapshots import in_window, snapshot_lines
from tests.support.serving import Server

ODD_KEYS = ["", "\0", " ", "a\0b", "100%_", "<b>&/?#", "Straße", "é" * 16_384, "🍜"]


def orders(count, seed):
    draw = random.Random(seed)
    return [
        {
            "id": 2**63 + n,
            "total": draw.randrange(100, 9000) / 100,
            "status": draw.choice(["paid", "paid", "open"]),
            "to": {"country": draw.choice(["NO", "PT", "JP"])},
        }
        for n in range(count)
    ]


@pytest.fixture(scope="session")
def commands(tmp_path_factory):
    """Runs commands in a folder that has orders.jsonl and hours.jsonl."""
    ladle = Ladle(tmp_path_factory.mktemp("served"))
    lines = []
    for seed, key in enumerate(["us", "eu", *ODD_KEYS]):
        values = orders(300 if seed < 2 else 2, seed)
        weights = [order["total"] for order in values]
        plan = {"size": 40, "half_life": "200events"}
        lines += snapshot_lines(key, values, weights, seed=seed, **plan)
    (ladle.folder / "orders.jsonl").write_text("".join(lines), "utf-8")
    hours = [
        in_window(*snapshot_lines(key, orders(50 + hour, hour), size=20), hour)
        for key, hours in [("us", [3, 2]), ("eu", range(6))]
        for hour in hours
    ]
    (ladle.folder / "hours.jsonl").write_text("".join(hours), "utf-8")
    yield ladle
    ladle.close()


@pytest.fixture(scope="session")
def plain(commands):
    return Server(commands, "orders.jsonl", "--allow-host", "a.test", "--allow-host", "B.test,c")


@pytest.fixture(scope="session")
def windowed(commands):
    return Server(commands, "hours.jsonl")
