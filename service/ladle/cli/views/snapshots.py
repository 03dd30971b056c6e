"""Snapshots as tables. Users' text enters only as `Text`, in which no markup acts."""

import heapq
from collections.abc import Collection
from datetime import UTC, datetime

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ladle.formats.snapshots.model import Snapshot, SnapshotItem
from ladle.questions.selection import show_span, window_of
from ladle.text import counted, printable

_FORMULA_STARTS = ("=", "+", "-", "@")
_PREVIEW_BYTES = 1000
_LINES_FOR_A_WINDOW = 8
_LINES_BESIDE_ITEMS = 4


def overview(snapshots: Collection[Snapshot], rows: int | None = None) -> RenderableType:
    """A row for each, or as many as there are rows: the newest window first, then the busiest."""
    shown = heapq.nsmallest(rows or len(snapshots), snapshots, _prominence)
    has_windows = any(snapshot.window_start for snapshot in shown)
    moment = "Window (UTC)" if has_windows else "As of (UTC)"
    table = _table("Key", "Events", "Weight", "Sampled", moment, "Newest item")
    for snapshot in shown:
        newest = max(snapshot.items, key=_arrival, default=None)
        table.add_row(
            Text(show_key(snapshot.key), overflow="fold" if rows is None else "ellipsis"),
            f"{snapshot.events:,}",
            _number(snapshot.total_weight),
            _fill(snapshot),
            _time(snapshot.window_start if has_windows else snapshot.as_of),
            _preview(newest) if newest else "",
        )
    thing = "more window" if has_windows else "more key"
    return Group(table, *_left_out(len(snapshots) - len(shown), thing))


def details(snapshots: Collection[Snapshot], rows: int | None = None) -> RenderableType:
    """The items of one key's windows, the newest first. They share the rows that there are."""
    fitting = len(snapshots) if rows is None else max(rows // _LINES_FOR_A_WINDOW, 1)
    shown = heapq.nsmallest(fitting, snapshots, _prominence)
    each = rows and (rows + _LINES_BESIDE_ITEMS) // len(shown) - _LINES_BESIDE_ITEMS
    tables = (detail(snapshot, each) for snapshot in shown)
    return Group(*tables, *_left_out(len(snapshots) - len(shown), "more window"))


def detail(snapshot: Snapshot, rows: int | None = None) -> RenderableType:
    """A row for each item, or for as many of the newest as there are rows."""
    shown = heapq.nlargest(rows or len(snapshot.items), snapshot.items, _arrival)
    table = _table("Time (UTC)", "Weight", "Copies", "Represents", "Decay", "Value")
    for item in shown:
        table.add_row(
            _time(item.time),
            _number(item.weight),
            f"{item.copies:,}",
            _number(item.represents),
            f"{item.decay:.3f}",
            _preview(item) if rows else Text(_value(item), overflow="fold", no_wrap=False),
        )
    decay = f"half-life {snapshot.half_life}" if snapshot.half_life else "no decay"
    title = Text(printable(f"{summary(snapshot)}; {snapshot.method}, {decay}"), "bold")
    return Group(title, table, *_left_out(len(snapshot.items) - len(shown), "more item"))


def summary(snapshot: Snapshot) -> str:
    span = f" {show_span([window])}" if (window := window_of(snapshot)) else ""
    return (
        f"{show_key(snapshot.key)}{span}: {counted(snapshot.events, 'event')}, "
        f"weight {_number(snapshot.total_weight)}, {_fill(snapshot)} sampled"
    )


def show_key(key: str) -> str:
    """A key, in quotes if it would else be hard to see, or be a formula in a spreadsheet.

    >>> print(show_key("eu-west"), show_key(""), show_key("=1+1"))
    eu-west '' '=1+1'
    """
    is_plain = key and key == key.strip() and not key.startswith(_FORMULA_STARTS)
    return printable(key if is_plain else f"'{key}'")


def _table(first: str, *titles: str) -> Table:
    """Figures stay whole, and the last column gets the width that is left."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, expand=True)
    table.collapse_padding = True
    table.add_column(first, style="cyan", max_width=30)
    for title in titles[:-1]:
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column(titles[-1], ratio=1, no_wrap=True)
    return table


def _left_out(count: int, thing: str) -> list[Text]:
    return [Text(f"and {counted(count, thing)}: --once lists all", "dim")] if count else []


def _prominence(snapshot: Snapshot) -> tuple[float, int, str]:
    start = snapshot.window_start.timestamp() if snapshot.window_start else 0
    return -start, -snapshot.events, snapshot.key


def _arrival(item: SnapshotItem) -> tuple[float, int]:
    return item.time.timestamp() if item.time else 0, item.offset


def _fill(snapshot: Snapshot) -> str:
    return f"{sum(item.copies for item in snapshot.items):,}/{snapshot.size:,}"


def _number(value: float) -> str:
    return f"{value:,.2f}" if 0.01 <= value < 1e12 else f"{value:.3g}"


def _time(time: datetime | None) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S}" if time else ""


def _preview(item: SnapshotItem) -> Text:
    return Text(_value(item, _PREVIEW_BYTES), no_wrap=True, overflow="ellipsis")


def _value(item: SnapshotItem, limit: int | None = None) -> str:
    if item.value_base64 is not None:
        return printable(f"base64:{item.value_base64[:limit]}")
    return printable(item.payload[:limit].decode(errors="replace"))
