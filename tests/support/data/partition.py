"""One partition's sampling, from records to rows, shares and snapshots, without Kafka."""

import asyncio

from ladle.formats import Fetched
from ladle.jobs.sampling import sharing
from ladle.jobs.sampling.feeder import Feeder, KeyedEvents
from ladle.jobs.sampling.publisher import Publisher
from ladle.jobs.sampling.share_messages import messages_by_key
from ladle.jobs.sampling.state.cache import KeyCache
from ladle.jobs.sampling.state.loading import StateLoader
from ladle.jobs.sampling.state.packer import Packer
from ladle.sampling.samplers.sampler import Law
from tests.support.data.batches import batch, record
from tests.support.data.reading import read

HOMES = 4


class Table(dict):
    async def read(self, keys):
        return [self.get(key) for key in keys]

    async def clear(self):
        super().clear()


class Partition:
    """With `forgetful`, every key is read from its rows again after each checkpoint."""

    def __init__(self, number, plan, forgetful=False):
        self.number, self.plan, self.forgetful = number, plan, forgetful
        self.table, self.snapshots, self.written = Table(), {}, {}
        self.packer, self.cache = Packer(Law(plan), 0), KeyCache(is_complete=False)
        self.publisher = Publisher(
            plan, self.packer, self.cache, number, HOMES, 1, "changelog", expires=True
        )

    def state(self, key):
        found, _, _ = self.cache.look_up([key], 0, 1)
        loader = StateLoader(self.table, self.number, self.packer)
        return found[0] if found else asyncio.run(loader.load([key], 0))[0]

    def feed(self, records, now=0.0, room=2**40, **settings):
        events = read(records, partition=self.number, plan=self.plan, **settings)
        feeder = Feeder(self.packer, self.cache, self.publisher)
        states = list(map(self.state, events.keys))
        for index, state in enumerate(states):
            state.index = index
        feeder.feed(KeyedEvents(events), states, now, room)

    def receive(self, key, messages):
        """Returns the answers."""
        state, rows = self.state(key), self.publisher.output.rows
        answers = [sharing.receive(state, each, self.packer, rows) for each in messages]
        self.cache.mark_changed(state)
        return [each for each in answers if each]

    def checkpoint(self):
        """Returns the messages that it sends, by key."""
        self.publisher.flush(self.cache.changed_states(), 0, 2**40)
        output = self.publisher.take_output()
        self.written = output.rows
        self.table |= output.rows
        for key in [key for key, row in output.rows.items() if row is None]:
            del self.table[key]
        self.snapshots |= {each.key: each.value for each in output.snapshots[0]}
        assert self.cache.changed_bytes == self.cache.unpacked_bytes == 0
        if self.forgetful:
            self.cache.evict(2**40)
            assert self.cache.nbytes == len(self.cache) == 0
        sent = [each for records in output.shares.values() for each in records]
        on_topic = [
            record(each.value, key=each.key, headers=each.headers, offset=offset)
            for offset, each in enumerate(sent)
        ]
        fetched = Fetched(0, batch(on_topic) if sent else b"", 0)
        assert messages_by_key(fetched, "a later changelog") == {}
        return messages_by_key(fetched, "changelog")
