"""A fixed share of a stream, chosen by a hash that is the same in every process and release."""

from dataclasses import dataclass
from hashlib import blake2b

from ladle.formats.events.fields import FieldPath
from ladle.formats.events.lookup import Lookup
from ladle.formats.records.batches import Record


@dataclass(frozen=True, slots=True)
class Share:
    """Keeps what hashes below `fraction`, so whatever a small share keeps a larger one does.

    >>> [user for user in range(20) if Share(0.25).keeps_text(b"%d" % user)]
    [3, 6, 8, 9, 15]
    """

    fraction: float
    by: FieldPath | None = None
    """Decide by this field's text, whatever the seed. None decides each event on its own."""
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.fraction <= 1:
            raise ValueError(f"the fraction must be between 0 and 1, not {self.fraction}")

    def text_in(self, record: Record) -> bytes | None:
        """Raises BadEventError if `by` is a JSON field and the value is not JSON.

        A tombstone has no JSON fields, and is decided like any record that lacks the field.
        """
        return Lookup(record).text(self.by) if self.by else None

    def keeps_event(self, text: bytes | None, partition: int, offset: int) -> bool:
        """Decide by the field's text, or by position if the field is absent or empty.

        Events without the field are not one user, who would be kept or dropped whole.
        """
        if text:
            return self.keeps_text(text)
        return self._keeps(b"%d:%d:%d" % (self.seed, partition, offset), b"ladle.position")

    def keeps_text(self, text: bytes) -> bool:
        """Whether events whose field has this text, in UTF-8, are kept."""
        return self._keeps(text, b"ladle.text")

    def _keeps(self, data: bytes, domain: bytes) -> bool:
        digest = blake2b(data, digest_size=8, person=domain).digest()
        return int.from_bytes(digest) < self.fraction * 2**64
