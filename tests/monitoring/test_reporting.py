"""What the worker tells its operator."""

import json
import logging
import random
import sys
import time

import pytest

from ladle.apps.topics import NO_LIMIT
from ladle.apps.topology import SinkTopic
from ladle.engine.dead_letters import dead_letter
from ladle.formats import Reason, Record, Rejection
from ladle.kafka.wire.metadata import Topic
from ladle.monitoring.hints import RejectHints
from ladle.monitoring.logs import JsonFormatter, TextFormatter
from ladle.monitoring.probes import Probes


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def rejection(reason=Reason.MISSING_WEIGHT, key=b"k", value=b"{}", timestamp=1):
    return Rejection(Record(7, timestamp, key, value, (("own", b"1"),)), reason, "no field 'w'")


def test_only_a_part_that_has_stopped_moving_fails_the_liveness_check():
    clock = Clock()
    probes = Probes(stall_timeout=60, clock=clock)
    probes.watch("partition 0", "restoring")
    probes.watch("partition 1", "restoring")
    for clock.now in range(0, 1000, 10):
        probes.beat("partition 0")
    assert probes.stalls() == ["partition 1: no progress for 990 s"]
    probes.forget("partition 1")
    probes.beat("partition 1")
    clock.now += 100
    probes.beat("partition 0")
    assert (probes.stalls(), probes.problems()) == ([], ["partition 0: restoring"])


def test_rejects_are_reported_once_a_minute_with_the_cure(caplog):
    caplog.set_level(logging.INFO)
    clock = Clock()
    hints = RejectHints("dead", clock)
    for clock.now in range(61):
        hints.note(1, [rejection()] * 8 + [rejection(Reason.NOT_JSON)])
    clock.now = 200
    hints.note(999, [rejection()])
    cure = " Set --weight, --default-weight or --method uniform."
    cure += " After a change of flags, only `ladle reset` has rejected events read again."
    line = "{} of the last {} events went to 'dead', {} of them as missing_weight: no field 'w'."
    assert [(record.levelname, record.message) for record in caplog.records] == [
        ("WARNING", line.format(9, 10, 8) + cure),
        ("WARNING", line.format(540, 600, 480) + cure),
        ("INFO", line.format(1, "1,000", 1)),
    ]


@pytest.mark.parametrize("formatter", [TextFormatter(), JsonFormatter()])
def test_users_text_cannot_act_in_a_log(formatter):
    text = "\x1b[2J\n\x9b"
    try:
        raise ValueError(text)
    except ValueError:
        record = logging.LogRecord("ladle", logging.ERROR, "", 0, "%s", (text,), sys.exc_info())
    first, *traceback = formatter.format(record).split("\n")
    assert all(line.isprintable() for line in (first, *traceback))
    assert all(line.startswith("  ") for line in traceback)
    assert traceback or json.loads(first)["message"] == text


def test_a_dead_letter_is_made_to_fit_a_strict_topic_and_says_how():
    strict = SinkTopic("dead_letters", Topic("dead", "", {0: 0}), 2000, NO_LIMIT, 3_600_000)
    noise, tomorrow = random.Random(1).randbytes(3000), int(time.time() + 86_400) * 1000

    late = dead_letter(rejection(timestamp=tomorrow), "in", 0, strict)
    assert (late.value, late.timestamp) == (b"{}", None)
    assert dict(late.headers)["ladle.error.timestamp"] == b"%d" % tomorrow

    large = dead_letter(rejection(value=noise), "in", 0, strict)
    assert (large.key, large.value, large.headers[0]) == (b"k", None, ("own", b"1"))
    assert dict(large.headers)["ladle.error.omitted"] == b"value"

    pointer = dead_letter(rejection(key=noise), "in", 0, strict)
    assert (pointer.key, dict(pointer.headers)["ladle.error.offset"]) == (None, b"7")

    crowded = Rejection(Record(7, 1, b"k", b"{}", [("", None)] * 100_001), Reason.NOT_JSON, "")
    assert dead_letter(crowded, "in", 0, strict).headers[-1][1] == b"key,value,headers"
