"""Common Python values as MessagePack, so that each comes back with the type it had.

MessagePack has no tuples, sets, big integers, naive datetimes, or types of numpy or pandas. They
become extensions. The codes are part of the stored format.
"""

import io
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, Final, NamedTuple
from uuid import UUID

import numpy as np
from msgspec import msgpack
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from ladle.sampling import pandas_values
from ladle.sampling.rows import Row


class _Extension(NamedTuple):
    kind: type
    to_plain: Callable[[Any], Any]
    from_plain: Callable[[Any], Any]


def _save_array(value: Any) -> bytes:
    file = io.BytesIO()
    np.save(file, value, allow_pickle=False)
    return file.getvalue()


def _load_array(data: bytes) -> Any:
    return np.load(io.BytesIO(data), allow_pickle=False)


class _Objects:
    """Stands for arrays and records that hold Python objects, which numpy would pickle."""


class _Pandas:
    """Stands for the classes of pandas, which may not be installed."""


def _save_objects(value: Any) -> list[Any]:
    cells = [_plain_record(cell) if value.dtype.names else cell for cell in value.reshape(-1)]
    return [dtype_to_descr(value.dtype), value.shape, cells]


def _plain_record(record: Any) -> tuple[Any, ...]:
    return tuple(record[name] for name in record.dtype.names)


def _load_objects(parts: list[Any]) -> Any:
    description, shape, cells = parts
    array = np.empty(len(cells), descr_to_dtype(description))
    for index, cell in enumerate(cells):
        array[index] = cell
    return array.reshape(shape)[()]


def _load_masked(parts: list[Any]) -> Any:
    return np.ma.MaskedArray(*parts)[()]


_EXTENSIONS: Final = {
    0: _Extension(tuple, list, tuple),
    1: _Extension(set, list, set),
    2: _Extension(frozenset, list, frozenset),
    3: _Extension(dict, lambda value: [list(pair) for pair in value.items()], dict),
    4: _Extension(int, hex, lambda text: int(text, 16)),
    5: _Extension(Decimal, str, Decimal),
    6: _Extension(UUID, str, UUID),
    7: _Extension(datetime, datetime.isoformat, datetime.fromisoformat),
    8: _Extension(date, date.isoformat, date.fromisoformat),
    9: _Extension(time, time.isoformat, time.fromisoformat),
    10: _Extension(
        timedelta,
        lambda value: [value.days, value.seconds, value.microseconds],
        lambda parts: timedelta(*parts),
    ),
    11: _Extension(bytearray, bytes, bytearray),
    12: _Extension(np.ndarray, _save_array, _load_array),
    13: _Extension(np.generic, _save_array, lambda data: _load_array(data)[()]),
    14: _Extension(Row, lambda row: [list(row), list(row._fields)], lambda parts: Row(*parts)),
    15: _Extension(_Objects, _save_objects, _load_objects),
    16: _Extension(_Pandas, pandas_values.to_plain, pandas_values.from_plain),
    17: _Extension(
        np.ma.MaskedArray, lambda value: [value.data, np.ma.getmaskarray(value)], _load_masked
    ),
    18: _Extension(complex, lambda value: [value.real, value.imag], lambda parts: complex(*parts)),
}
_CODES: Final = {extension.kind: code for code, extension in _EXTENSIONS.items()}
_PLAIN: Final = frozenset({type(None), bool, float, str, bytes})


def pack(value: Any) -> Any:
    """The value in types that MessagePack keeps apart. ValueError if it has no stored form."""
    kind = type(value)
    if kind in _PLAIN or (kind is int and -(2**63) <= value < 2**64):
        return value
    if kind is list:
        return [pack(member) for member in value]
    if kind is dict and all(type(key) is str for key in value):
        return {key: pack(member) for key, member in value.items()}
    code = _CODES[_stored_kind(value)]
    return msgpack.Ext(code, msgpack.encode(pack(_EXTENSIONS[code].to_plain(value))))


def _stored_kind(value: Any) -> type:
    kind = type(value)
    if kind is np.ndarray or isinstance(value, np.generic):
        return _Objects if value.dtype.hasobject else kind if kind is np.ndarray else np.generic
    if kind in _CODES:
        return kind
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.MaskedArray
    if isinstance(value, tuple) and kind.__module__.startswith("pandas."):
        return Row  # From itertuples, which makes a new class at each call.
    if pandas_values.to_plain(value) is not None:
        return _Pandas
    raise ValueError(
        f"cannot store a value of type {kind.__qualname__}: "
        "convert it to dicts, lists, tuples, text, bytes, numbers or dates"
    )


def unpack_extension(code: int, data: memoryview) -> Any:
    """The `ext_hook` that undoes `pack`."""
    if code not in _EXTENSIONS:
        raise ValueError(f"a value is of unknown kind {code}")
    return _EXTENSIONS[code].from_plain(msgpack.decode(data, ext_hook=unpack_extension))
