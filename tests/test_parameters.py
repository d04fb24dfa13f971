import dataclasses
import pickle

import numpy as np
import pytest

import amodlib as am


def test_replace_returns_a_frozen_copy():
    fast = am.NYC.replace(charging_speed=np.float32(44), station_capacity=20.0)
    assert (fast.charging_speed, am.NYC.charging_speed) == (44, 22)
    assert type(fast.station_capacity) is int
    assert pickle.loads(pickle.dumps(fast)) in {fast}
    with pytest.raises(dataclasses.FrozenInstanceError):
        fast.charging_speed = 11


def test_derived_times():
    city = am.NYC.replace(
        battery_capacity=50, arrival_soc=0.2, charging_speed=80, consumption_rate=4
    )
    assert (city.energy_per_charge, city.charge_time, city.driving_time) == (40, 30, 600)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"charging_speed": 0}, ValueError, r"charging_speed .* above 0 \(kW\), not 0"),
        ({"charging_speed": np.nan}, ValueError, "charging_speed .* not nan"),
        ({"outside_cost": np.inf}, ValueError, "outside_cost must be a finite"),
        ({"arrival_soc": 10}, ValueError, r"at least 0 and below 1 \(fraction\)"),
        ({"swap_chargers": 6.5}, ValueError, "swap_chargers must be a whole number"),
        ({"blocking": "drop"}, ValueError, "blocking must be one of 'search'"),
        ({"blocking": None}, TypeError, "blocking"),
        ({"trip_time": "16"}, TypeError, r"trip_time .*\(min\), not '16'"),
        ({"trip_time": True}, TypeError, "trip_time"),
        ({"trip_time": [1, 2]}, TypeError, "trip_time .* not a sequence"),
        ({"charge_speed": 3}, TypeError, "'charge_speed' is not a parameter.*charging_speed"),
    ],
)
def test_bad_values_are_named(change, error, message):
    with pytest.raises(error, match=message):
        am.NYC.replace(**change)


def test_tables_carry_units():
    best = am.plan(am.NYC, "swap")
    rows = {line.split()[0]: line.split()[1:] for line in str(best).splitlines()}
    assert list(rows) == [field.name for field in dataclasses.fields(best)]
    assert rows["welfare"] == [f"{best.welfare:,.0f}", "$/h"]
    assert f"<td>{best.welfare:,.0f}</td>" in best._repr_html_()
    assert "kW" in str(am.NYC)
