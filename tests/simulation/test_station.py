import pytest

import amodlib as am
from amodlib.simulation import simulate_station


@pytest.mark.parametrize(("rate", "chargers", "capacity"), [(0.1, 7, 10), (0.05, 1, 4)])
def test_the_formulas_of_m_m_q_v_fall_within_the_intervals(rate, chargers, capacity):
    run = simulate_station(am.NYC.replace(station_capacity=capacity), "plug_in", rate, chargers)
    queue = am.queues.plug_in(rate, am.NYC.charge_time, chargers, capacity)
    assert queue.wait in run.wait and queue.blocking in run.blocking
    assert run.wait.error < 0.06 * queue.wait and run.blocking.error < 0.1 * queue.blocking


@pytest.mark.parametrize("variation", [0, 0.53])
def test_one_charger_obeys_pollaczek_and_khinchine(variation):
    city = am.NYC.replace(station_capacity=500)
    run = simulate_station(city, "plug_in", 0.5 / city.charge_time, 1, variation=variation)
    assert city.charge_time * (1 + variation**2) / 2 in run.wait


def test_a_robot_with_batteries_to_spare_is_the_m_d_1_queue():
    run = simulate_station(am.NYC.replace(station_capacity=500), "swap", 0.25, 200)
    assert 1.0 in run.wait and run.wait.error < 0.05


def test_with_an_instant_robot_swapping_queues_like_plugging_in():
    """Then a car takes up no place while its battery charges, which adds Q places."""
    city = am.NYC.replace(swap_time=1e-6, station_capacity=4)
    run, queue = (
        simulate_station(city, "swap", 0.09),
        am.queues.plug_in(0.09, city.charge_time, 6, 10),
    )
    assert queue.wait in run.wait and queue.blocking in run.blocking


def test_the_seed_fixes_the_run():
    runs = [simulate_station(am.NYC, "swap", 0.06, arrivals=500, seed=seed) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"chargers": 16}, "chargers"),
        ({"chargers": 2.5}, "chargers"),
        ({"variation": -1}, "variation"),
        ({"arrivals": 5}, "arrivals"),
    ],
)
def test_bad_input(options, name):
    with pytest.raises(ValueError, match=name):
        simulate_station(am.NYC, "plug_in", 0.1, **{"chargers": 9} | options)
