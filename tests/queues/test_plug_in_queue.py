import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amodlib import queues
from tests import reference


def test_octave_values():
    """Expected values from the tests of Moreno Marzolla's Octave `queueing` package (qsmmmk)."""
    busy = queues.plug_in(3, 1 / 2, 2, 5)
    assert (busy.blocking, busy.wait) == pytest.approx((0.085113, 0.230857), abs=1e-6)
    assert queues.plug_in(50, 1 / 10, 4, 6).blocking == pytest.approx(0.293543, abs=1e-6)
    assert queues.plug_in(40, 1 / 30, 3, 7).wait + 1 / 30 == pytest.approx(0.036517, abs=1e-6)
    assert queues.plug_in_distribution(3, 1 / 2, 2, 5) @ range(6) == pytest.approx(
        2.00595, abs=1e-5
    )
    assert queues.plug_in_distribution(1, 1, 1, 10) @ range(11) == pytest.approx(5, abs=1e-7)


@pytest.mark.parametrize(
    "utilisation",
    [1e-9, 0.3, 0.998, 1 - 1e-5, 1 - 1e-12, 1, 1 + 1e-12, 1 + 1e-7, 1.003, 1.9, 2.1, 30, 1e9],
)
@pytest.mark.parametrize(
    ("chargers", "capacity"),
    [(1, 1), (1, 15), (9, 15), (15, 15), (200, 200), (200, 1000), (3, 1000)],
)
def test_high_precision_sums(utilisation, chargers, capacity):
    rate = utilisation * chargers
    with mpmath.workdps(50):
        weights = [mpmath.mpf(1)]
        for v in range(1, capacity + 1):
            weights.append(weights[-1] * rate / min(v, chargers))
        total, is_open = sum(weights), sum(weights[:-1])
        line = sum(max(v - chargers, 0) * weight for v, weight in enumerate(weights))
        expected = [float(x) for x in (weights[-1] / total, is_open / total, line / is_open / rate)]
        states = [float(weight / total) for weight in weights]
    found = queues.plug_in(rate, 1, chargers, capacity)
    close = {"rel": 1e-10, "abs": 1e-300}
    assert [found.blocking, found.admitted, found.wait] == pytest.approx(expected, **close)
    assert queues.plug_in_distribution(rate, 1, chargers, capacity) == pytest.approx(
        states, **close
    )


@given(st.floats(-6, 6), st.floats(0, 0.9999), st.integers(2, 300))
def test_real_chargers_follow_the_papers_continuation(log_utilisation, share, capacity):
    chargers = 1 + share * (capacity - 1)
    arguments = chargers * np.exp(log_utilisation) / 7, 7, chargers, capacity
    found = queues.plug_in(*arguments)
    expected = reference.plug_in_queue(*arguments, exact=True)
    assert (found.blocking, found.admitted, found.wait) == pytest.approx(expected, 1e-9, 1e-300)


def test_arrays_broadcast_and_scalars_stay_scalars():
    table = queues.plug_in([[0], [0.1]], 60, [1, 7.5, 15], 15)
    one = queues.plug_in(0.1, 60, 7.5, 15)
    assert isinstance(one.wait, float) and table.wait[1, 1] == pytest.approx(one.wait)
    assert not table.wait[0].any() and not table.blocking[0].any()
    assert list(queues.plug_in_distribution(0, 60, 2, 3)) == [1, 0, 0, 0]


def test_sakasegawa_is_exact_for_one_charger_and_close_for_several():
    assert queues.sakasegawa(0.75, 1, 1).wait == pytest.approx(0.75 / 0.25)
    exact = queues.plug_in(7.2, 1, 8, 2000).wait
    assert queues.sakasegawa(7.2, 1, 8).wait == pytest.approx(exact, rel=0.02)
    assert list(queues.sakasegawa([0, 8, 9], 1, 8).wait) == [0, np.inf, np.inf]


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ((-1, 1, 2, 5), "arrival_rate"),
        (([1, np.nan], 1, 2, 5), "arrival_rate"),
        ((1, 0, 2, 5), "service_time"),
        ((1, 1, 0.5, 5), "chargers"),
        ((1, 1, 6, 5), "chargers"),
        ((1, 1, 2, 5.5), "capacity"),
    ],
)
@pytest.mark.parametrize("function", [queues.plug_in, queues.plug_in_distribution])
def test_bad_input(function, arguments, name):
    with pytest.raises(ValueError, match=name):
        function(*arguments)
