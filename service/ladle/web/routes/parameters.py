"""What the API is asked. A parameter that is unknown is refused, as it is likely a slip."""

import math
from collections import Counter
from collections.abc import Callable, Coroutine
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar, get_origin
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict, Field

from ladle.errors import SettingsError
from ladle.files.options import DateOrder, DecimalMark
from ladle.formats import FieldPath
from ladle.formats.records.rejects import excerpt
from ladle.questions import Condition, Query, Selection, parse_levels, parse_moment, questions_of
from ladle.web.refusals import ParameterError

T = TypeVar("T")

MOST_REPEATS = 100
_Repeated = Annotated[list[str], Field(max_length=MOST_REPEATS)]
_Count = Annotated[int, Field(ge=1, le=1_000_000)]
_PageSize = Annotated[int, Field(ge=1, le=1000)]


class Parameters(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    def _parse(self, name: str, parse: Callable[[str], T]) -> list[T]:
        given, parsed = getattr(self, name), []
        for text in given if isinstance(given, list) else filter(None, [given]):
            try:
                parsed.append(parse(text))
            except ValueError as error:
                raise ParameterError(name, f"'{excerpt(text)}' {error}") from None
        return parsed

    def moment(self, name: str) -> datetime | None:
        return next(iter(self._parse(name, parse_moment)), None)


class ForKeys(Parameters):
    search: str = ""
    """Only keys that hold this text, in any case."""
    limit: _PageSize = 100
    """The size of a page. One of very long keys has fewer."""
    order: Literal["key", "events", "weight"] = "key"
    """By events or weight, the largest come first."""
    after: str = ""
    """Only keys after this place: the `next` of the last page in the same order."""

    def place(self) -> tuple[float, str] | None:
        """By events or weight, `after` has the size that its key had, as that may have changed."""
        return next(iter(self._parse("after", _parse_place)), None)


def _parse_place(text: str) -> tuple[float, str]:
    size, colon, key = text.partition(":")
    with suppress(ValueError):
        if colon and math.isfinite(float(size)):
            return float(size), key
    raise ValueError("must be the `next` of a page in the same order")


class ForWindows(Parameters):
    key: str
    limit: _PageSize = 1000
    """The size of a page."""
    before: str = ""
    """Only windows that start before this time: the last page's `next`."""


class ForSnapshot(Parameters):
    key: str
    window: str = ""
    """The window's start. Without it, the newest."""


class _Selecting(Parameters):
    key: _Repeated = []
    """Only these keys. Without it, all."""
    since: str = ""
    """Only windows that start at this time or later. It may be a duration ago, such as 6h."""
    until: str = ""
    """Only windows that start before this time."""
    per_window: bool = False
    """An answer for each window. Rows have their window anyway."""

    def selection(self) -> Selection:
        since, until = self.moment("since"), self.moment("until")
        try:
            return Selection(set(self.key), since, until, self.per_window)
        except SettingsError:
            raise ParameterError("since", "must be before `until`") from None


class ForExport(_Selecting):
    format: Literal["csv", "jsonl", "parquet"] = "csv"


class ForEstimate(_Selecting):
    count: bool = False
    """How many events there are. The default question."""
    sum: _Repeated = []
    """The sum of a field."""
    mean: _Repeated = []
    """The mean of a field."""
    quantile: _Repeated = []
    """Quantiles of a field."""
    at: _Repeated = []
    """Which quantiles, such as 0.5,0.99. Without it, 0.5,0.9,0.99."""
    top: _Repeated = []
    """The most frequent values of a field."""
    limit: _Count = 10
    """How many values `top` lists."""
    where: _Repeated = []
    """Only events with FIELD=VALUE; also != < <= > >=."""
    by: _Repeated = []
    """An answer for each value of this field."""
    max_groups: _Count = 1000
    """How many groups `by` lists."""
    per_key: bool = False
    """An answer for each key, not one for all."""
    decayed: bool = False
    """Count each event for what its age leaves of it."""
    decimal: DecimalMark | None = None
    """The decimal mark, where a field does not settle 1,234."""
    date_order: DateOrder | None = None
    """Where a field does not settle 03/04/2024."""

    def query(self) -> Query:
        levels = [level for levels in self._parse("at", parse_levels) for level in levels]
        if levels and not self.quantile:
            raise ParameterError("at", "needs `quantile`")
        if len(levels) > MOST_REPEATS:
            raise ParameterError("at", f"must have at most {MOST_REPEATS} shares")
        return Query(
            questions=questions_of(
                count=self.count,
                sums=self._parse("sum", FieldPath.parse),
                means=self._parse("mean", FieldPath.parse),
                quantiles=self._parse("quantile", FieldPath.parse),
                levels=levels,
                tops=self._parse("top", FieldPath.parse),
            ),
            where=self._parse("where", Condition.parse),
            by=self._parse("by", FieldPath.parse),
            per_key=self.per_key,
            per_window=self.per_window,
            decayed=self.decayed,
            top_values=self.limit,
            max_groups=self.max_groups,
            decimal=self.decimal,
            date_order=self.date_order,
        )


class FlagsRoute(APIRoute):
    """Takes parameters also as flags are spelled: `per-key` for `per_key=true`."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        models: list[Any] = [each.field_info.annotation for each in self.dependant.query_params]
        kinds = {name: f.annotation for model in models for name, f in model.model_fields.items()}

        async def respell_and_handle(request: Request) -> Response:
            query = urlencode(_respelled(request.query_params.multi_items(), kinds)).encode()
            return await handle(Request({**request.scope, "query_string": query}, request.receive))

        return respell_and_handle


def _respelled(given: list[tuple[str, str]], kinds: dict[str, Any]) -> list[tuple[str, str]]:
    pairs = [(name.replace("-", "_"), text) for name, text in given]
    for name, times in Counter(name for name, _ in pairs).items():
        if name not in kinds:
            known = ", ".join(kinds) or "none"
            raise ParameterError(excerpt(name), f"is not a parameter here; there are: {known}")
        if times > 1 and get_origin(kinds[name]) is not list:
            raise ParameterError(name, "must be given only once")
    return [(name, text or "true" if kinds[name] is bool else text) for name, text in pairs]
