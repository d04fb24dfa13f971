from contextlib import suppress

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import amodlib as am
from tests import reference
from tests.cities import VARIANTS, cities, strategies
from tests.judge import assert_equilibrium


@given(cities, strategies, st.floats(0.5, 1.5), st.floats(0.3, 1.3))
def test_any_decisions_give_an_equilibrium(city, strategy, fare_factor, fleet_factor):
    outcome = None
    with suppress(am.NoMarket):
        best = am.plan(city, strategy)
        fare, fleet = best.fare * fare_factor, best.fleet * fleet_factor
        outcome = am.equilibrium(
            city, strategy, best.stations, best.chargers, fare=fare, fleet=fleet
        )
    assume(outcome)
    assert (outcome.fare, outcome.fleet) == pytest.approx((fare, fleet), rel=1e-10)
    assert outcome.profit <= best.profit + 1e-9 * best.surplus
    assert_equilibrium(city, strategy, outcome)


@pytest.mark.parametrize(("city", "strategy"), VARIANTS)
def test_the_operators_decisions_lead_back_to_its_outcome(city, strategy):
    best = am.operate(city, strategy, stations=200, chargers=6)
    again = am.equilibrium(city, strategy, 200, 6, fare=best.fare, fleet=best.fleet)
    assert vars(again) == pytest.approx(vars(best), rel=1e-8)


def test_of_three_equilibria_the_one_with_most_idle_vehicles_is_returned():
    city = am.NYC.replace(value_of_time=0.1)
    outcome = am.equilibrium(city, "swap", 400, fare=25, fleet=5200)
    idle = np.geomspace(1e-3, 6000, 200_000)
    pickup = 230 / np.sqrt(idle)
    demand = 944 / (1 + np.exp(0.155 * (25 + 0.1 * pickup - 15.48)))
    roots = idle[1:][np.diff(idle + demand * (pickup + 16.3) > outcome.operating)]
    assert len(roots) == 3
    assert outcome.demand * outcome.idle_time == pytest.approx(roots[-1], rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "decisions", "message"),
    [
        ({}, {"stations": 0.1}, "too few stations: .* more than 0.1418"),
        ({}, {"stations": 1}, "too few stations for this fleet"),
        ({"blocking": "conserved"}, {"stations": 50}, "too few stations for this fleet"),
        ({}, {"fare": 1e5}, "nobody rides"),
    ],
)
def test_no_market_says_why(changes, decisions, message):
    decisions = {"stations": 150, "chargers": 9, "fare": 14, "fleet": 9000} | decisions
    with pytest.raises(am.NoMarket, match=message):
        am.equilibrium(am.NYC.replace(**changes), "plug_in", **decisions)


@pytest.mark.parametrize("name", ["stations", "chargers", "fare", "fleet"])
def test_negative_decisions_are_bad_input_not_a_missing_market(name):
    decisions = {"stations": 150, "chargers": 9, "fare": 14, "fleet": 9000, name: -1}
    with pytest.raises(ValueError, match=f"{name} must be") as caught:
        am.equilibrium(am.NYC, "plug_in", **decisions)
    assert not isinstance(caught.value, am.NoMarket)


@pytest.mark.parametrize("strategy", ["plug_in", "swap"])
def test_thresholds_of_lemma_3(strategy):
    def operating(rate):
        is_open = reference.station(am.NYC, strategy, 6, rate / 60 / 5)[1]
        return rate * (22.5 / 2.21 - 230 / np.sqrt(5 * is_open) / 60)

    limits = am.thresholds(am.NYC, strategy, stations=5, chargers=6)
    assert operating(limits.exhausting_rate) == pytest.approx(0, abs=1e-6)
    assert operating(limits.peak_rate) == pytest.approx(limits.peak_operating)
    scan = [operating(rate) for rate in np.linspace(1, limits.exhausting_rate, 200)]
    assert limits.peak_operating * 0.999 < max(scan) <= limits.peak_operating
    cost = 2.58 * 230 / np.sqrt(limits.peak_operating)
    assert limits.share_at_zero_fare == pytest.approx(1 / (1 + np.exp(0.155 * (cost - 15.48))))


def test_thresholds_when_blocking_does_not_lengthen_the_search():
    roomy = am.thresholds(am.NYC_FIGURES, "plug_in", 100, 9)
    assert (roomy.peak_rate, roomy.exhausting_rate) == (pytest.approx(900 * 22 / 22.5), np.inf)
    assert am.thresholds(am.NYC_FIGURES, "swap", 100).peak_operating == np.inf
