"""Values are copied some time after their events have entered a sample."""

import json
import random

import pytest

from ladle.sampling import Plan
from tests.support.data.batches import record
from tests.support.data.partition import Partition

PLANS = [
    Plan(size=200),
    Plan(size=200, max_copies=3),
    Plan("successive", size=200),
    Plan("successive", size=200, max_copies=3),
    Plan(size=200, max_copies="unlimited"),
]


@pytest.mark.parametrize("plan", PLANS, ids=repr)
@pytest.mark.parametrize("drop", [(), ("secret",)], ids=["whole", "cut"])
def test_every_entry_has_the_value_of_its_own_event(plan, drop):
    chance = random.Random(1)
    events = [
        {"n": offset, "w": chance.lognormvariate(0, 2), "text": chance.choice(["a", "é"])}
        for offset in range(1000)
    ]
    values = [json.dumps(each | {"secret": 1}, ensure_ascii=False).encode() for each in events]
    records = [record(value, key=b"%d" % (n % 2), offset=n) for n, value in enumerate(values)]
    partition = Partition(0, plan)

    partition.feed(records, weight="w", drop=drop)

    for key in "01":
        entries = partition.state(key).sampler.entries()
        assert len(entries) > 100
        for entry in entries:
            assert json.loads(entry.value) == events[entry.offset] | ({} if drop else {"secret": 1})
