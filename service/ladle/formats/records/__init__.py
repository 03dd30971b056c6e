"""Kafka's record batches: reading them in `fetched`, and writing them in `packing`."""

from ladle.formats.records.batches import DamagedBatchError, Record
from ladle.formats.records.fetched import Fetched, Piece, Rejection

__all__ = ["DamagedBatchError", "Fetched", "Piece", "Record", "Rejection"]
