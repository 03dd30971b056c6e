"""A row of a data frame, apart from the frame."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, Self

import numpy as np


def _on_array(operator: str) -> Callable[..., Any]:
    return lambda row, *others: getattr(np.asarray(row), operator)(*others)


class Row(tuple[Any, ...]):
    """A tuple whose cells can also be read by the names of their columns.

    >>> row = Row([7, "oslo"], ["id", "shop name"])
    >>> row[0], row.id, row["shop name"], dict(row)
    (7, 7, 'oslo', {'id': 7, 'shop name': 'oslo'})

    In arithmetic it is an array, whose methods it also has.

    >>> point = Row([1.5, 2.0], "xy")
    >>> (2 * point).tolist(), float(point.sum())
    ([3.0, 4.0], 3.5)
    """

    _fields: tuple[Hashable, ...]  # As in a named tuple, which is where pandas looks for them.

    __add__, __radd__ = _on_array("__add__"), _on_array("__radd__")
    __sub__, __rsub__ = _on_array("__sub__"), _on_array("__rsub__")
    __mul__, __rmul__ = _on_array("__mul__"), _on_array("__rmul__")
    __truediv__, __rtruediv__ = _on_array("__truediv__"), _on_array("__rtruediv__")
    __matmul__, __rmatmul__ = _on_array("__matmul__"), _on_array("__rmatmul__")
    __floordiv__, __mod__ = _on_array("__floordiv__"), _on_array("__mod__")
    __pow__, __neg__, __abs__ = _on_array("__pow__"), _on_array("__neg__"), _on_array("__abs__")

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
        if isinstance(key, list | np.ndarray):
            return np.asarray(self)[key]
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

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"no columns are named {name!r}, among {list(self._fields)}")
        return getattr(np.asarray(self), name)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """Of numbers if that changes no cell, and else of objects."""
        cells = list(self)
        if all(isinstance(cell, int | float | complex) for cell in cells):
            numbers = np.array(cells)
            pairs = zip(numbers.tolist(), cells, strict=True)
            if dtype is None and all(new == old or old != old for new, old in pairs):
                return numbers
        return np.asarray(np.fromiter(cells, object), dtype)

    def keys(self) -> tuple[Hashable, ...]:
        """The names of the columns."""
        return self._fields

    def tolist(self) -> list[Any]:
        """The cells, as an array's row gives them."""
        return list(self)

    def _asdict(self) -> dict[Hashable, Any]:
        return dict(zip(self._fields, self, strict=True))
