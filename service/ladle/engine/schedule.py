"""How often a worker's partitions take a checkpoint."""

_GOLDEN_RATIO = 0.618  # its multiples spread evenly, however many there are


class CheckpointSchedule:
    def __init__(self, interval: float) -> None:
        self.interval = interval
        self.flush_seconds: dict[int, float] = {}
        """What each partition's job spent on its last checkpoint."""

    def head_start(self, partition: int) -> float:
        """Partitions that commit in turn each finish sooner than if all start together."""
        return partition * _GOLDEN_RATIO % 1 * self.interval

    def interval_for(self, *, is_caught_up: bool, is_urgent: bool) -> float:
        if is_caught_up:
            return self.interval / 2 if is_urgent else self.interval
        # A backlog needs time to be worked off.
        spent = sum(self.flush_seconds.values())
        return 4 * spent if spent > self.interval / 2 else self.interval
