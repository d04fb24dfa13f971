from contextlib import suppress

import pytest
from hypothesis import assume, given

import amodlib as am
from amodlib.calibration import infer_demand
from tests.cities import cities, strategies

FORGOTTEN = {"potential_demand": 1, "value_of_time": 1, "cost_sensitivity": 1, "outside_cost": 1}
SEEN = {"trips": 200, "fare": 14, "pickup_time": 3.8, "share": 0.2}


@given(cities, strategies)
def test_a_round_trip(city, strategy):
    best = None
    with suppress(am.NoMarket):
        best = am.plan(city, strategy)
    assume(best and best.profit > 1e-6 * best.surplus)
    seen = {"trips": best.demand, "fare": best.fare, "pickup_time": best.pickup_time}
    share, network = best.demand / city.potential_demand, (best.stations, best.chargers)
    found = infer_demand(city.replace(**FORGOTTEN), strategy, *network, **seen, share=share)
    for name in FORGOTTEN:
        assert getattr(found, name) == pytest.approx(getattr(city, name), rel=1e-4)


@pytest.mark.parametrize("share", [0.05, 0.6])
def test_any_share_fits_a_fleet_that_never_stops(share):
    city = infer_demand(am.NYC, **SEEN | {"share": share})
    best = am.operate(city.replace(charging_speed=1e9, search_scale=1e-6), "plug_in", 100, 9)
    assert (best.demand, best.fare, best.pickup_time) == pytest.approx((200, 14, 3.8), rel=1e-5)


@pytest.mark.parametrize(
    ("network", "changes", "message"),
    [
        ((), {"pickup_time": 9}, "wild goose chase"),
        ((), {"fare": 4}, "below a trip's marginal cost"),
        ((), {"fare": 8}, "it loses"),
        (("swap", 3), {}, "too few stations"),
        ((), {"share": 20}, "share must be"),
    ],
)
def test_markets_that_no_operator_would_choose(network, changes, message):
    with pytest.raises(ValueError, match=message):
        infer_demand(am.NYC, *network, **SEEN | changes)
