"""A batch that was begun before its partition's turn is read like any other."""

import pytest

from ladle.formats import Fetched
from ladle.formats.records.batches import DamagedBatchError
from ladle.jobs.sampling.stretches import StretchReader
from ladle.monitoring.hints import RejectHints
from ladle.settings import RunSettings
from tests.support.data.batches import batch, numbered


@pytest.fixture
def reader():
    settings = RunSettings(input="events", output="samples", app_id="app", method="uniform")
    return StretchReader(settings, None, None, RejectHints("dead-letters"))


def fetched(start, count):
    return Fetched(0, batch(numbered([b"{}"] * count, start, timestamp=0)), start, piece_records=4)


async def offsets(reader, batch):
    return [stretch.events.offsets.tolist() async for stretch in reader.read(batch)]


async def test_each_event_is_read_once_however_often_its_batch_is_begun(reader):
    first, second = fetched(0, 6), fetched(6, 2)
    reader.begin(first)
    reader.begin(first)
    assert await offsets(reader, first) == [[0, 1, 2, 3], [4, 5]]
    assert await offsets(reader, second) == [[6, 7]]


async def test_what_was_begun_gives_way_to_the_batch_that_comes(reader):
    reader.begin(fetched(0, 6))
    assert await offsets(reader, fetched(3, 2)) == [[3, 4]]


async def test_damage_is_raised_when_the_batch_is_read(reader):
    damaged = Fetched(0, fetched(0, 2).data[:-1] + b"\xff", 0)
    reader.begin(damaged)
    with pytest.raises(DamagedBatchError):
        await offsets(reader, damaged)
    assert await offsets(reader, fetched(0, 2)) == [[0, 1]]
