"""The states of a partition's warm keys. Cold ones are in the table."""

from collections import deque
from time import monotonic_ns

import cython

from ladle.jobs.sampling.state.key_state import KeyState

if not cython.compiled:
    from ladle.compiled.native import Int

Keys = list[str]
Indexes = dict[str, int]

_LARGEST_GROUP = 2048


class KeyCache:
    """A state is changed until it is flushed to the table. Only a clean one can be evicted."""

    def __init__(self, is_complete: bool) -> None:
        self.is_complete = is_complete
        """The table has no key that is not here, so a missing one need not be looked for."""
        self.nbytes = 0
        self.changed_bytes = 0
        self.unpacked_bytes = 0
        """Of the changed bytes, those that packing would free."""
        self._states: dict[str, KeyState] = {}
        self._changed: list[KeyState] = []
        self._by_use: deque[KeyState] = deque()
        """A state joins each time it turns clean. Only its last place counts, while it is clean."""

    def __len__(self) -> int:
        return len(self._states)

    def look_up(
        self, keys: Keys, start: Int, most_missing: Int
    ) -> tuple[list[KeyState], Indexes, int]:
        """The states that are here and the keys that are not, with their indexes, and how far."""
        found: list[KeyState] = []
        missing: Indexes = {}
        index = start
        while index < len(keys) and len(missing) < most_missing and len(found) < _LARGEST_GROUP:
            key = keys[index]
            state: KeyState | None = self._states.get(key)
            if state is None and self.is_complete:
                state = KeyState(key)
            if state is None:
                missing[key] = index
            else:
                state.index = index
                found.append(state)
            index += 1
        return found, missing, index

    def add_clean(self, states: list[KeyState]) -> None:
        """For states that were just loaded."""
        now: Int = monotonic_ns()
        for state in states:
            self.mark_clean(state, now)

    def mark_clean(self, state: KeyState, now: Int) -> None:
        if state.is_changed:
            self.changed_bytes -= state.counted_bytes
            state.is_changed = False
            last: KeyState = self._changed.pop()
            if last is not state:
                self._changed[state.changed_at], last.changed_at = last, state.changed_at
        self._recount(state)
        self._by_use.append(state)
        state.last_used = now
        state.places += 1
        if len(self._by_use) > 2 * len(self._states):
            self._drop_old_places()

    def discard(self, state: KeyState) -> None:
        """For a clean state that is empty, and will stay so."""
        del self._states[state.key]
        self.nbytes -= state.counted_bytes
        state.counted_bytes = state.places = 0

    def mark_changed(self, state: KeyState) -> None:
        """Call it after each change, which also keeps the count of bytes right."""
        if state.is_changed:
            self.changed_bytes -= state.counted_bytes
        else:
            state.is_changed, state.changed_at = True, len(self._changed)
            self._changed.append(state)
        self._recount(state)
        self.changed_bytes += state.counted_bytes

    def mark_grown(self, state: KeyState, nbytes: Int) -> None:
        """`mark_changed` for when only its sampler has grown."""
        self.unpacked_bytes += nbytes
        if not state.is_changed:
            self.mark_changed(state)
            return
        state.counted_bytes += nbytes
        self.nbytes += nbytes
        self.changed_bytes += nbytes

    def changed_states(self) -> list[KeyState]:
        return self._changed[:]

    def changed_keys(self) -> int:
        return len(self._changed)

    def oldest_use(self) -> int | None:
        """When the next state that `evict` would drop was last used."""
        state = self._oldest()
        return None if state is None else state.last_used

    def evict(self, nbytes: Int) -> None:
        """Drop the clean states that were used least lately, until so many bytes are free."""
        goal = self.nbytes - nbytes
        while self.nbytes > goal and (state := self._oldest()) is not None:
            self._by_use.popleft()
            del self._states[state.key]
            self.nbytes -= state.counted_bytes
            state.counted_bytes = state.places = 0  # its partition may be about to change it
            self.is_complete = False

    def _oldest(self) -> KeyState | None:
        """Brings it to the front."""
        while self._by_use:
            state: KeyState = self._by_use[0]
            if state.places == 1 and not state.is_changed:
                return state
            self._by_use.popleft()
            state.places -= 1
        return None

    def _drop_old_places(self) -> None:
        for _ in range(len(self._by_use)):
            state: KeyState = self._by_use.popleft()
            if state.places == 1:
                self._by_use.append(state)
            else:
                state.places -= 1

    def _recount(self, state: KeyState) -> None:
        if not state.counted_bytes:
            self._states[state.key] = state
        self.nbytes -= state.counted_bytes
        state.counted_bytes = state.nbytes()
        self.nbytes += state.counted_bytes
