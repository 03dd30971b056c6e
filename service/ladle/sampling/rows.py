"""A row of a data frame, apart from the frame."""

from collections.abc import Hashable, Iterable
from typing import Any, Self


class Row(tuple[Any, ...]):
    """A tuple whose cells can also be read by the names of their columns.

    >>> row = Row([7, "oslo"], ["id", "shop name"])
    >>> row[0], row.id, row["shop name"], dict(row)
    (7, 7, 'oslo', {'id': 7, 'shop name': 'oslo'})
    """

    _fields: tuple[Hashable, ...]  # As in a named tuple, which is where pandas looks for them.

    def __new__(cls, cells: Iterable[Any], names: Iterable[Hashable]) -> Self:
        row = super().__new__(cls, cells)
        row._fields = tuple(names)
        return row

    def __reduce__(self) -> tuple[Any, ...]:
        return Row, (tuple(self), self._fields)

    def __repr__(self) -> str:
        cells = (f"{name}={cell!r}" for name, cell in zip(self._fields, self, strict=True))
        return f"Row({', '.join(cells)})"

    def __getitem__(self, key: Any) -> Any:
        """A number is a position, unless the row has no such position."""
        is_number = hasattr(key, "__index__")
        if isinstance(key, slice) or (is_number and -len(self) <= key < len(self)):
            return super().__getitem__(key)
        if (count := self._fields.count(key)) != 1:
            error = IndexError if is_number else KeyError
            raise error(f"{count or 'no'} columns are named {key!r}, among {list(self._fields)}")
        return super().__getitem__(self._fields.index(key))

    def __getattribute__(self, name: str) -> Any:
        # A column named "count" or "index" must win over the tuple's method.
        if not name.startswith("_") and name in self._fields:
            return self[name]
        return super().__getattribute__(name)

    def keys(self) -> tuple[Hashable, ...]:
        """The names of the columns."""
        return self._fields

    def tolist(self) -> list[Any]:
        """The cells, as an array's row gives them."""
        return list(self)

    def _asdict(self) -> dict[Hashable, Any]:
        return dict(zip(self._fields, self, strict=True))
