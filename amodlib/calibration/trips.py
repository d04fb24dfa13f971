"""Averages from a file of trip records, however large."""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from .._checks import Array, Range, check_choice, check_flag, optional
from . import _table, _values
from ._files import MILES

_DAY = 86_400


@dataclass(frozen=True, kw_only=True)
class TripStatistics:
    """What a file of trips says about a city. Means are over the trips kept."""

    #: The number of trips kept.
    trips: int
    #: τ, the mean duration (min).
    trip_time: float
    #: The mean distance (miles).
    distance: float
    #: Total distance over total time (miles an hour).
    speed: float
    #: The mean fare, or None if the file has none.
    fare: float | None
    #: The mean time from request to pickup (min), or None if the file has no requests.
    pickup_time: float | None
    #: Trips a minute, over the period that the file covers. A sample gives the sample's rate.
    rate: float
    #: The length of that period, counting only the chosen weekdays and hours (min).
    minutes_covered: float
    #: The rows left out, each under the first reason that applies.
    dropped: dict[str, int]


def trip_statistics(
    path: str | os.PathLike[str],
    *,
    zones: Collection[int] | None = None,
    weekdays: Collection[int] | None = None,
    hours: Collection[int] | None = None,
    longest: float = 180,
    columns: Mapping[str, str] | None = None,
    distance_unit: str = "mi",
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    progress: bool = True,
) -> TripStatistics:
    """Summarise a CSV, gzipped CSV or Parquet file of trips, reading it in pieces.

    New York's yellow, green and high-volume layouts are recognised. For any other, `columns` gives
    the names of the ``"pickup"`` time, the ``"distance"``, and the ``"dropoff"`` time or the
    duration in ``"seconds"``; and if there are any, of the ``"fare"``, ``"request"`` time and
    pickup ``"zone"``. `distance_unit` is the file's: ``"mi"``, ``"km"`` or ``"m"``.

    A trip is dropped if it has no positive duration or distance, lasts over `longest` minutes, or
    does not begin in one of `zones`, `weekdays` (Monday is 0) and `hours` (0 to 23). Times are
    taken as written, so one with no offset is an hour out across a change of the clocks.

    The rate leaves out days far from the rest or nearly empty, so that a stray date does no harm.
    If the file holds only certain hours of each day, give them as `hours`.

    `day_first`, `decimal` (``"."`` or ``","``) and `encoding` are worked out from the file; an
    error asks for them if it is ambiguous. A long read shows its progress, unless `progress` is
    false.
    """
    check_choice("distance_unit", distance_unit, MILES)
    check_flag("progress", progress)
    longest = Range("min").scalar("longest", longest)
    for role in columns or {}:
        check_choice("each key of columns", role, _table.ROLES)
    chosen = {
        "other zone": _whole_numbers("zones", zones, np.inf),
        "other weekday": _whole_numbers("weekdays", weekdays, 7),
        "other hour": _whole_numbers("hours", hours, 24),
    }
    read = partial(_table.pieces, os.fspath(path), columns or {}, encoding)

    def every(*roles: str) -> Iterator[Any]:
        return (_values.tidy(p.columns[r]) for p in read() for r in roles if r in p.columns)

    day_first = _values.find_day_first(every("pickup")) if day_first is None else day_first
    decimal = _values.find_decimal(every("distance", "fare")) if decimal is None else decimal
    check_flag("day_first", day_first)
    check_choice("decimal", decimal, (".", ","))

    sums: dict[str, Any] = defaultdict(int)
    dropped: Counter[str] = Counter()
    days, example = [], None
    bar = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, delay=2, disable=not progress, bar_format=bar) as meter:
        for piece in read():
            if zones is not None and "zone" not in piece.columns:
                raise ValueError(
                    "zones needs a column of zones; name it with columns={'zone': ...}"
                )
            text = _without_blank_rows(piece.columns)
            trips = _parse(text, day_first, decimal)
            faults = _faults(trips, longest, chosen)
            if example is None and faults["unreadable"].any():
                example = {r: c[faults["unreadable"].argmax()].as_py() for r, c in text.items()}
            keep = np.ones(len(trips["start"]), bool)
            for reason, fault in faults.items():
                dropped[reason] += int(np.sum(keep & fault))
                keep &= ~fault
            dropped["wrong number of fields"] += piece.malformed
            for name in "minutes", "distance", "fare", "wait":
                sums[name] += np.nansum(trips[name][keep])
                sums[f"{name} count"] += int(np.sum(keep & ~np.isnan(trips[name])))
            starts = pd.DataFrame({"start": trips["start"], "kept": keep}).dropna()
            days.append(_by_day(starts))
            meter.update(min(piece.progress, 1) - meter.n)

    count, unread = sums["minutes count"], dropped["unreadable"] + dropped["wrong number of fields"]
    if not count or unread > (count + dropped.total()) / 2:
        advice = "; a row needs dates with times (not serial numbers) and a distance, unlike"
        sample = f"{advice} {example}" if example else ""
        raise ValueError(f"too few usable trips: {count:,} kept, {dict(+dropped)} dropped{sample}")
    in_period, minutes = _period(pd.concat(days), chosen["other weekday"], chosen["other hour"])
    miles = float(sums["distance"]) * MILES[distance_unit]
    fare, wait = (
        float(sums[n] / k) if (k := sums[f"{n} count"]) else None for n in ("fare", "wait")
    )
    return TripStatistics(
        trips=count,
        trip_time=float(sums["minutes"] / count),
        distance=miles / count,
        speed=60 * miles / float(sums["minutes"]),
        fare=fare,
        pickup_time=wait,
        rate=in_period / minutes,
        minutes_covered=minutes,
        dropped=dict(+dropped),
    )


def _whole_numbers(name: str, given: Any, below: float) -> Array | None:
    if given is None:
        return None
    listed = list(given) if np.iterable(given) and not isinstance(given, str) else given
    return Range("each", at_least=0, below=below, whole=True).array(name, listed)


def _without_blank_rows(columns: dict[str, Any]) -> dict[str, Any]:
    pc = optional("pyarrow.compute")
    columns = {role: _values.tidy(column) for role, column in columns.items()}
    if not all(map(_values.is_text, columns.values())):
        return columns
    filled = pc.not_equal(
        pc.binary_join_element_wise(*columns.values(), "", null_handling="skip"), ""
    )
    return {role: column.filter(filled) for role, column in columns.items()}


def _parse(columns: dict[str, Any], day_first: bool, decimal: str) -> dict[str, Array]:
    start, steady_start = _values.times(columns["pickup"], day_first)
    missing = np.full(len(start), np.nan)

    def number(role: str) -> Array:
        return _values.numbers(columns[role], decimal) if role in columns else missing

    def since_start(role: str) -> Array:
        return (
            _values.times(columns[role], day_first)[1] - steady_start
            if role in columns
            else missing
        )

    seconds = number("seconds")
    if np.isnan(seconds).any():
        seconds = np.where(np.isnan(seconds), since_start("dropoff"), seconds)
    wait = -since_start("request") / 60
    # A ride that was booked ahead can begin before its request, or hours after it.
    wait = np.where((wait >= 0) & (wait <= 60), wait, np.nan)
    numbers = {role: number(role) for role in ("distance", "fare", "zone")}
    return {"start": start, "minutes": seconds / 60, "wait": wait} | numbers


def _faults(trips: dict[str, Array], longest: float, chosen: dict[str, Any]) -> dict[str, Any]:
    faults = {
        "unreadable": np.isnan(trips["start"] + trips["minutes"] + trips["distance"]),
        "no positive duration": trips["minutes"] <= 0,
        "no positive distance": trips["distance"] <= 0,
        "too long": trips["minutes"] > longest,
    }
    start = np.nan_to_num(trips["start"])
    values = trips["zone"], _weekday(start // _DAY), start % _DAY // 3600
    for (reason, wanted), value in zip(chosen.items(), values, strict=True):
        if wanted is not None:
            faults[reason] = ~np.isin(value, wanted)
    return faults


def _weekday(day: Array) -> Array:
    return (day + 3) % 7  # 1970 began on a Thursday


def _by_day(starts: pd.DataFrame) -> pd.DataFrame:
    return starts.groupby(starts.start // _DAY).agg(
        rows=("start", "size"), kept=("kept", "sum"), first=("start", "min"), last=("start", "max")
    )


def _period(days: pd.DataFrame, weekdays: Array | None, hours: Array | None) -> tuple[int, float]:
    """The trips kept in the period that the file covers, and its minutes in the chosen hours."""
    days = days.groupby(level=0).agg({"rows": "sum", "kept": "sum", "first": "min", "last": "max"})
    typical = (days.rows**2).sum() / days.rows.sum()  # the size of the average trip's day
    run = np.cumsum(np.diff(days.index, prepend=-np.inf) > 7)  # a gap of a week starts a new run
    in_run = days.rows.groupby(run).transform("sum")
    real = (in_run > min(0.1 * in_run.max() + 1, in_run.max() - 1)) | (
        days.rows >= max(typical / 2, 20)
    )
    real &= days.rows >= typical / 20
    days, run = days[real], run[real]
    covered = days.index.to_numpy()
    if typical < 20:  # in so thin a sample, a day can be empty by chance
        spans = days.index.to_series().groupby(run).agg(["min", "max"]).to_numpy()
        covered = np.concatenate([np.arange(first, last + 1) for first, last in spans])
    if weekdays is not None:
        covered = covered[np.isin(_weekday(covered), weekdays)]
    begins = covered[:, None] * _DAY + 3600 * (np.arange(24) if hours is None else np.unique(hours))
    seconds = np.minimum(begins + 3600, days["last"].max()) - np.maximum(
        begins, days["first"].min()
    )
    return int(days.kept.sum()), max(float(seconds.clip(0).sum()) / 60, 1)
