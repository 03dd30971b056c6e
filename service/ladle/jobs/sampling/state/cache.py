"""The states of a partition's warm keys. Cold ones are in the table."""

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
        self._changed: dict[str, KeyState] = {}
        self._clean: dict[str, KeyState] = {}  # the least lately used first

    def __len__(self) -> int:
        return len(self._changed) + len(self._clean)

    def look_up(
        self, keys: Keys, start: Int, most_missing: Int
    ) -> tuple[list[KeyState], Indexes, int]:
        """The states that are here and the keys that are not, with their indexes, and how far."""
        found: list[KeyState] = []
        missing: Indexes = {}
        index = start
        while index < len(keys) and len(missing) < most_missing and len(found) < _LARGEST_GROUP:
            key = keys[index]
            state: KeyState | None = self._changed.get(key) or self._clean.get(key)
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
            del self._changed[state.key]
            state.is_changed = False
            self.changed_bytes -= state.counted_bytes
        self._recount(state)
        self._clean[state.key], state.last_used = state, now

    def mark_changed(self, state: KeyState) -> None:
        """Call it after each change, which also keeps the count of bytes right."""
        if state.is_changed:
            self.changed_bytes -= state.counted_bytes
        else:
            self._clean.pop(state.key, None)
            self._changed[state.key], state.is_changed = state, True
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
        return list(self._changed.values())

    def oldest_use(self) -> int | None:
        """When the next state that `evict` would drop was last used."""
        for state in self._clean.values():
            return state.last_used
        return None

    def evict(self, nbytes: Int) -> None:
        """Drop the clean states that were used least lately, until so many bytes are free."""
        goal, keys = self.nbytes - nbytes, []
        state: KeyState
        for state in self._clean.values():
            if self.nbytes <= goal:
                break
            keys.append(state.key)
            self.nbytes -= state.counted_bytes
            state.counted_bytes = 0  # its partition may be about to change it
        self.is_complete &= not keys
        for key in keys:
            del self._clean[key]

    def _recount(self, state: KeyState) -> None:
        self.nbytes -= state.counted_bytes
        state.counted_bytes = state.nbytes()
        self.nbytes += state.counted_bytes
