"""Turns changed keys into rows, snapshots and shares, any number of keys in one call. No I/O."""

from collections import defaultdict
from time import monotonic_ns

import cython

from ladle.compiled import let_threads_run
from ladle.compiled.buffers import ByteWriter
from ladle.formats import part_key
from ladle.formats.records.packing import ProducerRecord
from ladle.formats.snapshots.writer import SnapshotWriter
from ladle.formats.windows.tumbling import Windows, record_key_for, split_name
from ladle.jobs.sampling.share_messages import ShareMessage, SharePart, share_headers
from ladle.jobs.sampling.state.cache import KeyCache
from ladle.jobs.sampling.state.key_state import KeyState, RowChanges
from ladle.jobs.sampling.state.packer import Packer
from ladle.sampling import Plan
from ladle.sampling.samplers.sampler import Sampler

if not cython.compiled:
    from ladle.compiled.native import Int
    from ladle.formats.snapshots.writer import put_health
    from ladle.jobs.sampling.share_messages import message_record
    from ladle.jobs.sampling.state.key_state import cut, partition_hash
    from ladle.jobs.sampling.state.rows import put_head, put_idle_row

_COST_OF_A_KEY = 1000  # as much work as so many bytes of output


class Output:
    """What a `Publisher` has made, for the table, the collector and the metrics."""

    def __init__(self) -> None:
        self.rows: RowChanges = {}
        self.snapshots: dict[int, list[ProducerRecord]] = defaultdict(list)
        self.shares: dict[int, list[ProducerRecord]] = defaultdict(list)
        self.health = ByteWriter()
        """Of each snapshot, as `put_health` writes it."""
        self.published = 0
        self.added_keys = 0
        self.expired_keys = 0
        self.dropped_windows = 0


class Publisher:
    def __init__(
        self,
        plan: Plan,
        packer: Packer,
        cache: KeyCache,
        partition: Int,
        homes: Int,
        outputs: Int,
        changelog_id: str,
        expires: bool,
        windows: Windows | None = None,
    ) -> None:
        self.output = Output()
        self.kept_from = ""
        """A state whose key sorts before this is of an old window, and is dropped when flushed."""
        self._packer = packer
        self._cache = cache
        self._partition = partition
        self._homes = homes
        self._outputs = outputs
        self._share_headers = share_headers(changelog_id)
        self._expires = expires
        self._has_windows = windows is not None
        self._snapshot_writer = SnapshotWriter(plan, windows)
        self._head_writer = ByteWriter()
        self._work = 0

    def take_output(self) -> Output:
        output, self.output = self.output, Output()
        return output

    def flush(self, states: list[KeyState], start: Int, most_bytes: Int) -> Int:
        """Store states, and publish those with news, for about `most_bytes`. Returns how far."""
        self._work, stop = 0, start
        now: Int = monotonic_ns()
        while stop < len(states) and self._work < most_bytes:
            state: KeyState = states[stop]
            is_dropped = state.key < self.kept_from
            if is_dropped:
                self.output.dropped_windows += state.published_parts > 0
                state.arriving = None
                self._forget(state)
            self._flush_key(state)
            self._cache.mark_clean(state, now)
            if is_dropped:
                self._cache.discard(state)
            self._work += _COST_OF_A_KEY
            stop += 1
            let_threads_run()
        return stop

    def pack(self, state: KeyState, whole: bool) -> None:
        """Pack the key's own sample, and send that part to its home if we are not it."""
        own = state.own
        assert own is not None
        events_before = own.events
        self._cache.unpacked_bytes -= state.sampler_bytes
        part = state.pack_own(self._packer, self.output.rows, whole)
        self._work += self._packer.body_bytes
        if self._is_home(state):
            return
        share, pieces = (own.partition, own.first_offset), cut(part)
        before = 0 if own.parts == 1 else events_before
        for number in range(len(pieces)):
            is_last = number == len(pieces) - 1
            self.send_home(
                state, SharePart(share, own.events, number, is_last, pieces[number], before)
            )

    def send_again(self, state: KeyState) -> None:
        """Have the key published anew, or its share sent whole."""
        state.has_news = bool(state.samples)
        if self._is_home(state):
            if self._expires:
                put_idle_row(state, self.output.rows)
        elif state.own is not None:
            state.sampler = state.sampler or state.own.unpack(self._packer)
            self.pack(state, True)

    def expire(self, state: KeyState) -> None:
        self._forget(state)
        self.output.expired_keys += 1

    def send_home(self, state: KeyState, message: ShareMessage) -> None:
        self.send_to(self._hash_of(state) % self._homes, state, message)

    def send_to(self, partition: Int, state: KeyState, message: ShareMessage) -> None:
        self.output.shares[partition].append(
            message_record(state.key, message, self._share_headers)
        )

    def _hash_of(self, state: KeyState) -> Int:
        """All windows of a key have its home, where its producer may well have put its events."""
        if state.hash < 0:
            key = split_name(state.key)[0] if self._has_windows else state.key
            state.hash = partition_hash(key)
        return state.hash

    def _is_home(self, state: KeyState) -> bool:
        return self._hash_of(state) % self._homes == self._partition

    def _forget(self, state: KeyState) -> None:
        """Also puts tombstones over its snapshot."""
        self._replace_parts(state, [])
        self._cache.unpacked_bytes -= state.sampler_bytes
        state.forget(self.output.rows)

    def _flush_key(self, state: KeyState) -> None:
        sampler = state.sampler
        if sampler is not None:
            self.pack(state, False)
        if state.has_news and self._is_home(state):
            if sampler is None or len(state.samples) > 1:
                sampler = state.merged(self._packer)
                self._work += len(state.samples) * self._packer.body_bytes // 2
            self._publish(state, sampler)
        state.has_news = False
        was_stored = state.stored_chunks > 0
        put_head(state, self.output.rows, self._head_writer)
        if self._expires and was_stored == state.is_empty() and self._is_home(state):
            put_idle_row(state, self.output.rows)

    def _publish(self, state: KeyState, sampler: Sampler) -> None:
        selection = sampler.sample()
        self._replace_parts(state, self._snapshot_writer.parts(state.key, sampler, selection))
        put_health(sampler, selection, self.output.health)
        self.output.published += 1

    def _replace_parts(self, state: KeyState, parts: list[bytes]) -> None:
        records = self.output.snapshots[self._hash_of(state) % self._outputs]
        record_key = record_key_for(state.key) if self._has_windows else state.key
        for number in range(max(len(parts), state.published_parts)):
            value = parts[number] if number < len(parts) else None
            key = part_key(record_key, number) if number else record_key.encode()
            records.append(ProducerRecord(key, value))
            self._work += len(value or b"")
        self.output.added_keys += (len(parts) > 0) - (state.published_parts > 0)
        state.published_parts = len(parts)
