import pytest

import amodlib as am
from amodlib.marking import by_hand, expect


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (..., "no answer yet"),
        ("many", "Expected numbers"),
        ([2, 2], "shape"),
        (120, "minutes in place of hours"),
        (float("nan"), "The hint"),
    ],
)
def test_each_kind_of_mistake_has_its_message(answer, message):
    with pytest.raises(AssertionError, match=message):
        expect(answer, 2, "The hint")


def test_borrowing_is_noticed_however_it_was_imported():
    borrowed = am.operate

    def answer():
        return borrowed(am.NYC.replace(swap_cost=1), "swap", 200).stations

    assert by_hand(answer, "operate")() == 200
    with pytest.raises(AssertionError, match="without amodlib's operate"):
        by_hand(answer, "queues")()
