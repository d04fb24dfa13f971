import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import amodlib as am
from tests.cities import VARIANTS, cities, strategies
from tests.judge import assert_equilibrium, best_profit_on_grid


@settings(max_examples=40)
@given(cities, strategies, st.floats(-2, 2), st.floats(0, 1))
def test_no_grid_point_beats_the_operator(city, strategy, log_supply, share):
    chargers = city.swap_chargers if strategy == "swap" else 1 + share * (city.station_capacity - 1)
    stations = np.exp(log_supply) * city.potential_demand * city.charge_time / 40 / chargers
    throughput = min(chargers / city.charge_time, 1 / city.swap_time)
    rates = np.geomspace(0.003 * throughput, min(30 * throughput, 8 / city.swap_time), 40)
    try:
        outcome = am.operate(city, strategy, stations, chargers)
    except am.NoMarket:
        assert best_profit_on_grid(city, strategy, stations, chargers, rates) < 0
        return
    assert_equilibrium(city, strategy, outcome)
    chosen = outcome.charging_rate / 60 / stations
    if city.blocking == "conserved":
        chosen /= 1 - outcome.blocking_probability
    rates = np.append(rates, chosen * np.array([0.99, 0.999, 1, 1.001, 1.01]))
    rival = best_profit_on_grid(city, strategy, stations, chargers, rates)
    revenue = 60 * outcome.demand * outcome.fare
    assert -1e-5 * revenue < rival - outcome.profit < 1e-10 * revenue


@pytest.mark.parametrize(("city", "strategy"), VARIANTS)
def test_the_papers_grid_search_agrees(city, strategy):
    grids = {"demands": np.linspace(20, 300, 600), "charging_rates": np.linspace(100, 1200, 600)}
    best = am.operate(city, strategy, 220, 6)
    found = am.grid_search.operate(city, strategy, 220, 6, **grids)
    assert_equilibrium(city, strategy, found)
    assert best.profit * (1 - 1e-4) < found.profit <= best.profit


def test_the_better_of_two_peaks_is_found():
    """With blocking ignored, a thin network is best run jammed, and a denser one uncongested."""
    city = am.NYC_FIGURES.replace(charging_speed=44)
    blocking = []
    for stations in range(50, 90, 4):
        outcome = am.operate(city, "swap", stations)
        rates = np.linspace(100, 1000, 60) / 60 / stations
        assert outcome.profit >= best_profit_on_grid(city, "swap", stations, 6, rates)
        blocking.append(outcome.blocking_probability)
    assert max(blocking) > 10 * min(blocking)


def test_an_operator_who_would_lose_money_stays_out():
    with pytest.raises(am.NoMarket, match="no profitable fare"):
        am.operate(am.NYC.replace(vehicle_cost=21), "plug_in", 150, 9)
    with pytest.raises(am.NoMarket, match="too few stations"):
        am.operate(am.NYC, "swap", 0.1)


@pytest.mark.parametrize("stations", [1e4, 1e15])
def test_a_nearly_empty_network(stations):
    outcome = am.operate(am.NYC, "plug_in", stations, 9)
    rates = np.linspace(700, 900, 40) / 60 / stations
    assert outcome.profit == pytest.approx(
        best_profit_on_grid(am.NYC, "plug_in", stations, 9, rates), rel=1e-4
    )


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((am.NYC, "plugin", 100, 9), ValueError, "strategy must be one of 'plug_in', 'swap'"),
        (("swap", am.NYC, 100), TypeError, "parameters must be"),
        ((am.NYC, "plug_in", 100), TypeError, "chargers must be"),
        ((am.NYC, "plug_in", 100, 16), ValueError, "between 1 and station_capacity = 15"),
        ((am.NYC, "swap", 100, 6.5), ValueError, "chargers must be a whole number"),
        ((am.NYC, "swap", 100, 500), ValueError, "too large"),
        ((am.NYC, "swap", [100, 200]), TypeError, "stations"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        am.operate(*arguments)
