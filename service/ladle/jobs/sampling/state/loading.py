"""Reads keys' states from the table, many in each round trip."""

from ladle.jobs.sampling.state import rows, version_1
from ladle.jobs.sampling.state.key_state import KeyState
from ladle.jobs.sampling.state.packer import Packer
from ladle.stores import StoreError
from ladle.stores.table import TablePartition


class StateLoader:
    def __init__(self, table: TablePartition, partition: int, packer: Packer) -> None:
        self._table = table
        self._partition = partition
        self._packer = packer

    async def load(self, keys: list[str], most_bytes: int) -> list[KeyState]:
        """The first of these keys, and as many more as fit. One without rows is empty."""
        firsts = await self._table.read([rows.row_key(key, 0) for key in keys])
        try:
            states = [
                await self._read_head(key, first) if first else KeyState(key)
                for key, first in zip(keys, firsts, strict=True)
            ]
            del states[rows.count_that_fit(states, most_bytes) :]
            if wanted := rows.part_keys(states):
                rows.fill_parts(states, await self._table.read(wanted))
        except ValueError as error:
            await self._table.clear()
            raise StoreError(f"a stored key is damaged ({error}): rebuilding the store") from None
        return states

    async def _read_head(self, key: str, first: bytes) -> KeyState:
        version, chunks = rows.read_header(first)
        rest = []
        if chunks > 1:
            rest = await self._table.read([rows.row_key(key, n) for n in range(1, chunks)])
        head = rows.join_head(first, rest)
        if version == 1:
            state = version_1.read_head(key, head, self._partition, self._packer)
        else:
            state = rows.read_head(key, head)
        state.stored_chunks = chunks
        return state
