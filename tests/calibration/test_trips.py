"""Synthetic trips, saved in the ways that people save them."""

import gzip

import numpy as np
import pandas as pd
import pytest

from amodlib.calibration import trip_statistics
from tests.calibration.public import public_file

PICKUP, DROPOFF = "tpep_pickup_datetime", "tpep_dropoff_datetime"


@pytest.fixture
def trips():
    """One every ten minutes for two weeks, from Monday 4 March 2019, and one more at the end."""
    rng, start = np.random.default_rng(0), pd.date_range("2019-03-04", "2019-03-18", freq="10min")
    return pd.DataFrame(
        {
            "note": "café; a, b",
            PICKUP: start,
            DROPOFF: start + pd.to_timedelta(rng.integers(60, 3000, len(start)), "s"),
            "trip_distance": rng.integers(10, 900, len(start)) / 100,
            "PULocationID": np.arange(len(start)) % 4,
            "fare_amount": rng.integers(10, 90, len(start)) / 2,
        }
    )


@pytest.fixture
def read(tmp_path):
    def read(contents, **options):
        (tmp_path / "trips").write_bytes(
            contents if isinstance(contents, bytes) else contents.encode()
        )
        return trip_statistics(tmp_path / "trips", **options)

    return read


def assert_describes(found, trips):
    minutes = (trips[DROPOFF] - trips[PICKUP]).dt.total_seconds() / 60
    miles = trips.trip_distance
    assert (found.trips, found.trip_time, found.distance, found.speed, found.fare) == pytest.approx(
        (
            len(trips),
            minutes.mean(),
            miles.mean(),
            60 * miles.sum() / minutes.sum(),
            trips.fare_amount.mean(),
        )
    )
    assert found.rate == pytest.approx(0.1, rel=2e-3)


def csv(trips, **options):
    return trips.to_csv(index=False, lineterminator="\n", **options)


FORMS = {
    "plain": csv,
    "gzip": lambda t: gzip.compress(csv(t).encode()),
    "parquet": lambda t: t.to_parquet(),
    "parquet of text": lambda t: t.astype(str).to_parquet(),
    "green": lambda t: csv(t).replace("tpep", "lpep"),
    "byte-order mark": lambda t: csv(t.iloc[:, 1:]).encode("utf-8-sig"),
    "utf-16 with tabs": lambda t: csv(t, sep="\t").encode("utf-16"),
    "utf-16 with no mark": lambda t: csv(t).encode("utf-16-be"),
    "windows": lambda t: csv(t).replace("\n", "\r\n").encode("cp1252"),
    "german": lambda t: csv(t, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S"),
    "american": lambda t: csv(t, date_format="%m/%d/%Y %I:%M:%S %p"),
    "day first": lambda t: csv(t, date_format="%d/%m/%y %H:%M:%S"),
    "month names": lambda t: csv(t, date_format="%Y %b %d %I:%M:%S %p"),
    "iso with offset": lambda t: csv(t, date_format="%Y-%m-%dT%H:%M:%S.000-05:00"),
    "shouted header": lambda t: csv(t.rename(columns=lambda n: f" {n.upper().replace('_', ' ')} ")),
    "title and gaps": lambda t: "Trips, March\n,,,,,\n\n" + csv(t).replace("\n", "\n\n,,,,,\n", 9),
    "dollar signs": lambda t: csv(t.assign(fare_amount=t.fare_amount.map("${:.2f}".format))),
    "line breaks in a field": lambda t: csv(t.assign(note="one\ntwo")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_answer_in_small_pieces(form, trips, read, monkeypatch):
    monkeypatch.setattr("amodlib.calibration._table._CHARACTERS", 20_000)
    monkeypatch.setattr("amodlib.calibration._table._ROWS", 300)
    found = read(FORMS[form](trips))
    assert_describes(found, trips)
    assert found.dropped == {}


def test_the_high_volume_layout(trips, read):
    table = trips.set_axis(
        [
            "note",
            "pickup_datetime",
            "dropoff_datetime",
            "trip_miles",
            "PULocationID",
            "base_passenger_fare",
        ],
        axis=1,
    )
    table["trip_time"] = (trips[DROPOFF] - trips[PICKUP]).dt.total_seconds()
    table["request_datetime"] = trips[PICKUP] - pd.Timedelta(minutes=4)
    table["dropoff_datetime"] += pd.Timedelta(hours=1)  # as when the clocks change
    for contents in csv(table), table.to_parquet():
        assert_describes(found := read(contents), trips)
        assert found.pickup_time == 4


def test_another_citys_columns_and_units(trips, read):
    names = {
        "pickup": "Début",
        "dropoff": "Fin",
        "distance": "km",
        "zone": "Quartier",
        "fare": "Prix",
    }
    table = trips.assign(trip_distance=trips.trip_distance * 1.609344).set_axis(
        ["note", *names.values()], axis=1
    )
    assert_describes(read(csv(table).encode("cp1252"), columns=names, distance_unit="km"), trips)
    with pytest.raises(ValueError, match="no column for the pickup among .*Début.*columns="):
        read(csv(table))


def test_each_dropped_row_has_a_reason(trips, read):
    day = "x,2019-03-05 10:00:00,2019-03-05"
    bad = [
        f"{day} 10:00:00,1,1,5",
        f"{day} 10:09:00,0,1,5",
        f"{day} 13:00:01,1,1,5",
        f"{day} 10:09:00,n/a,1,5",
        "x,2019-02-30 10:00:00,2019-03-02 10:05:00,1,1,5",
        f"{day} 10:09:00,1,5,1,5",
    ]
    found = read(csv(trips) + "\n".join(bad))
    assert_describes(found, trips)
    assert found.dropped == {
        "unreadable": 2,
        "no positive duration": 1,
        "no positive distance": 1,
        "too long": 1,
        "wrong number of fields": 1,
    }


@pytest.mark.parametrize("every", [1, 41])
def test_stray_dates_leave_the_rate_alone(trips, read, every):
    strays = [
        f"x,{day} 10:00:00,{day} 10:09:00,1,1,5"
        for day in ["2002-12-31", "2088-01-01", "2088-01-01"]
    ]
    sample = csv(trips[::every])
    assert read(sample + "\n".join(strays)).rate == read(sample).rate


def test_filters_shorten_the_period_too(trips, read):
    found = read(csv(trips), zones=[0, 2], weekdays=[5, 6], hours=range(8, 10))
    start = trips[PICKUP].dt
    kept = trips[
        trips.PULocationID.isin([0, 2]) & (start.day_of_week >= 5) & start.hour.isin([8, 9])
    ]
    assert (found.trips, found.minutes_covered, found.rate) == (len(kept), 4 * 120, 0.05)
    assert found.distance == pytest.approx(kept.trip_distance.mean())
    assert found.trips + sum(found.dropped.values()) == len(trips)


def test_true_ambiguity_names_the_argument_that_settles_it(trips, read):
    early = trips[:1000]
    for text, option, value in [
        (csv(early, date_format="%d/%m/%Y %H:%M:%S"), "day_first", True),
        (csv(early.assign(trip_distance="1,250", fare_amount=9), sep=";"), "decimal", ","),
    ]:
        with pytest.raises(ValueError, match=f"{option}="):
            read(text)
        assert read(text, **{option: value}).rate == pytest.approx(0.1, rel=2e-3)
    assert read(text, decimal=".", distance_unit="m").distance == pytest.approx(1250 / 1609.344)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda t: "", {}, "empty"),
        (lambda t: csv(t[:0]), {}, "too few usable trips"),
        (lambda t: csv(t.assign(**{PICKUP: 43547.5})), {}, "serial numbers"),
        (lambda t: gzip.compress(csv(t).encode())[:-999], {}, "cut short"),
        (lambda t: t.to_parquet()[:-99], {}, "cut short"),
        (lambda t: b"PK\x03\x04", {}, "workbook"),
        (csv, {"zones": [99]}, "other zone"),
        (csv, {"hours": [24]}, "hours must be"),
        (csv, {"distance_unit": "miles"}, "distance_unit"),
    ],
)
def test_bad_input(trips, read, spoil, options, message):
    with pytest.raises(ValueError, match=message):
        read(spoil(trips), **options)


def test_the_tlc_sample():
    found = trip_statistics(public_file("tlc_trips_2019-03.csv"))
    assert (found.trips, round(found.trip_time, 3), round(found.distance, 3)) == (
        6422,
        14.476,
        3.077,
    )
    assert found.minutes_covered == pytest.approx(31 * 1440, rel=1e-3)
