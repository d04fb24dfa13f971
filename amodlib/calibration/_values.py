"""Dates and numbers from columns of text. What cannot be read is NaN, for the caller to count."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, optional

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DATE = (
    r"^(?P<a>\d{1,4}|[a-z]{3,9})[-/. ]+(?P<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<c>\d{1,4})[t, ]+"
    r"(?P<hour>\d{1,2})[:.](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d)(?P<part>[.,]\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?:z|utc|(?P<ahead>[+-]\d\d):?(?P<ahead_minutes>\d\d)?)?$"
)


def is_text(column: Any) -> bool:
    return "string" in str(column.type)


def tidy(column: Any) -> Any:
    """Text without padding; other columns as they are."""
    if not is_text(column):
        return column
    return optional("pyarrow.compute").utf8_trim_whitespace(column.cast("string"))


def find_day_first(columns: Iterable[Any]) -> bool:
    """Whether dates such as 03/04/2019 give the day first. It reads until one of them tells."""
    pc, doubtful = optional("pyarrow.compute"), None
    for column in columns:
        pattern = r"^(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)[-/.]"
        parts: Any = pc.extract_regex(column, pattern).drop_null() if is_text(column) else []
        if not len(parts) and doubtful is None and pc.any(pc.is_valid(column)).as_py():
            return False  # the year or a month's name settles the order
        if not len(parts):
            continue
        a, b = (parts.field(name).cast("int64").to_numpy() for name in "ab")
        day_first, month_first = np.any((a > 12) & (b <= 12)), np.any((b > 12) & (a <= 12))
        if day_first and month_first:
            raise ValueError("some dates give the day first and others the month: use day_first=")
        if day_first or month_first or parts[0]["mark"].as_py() == ".":
            return not month_first
        doubtful = f"{a[0]}/{b[0]}"
    if doubtful:
        raise ValueError(
            f"dates such as {doubtful} could give the day or the month first, and none settles "
            "it: pass day_first=True or day_first=False"
        )
    return False


def find_decimal(columns: Iterable[Any]) -> str:
    """Whether numbers use a decimal point or a decimal comma. It reads until one of them tells."""
    pc, doubtful = optional("pyarrow.compute"), None
    for column in filter(is_text, columns):
        # A mark before exactly three digits might separate thousands; any other is decimal.
        proof = r"\d*[{0}](\d{{1,2}}|\d{{4,}})(\D*$)|^\D*0[{0}]\d|\d[{1}]\d{{3}}[{0}]\d"
        marks = [
            mark
            for mark, other in (".,", ",.")
            if pc.any(pc.match_substring_regex(column, proof.format(mark, other))).as_py()
        ]
        if len(marks) > 1:
            raise ValueError("some numbers have a decimal point and others a comma: use decimal=")
        if marks:
            return marks[0]
        marked = column.filter(pc.match_substring_regex(column, r"\d[.,]\d"))
        doubtful = marked[0].as_py() if len(marked) else doubtful
    if doubtful:
        raise ValueError(
            f"in numbers such as {doubtful} the mark could be decimal or separate thousands: "
            'pass decimal="." or decimal=","'
        )
    return "."


def numbers(column: Any, decimal: str) -> Array:
    """Floats, allowing for a currency sign and for separators between thousands."""
    pc = optional("pyarrow.compute")
    if not is_text(column):
        values = _floats(column)
    elif decimal == "." and (plain := _attempt(column, "float64")) is not None:
        values = _floats(plain)
    else:
        other = "," if decimal == "." else "."
        column = pc.replace_substring_regex(column, r"[$€£\s\x{a0}\x{202f}'’]", "")
        column = pc.replace_substring_regex(column, r"^(?:−(.*)|\((.*)\))$", r"-\1\2")
        form = rf"^[+-]?(\d*|\d{{1,3}}([{other}]\d{{3}})+)([{decimal}]\d*)?([eE][+-]?\d+)?$"
        valid = pc.and_(*(pc.match_substring_regex(column, p) for p in (form, r"^[^eE]*\d")))
        column = pc.replace_substring(pc.replace_substring(column, other, ""), decimal, ".")
        values = _floats(pc.if_else(valid, column, None))
    return np.where(np.isfinite(values), values, np.nan)


def times(column: Any, day_first: bool) -> tuple[Array, Array]:
    """Seconds since 1970 by the local clock, and by a clock that ignores summer time if known."""
    pc = optional("pyarrow.compute")
    if is_text(column):
        has_time = pc.all(pc.match_substring(column, ":")).as_py()
        stamps = _attempt(column, "timestamp[us]") if has_time else None
        if stamps is None:
            return _parse(column, day_first)
        column = stamps
    if "timestamp" not in str(column.type):
        return np.full(len(column), np.nan), np.full(len(column), np.nan)
    per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[column.type.unit]
    local, steady = (_floats(c.cast("int64")) for c in (pc.local_timestamp(column), column))
    return local / per_second, steady / per_second


def _parse(column: Any, day_first: bool) -> tuple[Array, Array]:
    pc = optional("pyarrow.compute")
    spaced = pc.replace_substring_regex(pc.utf8_lower(column), r"[\s\x{a0}\x{202f}]+", " ")
    matches = pc.extract_regex(spaced, _DATE)
    text = dict(zip((field.name for field in matches.type), matches.flatten(), strict=True))

    def number(name: str) -> Array:
        return _floats(pc.if_else(pc.match_substring_regex(text[name], r"\d"), text[name], None))

    def named_month(name: str) -> Array:
        months = optional("pyarrow").array(_MONTHS)
        return 1 + _floats(pc.index_in(pc.utf8_slice_codeunits(text[name], 0, 3), months))

    a, b, c, hour = map(number, ["a", "b", "c", "hour"])
    year_first = a > 31
    month_first = ~year_first & ~np.isnan(b) & (np.isnan(a) | (not day_first))
    a, b = np.where(np.isnan(a), named_month("a"), a), np.where(np.isnan(b), named_month("b"), b)
    year = np.where(year_first, a, c)
    parts = {
        "year": np.where(year < 100, year + 2000, year),
        "month": np.where(month_first, a, b),
        "day": np.select([year_first, month_first], [c, b], a),
    }
    midnight = pd.to_datetime(pd.DataFrame(parts), errors="coerce") - pd.Timestamp(0)

    morning, afternoon = (_floats(pc.equal(text["half"], half)) == 1 for half in "ap")
    hour = np.where(morning | afternoon, hour % 12 + 12 * afternoon, hour)
    text["part"] = pc.replace_substring(text["part"], ",", ".")
    second = np.nan_to_num(number("second")) + np.nan_to_num(number("part"))
    clock = np.where(hour < 24, 3600 * hour + 60 * number("minute") + second, np.nan)
    local = midnight.dt.total_seconds().to_numpy() + clock
    ahead = np.nan_to_num(number("ahead"))
    offset = 3600 * ahead + np.copysign(60 * np.nan_to_num(number("ahead_minutes")), ahead)
    return local, local - offset


def _attempt(column: Any, kind: str) -> Any:
    """The quick way, which works when every value is in the standard form."""
    with suppress(ValueError):
        return column.cast(kind)
    return None


def _floats(column: Any) -> Array:
    return column.cast("float64", safe=False).to_numpy(zero_copy_only=False)
