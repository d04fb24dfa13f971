import numpy as np
import pytest
from scipy.integrate import quad

from amodlib import NYC, passengers


def test_half_ride_when_the_costs_are_equal():
    assert passengers.demand(NYC, NYC.outside_cost) == NYC.potential_demand / 2


def test_inverse_demand_undoes_demand():
    costs = np.array([-20, 5, 23, 400])
    assert passengers.inverse_demand(NYC, passengers.demand(NYC, costs)) == pytest.approx(costs)


@pytest.mark.parametrize("cost", [0, 23, 90])
def test_surplus_is_the_area_under_demand(cost):
    area, _ = quad(lambda c: passengers.demand(NYC, c), cost, np.inf)
    assert passengers.surplus(NYC, cost) == pytest.approx(60 * area)


def test_extreme_costs_do_not_overflow():
    assert list(passengers.demand(NYC, [-1e6, 1e6])) == [NYC.potential_demand, 0]
    assert passengers.surplus(NYC, -1e6) == pytest.approx(60 * 944 * (1e6 + NYC.outside_cost))


def test_square_root_law_and_travel_cost():
    assert list(passengers.pickup_time(NYC, [100, 400])) == [23, 11.5]
    assert passengers.travel_cost(NYC, 14, 10) == pytest.approx(39.8)


def test_impossible_arguments_are_refused():
    with pytest.raises(ValueError, match="idle_vehicles"):
        passengers.pickup_time(NYC, [10, -1])
    with pytest.raises(ValueError, match=r"demand .* below 944 \(trips/min\)"):
        passengers.inverse_demand(NYC, 1000)
