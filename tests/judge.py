"""Verdicts on an outcome that use only the printed equations of `reference`."""

import numpy as np
import pytest

from tests import reference

SIGNED = {"welfare", "profit"}


def assert_equilibrium(city, strategy, outcome):
    for name, (left, right) in reference.equations(city, strategy, outcome).items():
        assert left == pytest.approx(right, rel=1e-8, abs=1e-13), name
    assert min(value for name, value in vars(outcome).items() if name not in SIGNED) >= 0


def best_profit_on_grid(p, strategy, stations, chargers, rates):
    """Brute force over the `rates` at a station's gate, and over the share of vehicles idle."""
    energy, best = (1 - p.arrival_soc) * p.battery_capacity, -np.inf
    for rate in rates:
        _, is_open, wait, service = reference.station(p, strategy, chargers, rate, exact=True)
        visits = stations * rate * (is_open if p.blocking == "conserved" else 1)
        search = p.search_scale / np.sqrt(stations * (1 if p.blocking == "ignored" else is_open))
        on_road = visits * 60 * energy / p.consumption_rate
        operating = on_road - visits * search
        if operating <= 0 or wait == np.inf:
            continue
        idle = operating * np.linspace(0.001, 0.999, 3000)
        pickup = p.pickup_scale / np.sqrt(idle)
        demand = np.minimum(
            (operating - idle) / (pickup + p.trip_time), p.potential_demand * 0.9999
        )
        cost = p.outside_cost + np.log(p.potential_demand / demand - 1) / p.cost_sensitivity
        revenue = 60 * np.max(demand * (cost - p.value_of_time * pickup))
        fleet = on_road + visits * (wait + service)
        best = max(
            best, revenue - 60 * visits * energy * p.electricity_price - fleet * p.vehicle_cost
        )
    return best
