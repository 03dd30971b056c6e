"""Exact, weighted, per-key random samples of streams.

`Reservoir` samples in your own process, and `Snapshot` reads what the service publishes.
Importing this package loads neither Faust nor a Kafka client.
"""

from importlib.metadata import version

from ladle import compiled as compiled  # first, as it decides how the hot path is loaded
from ladle.formats import Snapshot, SnapshotAssembler, SnapshotItem
from ladle.formats.events.mapping import InputEvent
from ladle.sampling import Estimate, Item, Reservoir, Row

__version__ = version("ladle")
__all__ = [
    "Estimate",
    "InputEvent",
    "Item",
    "Reservoir",
    "Row",
    "Snapshot",
    "SnapshotAssembler",
    "SnapshotItem",
]
