"""Spreads the input's partitions evenly over the workers, and moves as few as it can."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import msgspec
from aiokafka.coordinator.protocol import (
    ConsumerProtocolMemberAssignment,
    ConsumerProtocolMemberMetadata,
)


def balance(partitions: int, held: Mapping[str, Collection[int]]) -> dict[str, list[int]]:
    """Each member's partitions, given those that it holds now.

    >>> balance(4, {"a": [0, 1, 2, 3], "b": [], "c": [3]})
    {'a': [0, 1], 'c': [3], 'b': [2]}
    """
    members = sorted(held, key=lambda member: (-len(held[member]), member))
    least, with_one_more = divmod(partitions, len(members))
    quotas = {member: least + (rank < with_one_more) for rank, member in enumerate(members)}
    free = set(range(partitions))
    assigned = {}
    for member in members:
        assigned[member] = sorted(free.intersection(held[member]))[: quotas[member]]
        free.difference_update(assigned[member])
    for member in members:
        assigned[member] += sorted(free)[: quotas[member] - len(assigned[member])]
        free.difference_update(assigned[member])
    return assigned


class StickyAssignor:
    """aiokafka's assignor interface, with state for each member where its own have one a class."""

    name = "ladle-sticky"
    version = 0

    def __init__(self, topic: str, count_partitions: Callable[[], int]) -> None:
        self.partitions_shared_out = 0
        """How many the group's leader knew of. An assignment can outlive every worker."""
        self._topic = topic
        self._count_partitions = count_partitions
        self._held: list[int] = []

    def metadata(self, topics: Collection[str]) -> Any:
        held = msgspec.json.encode(self._held)
        return ConsumerProtocolMemberMetadata(self.version, list(topics), held)

    def assign(self, cluster: object, members: Mapping[str, Any]) -> dict[str, Any]:
        held = {name: msgspec.json.decode(member.user_data) for name, member in members.items()}
        count = self._count_partitions()
        return {
            name: ConsumerProtocolMemberAssignment(
                self.version, [(self._topic, partitions)], b"%d" % count
            )
            for name, partitions in balance(count, held).items()
        }

    def on_assignment(self, assignment: Any) -> None:
        self._held = [each.partition for each in assignment.partitions()]
        self.partitions_shared_out = int(assignment.user_data or 0)
