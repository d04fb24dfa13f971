import numpy as np
import pytest

from amodlib import NYC, NoMarket, fleet


@pytest.mark.parametrize(("demand", "operating"), [(210, 8000), (210, 6000), (0.01, 1e4)])
def test_both_roots_of_lemma_1(demand, operating):
    cubic = [1, 0, demand * NYC.trip_time - operating, NYC.pickup_scale * demand]
    _, chase, normal = np.sort(np.roots(cubic)) ** 2
    assert fleet.idle_vehicles(NYC, demand, operating) == pytest.approx((normal, chase), rel=1e-9)


def test_the_roots_meet_at_the_papers_threshold():
    least = fleet.minimum_operating(NYC, 210)
    assert least == pytest.approx(
        (2 ** (1 / 3) + 4 ** (-1 / 3)) * (230 * 210) ** (2 / 3) + 210 * 16.3
    )
    normal, chase = fleet.idle_vehicles(NYC, 210, least)
    assert normal == pytest.approx(chase, rel=1e-6)
    with pytest.raises(NoMarket, match="too few operating vehicles"):
        fleet.idle_vehicles(NYC, 210, least - 0.01)


def test_at_the_station_threshold_the_search_takes_a_whole_charge():
    hours = 230 / np.sqrt(fleet.minimum_stations(NYC)) / 60
    assert hours * 2.21 == pytest.approx(0.9 * 25)
