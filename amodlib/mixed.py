"""A network with both kinds of station, which the paper leaves as future work.

Any vehicle can use either kind, and goes to the nearest with room. So every open station draws the
same flow of vehicles, and a kind's share of the visits is its share of the open stations. For a
given mixture the network then behaves as K copies of one average station, and the ordinary
operator and planner apply.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ._checks import Array, NoMarket, Range, Rows, Values
from ._display import quantity
from ._search import find_peaks
from .operator import polish, respond
from .outcome import Outcome
from .parameters import Parameters, check_parameters, stack
from .planner import confirm, plan, search
from .queues import Queue
from .stations import Station, Swap, station_for

__all__ = ["MixedOutcome", "plan_mixed"]

_FRACTION = Range("share of stations", at_least=0, at_most=1)
_TRACE = 1e-3  # a smaller share of either kind counts as none


@dataclass(frozen=True, kw_only=True)
class MixedOutcome(Outcome):
    """An `Outcome` with each kind's own figures, which are zero for a kind that is not built.

    `stations` counts both kinds; `chargers` and `blocking_probability` are means over stations, and
    `wait_time` and `service_time` means over visits.
    """

    plug_in_stations: float = quantity("K_p")
    plug_in_chargers: float = quantity("Q_p", "per station")
    plug_in_wait: float = quantity("", "min")
    plug_in_blocking: float = quantity("")
    swap_stations: float = quantity("K_s")
    swap_chargers: float = quantity("Q_s", "per station")
    swap_wait: float = quantity("", "min")
    swap_blocking: float = quantity("")
    #: The share of visits that are swaps.
    swap_share: float = quantity("", "fraction")


def plan_mixed(parameters: Parameters, *, swap_fraction: float | None = None) -> MixedOutcome:
    """The best network of plug-in stations, swap stations or both, in real numbers.

    The planner chooses how many of each, and the size of the plug-in ones. Give `swap_fraction`,
    from 0 to 1, to fix the share of stations that swap. Raises `NoMarket` if no plan has positive
    welfare.
    """
    check_parameters(parameters)
    if swap_fraction is not None:
        return _plan_at(parameters, _FRACTION.scalar("swap_fraction", swap_fraction))

    def welfare(rows: Rows, fractions: Array) -> Array:
        return search(_mixtures(parameters, fractions), integer=False)[1]

    # The pure networks are planned apart: at an end, one kind's size is a choice about nothing.
    low, high, one_contest = np.array([_TRACE]), np.array([1 - _TRACE]), np.zeros(1, np.intp)
    _, peaks, heights = find_peaks(welfare, low, high, 0.2, one_contest)
    options = []
    for fraction in 0, 1, *peaks[heights == heights.max(initial=0)]:
        with suppress(NoMarket):
            options.append(_plan_at(parameters, float(fraction)))
    if not options:
        raise NoMarket("no plan with positive welfare, with either kind of station or with both")
    return max(options, key=lambda outcome: outcome.welfare)


def _plan_at(city: Parameters, fraction: float) -> MixedOutcome:
    if fraction in (0, 1):
        best = plan(city, "swap" if fraction else "plug_in")
        own = best.stations, best.chargers, best.wait_time, best.blocking_probability
        return _combine(best, None if fraction else own, own if fraction else None, fraction)
    problem, welfare, stations = search(_mixtures(city, np.array([fraction])), integer=False)
    (average,) = confirm(problem, welfare, stations, integer=False)
    if isinstance(average, NoMarket):
        raise average
    network = problem, np.zeros(1, np.intp), np.array([average.stations])
    (position,) = polish(*network, respond(*network)[2])
    return _take_apart(average, Mixture(city, fraction, _swap_curve(city)), position)


def _mixtures(city: Parameters, fractions: Array) -> "Mixture":
    return Mixture(stack([city] * len(fractions)), fractions[:, None], _swap_curve(city))


@dataclass(frozen=True)
class Mixture(Station):
    """The average station when a `share` of the stations swap.

    Its chargers and arrival rate are the plug-in stations'. Its wait includes the service, whose
    mean now depends on who goes where.
    """

    share: Values
    swap: BSpline  # from `_swap_curve`
    table_step: ClassVar[float] = 0.05

    @property
    def plug_in(self) -> Station:
        return station_for(self.parameters, "plug_in")

    @property
    def service_time(self) -> Values:
        return 0.0

    @property
    def charger_cost(self) -> Values:
        return self.plug_in.charger_cost

    @property
    def charger_range(self) -> tuple[float, float]:
        return self.plug_in.charger_range

    @property
    def knee(self) -> float:
        return 3 * Swap(self.parameters).knee  # wide, and finely tabulated, to hold two knees

    def check_chargers(self, chargers: float | None) -> float:
        return self.plug_in.check_chargers(chargers)

    def arrival_rate(self, pressure: Array, chargers: Values) -> Array:
        # Centred on whichever kind fills first, and as slow in overload as the swap chain needs.
        swap, size = Swap(self.parameters), self.parameters.swap_chargers
        throughput = chargers / self.plug_in.service_time
        earlier = np.minimum(np.log(throughput / swap.arrival_rate(np.zeros(()), size)), 0)
        rate = swap.arrival_rate(pressure + earlier, size)
        return self.plug_in.arrival_rate(np.log(rate / throughput), chargers)

    def queue(self, arrival_rate: Array, chargers: Values) -> Queue:
        return self.load(arrival_rate, chargers)[2]

    def cost(self, chargers: Values) -> Values:
        swap = self.parameters.swap_cost * self.parameters.swap_chargers
        return self.mean(self.plug_in.cost(chargers), swap)

    def take(self, rows: Rows) -> Self:
        return replace(super().take(rows), share=self.share[rows])

    def swap_side(self, draw: Array) -> tuple[Array, Array, Array]:
        """A swap station's arrival rate, chance of counting as open, and stay at a `draw`."""
        log_draw = np.clip(np.log(draw), self.swap.t[0], self.swap.t[-1])
        ratio, findable, stay = np.exp(np.moveaxis(self.swap(log_draw), -1, 0))
        return draw * ratio, findable, stay

    def load(self, arrival_rate: Array, chargers: Values) -> tuple[Array, Array, Queue]:
        visits, findable, queue = self.plug_in.load(arrival_rate, chargers)
        draw = visits / findable
        _, swap_findable, swap_stay = self.swap_side(draw)
        stay = self.mean(
            findable * (queue.wait + self.plug_in.service_time), swap_findable * swap_stay
        )
        findable = self.mean(findable, swap_findable)
        return draw * findable, findable, Queue(1 - findable, stay / findable, findable)

    def mean(self, plug_in: Values, swap: Values) -> Values:
        return (1 - self.share) * plug_in + self.share * swap


@lru_cache(maxsize=1)
def _swap_curve(city: Parameters) -> BSpline:
    """A swap station against its *draw*, the visits a minute that it gets while it is open.

    All in logarithms: the arrival rate over the draw, the chance of counting as open, and the stay.
    """
    swap = Swap(city)
    edge, size = swap.last_position, swap.check_chargers(None)
    rate = swap.rate_at(np.linspace(-edge, edge, 160), size)
    visits, findable, queue = swap.load(rate, size)
    draw = visits / findable
    curves = np.log([rate / draw, findable, queue.wait + city.swap_time])
    return make_interp_spline(np.log(draw), curves.T, k=5)


def _take_apart(average: Outcome, mixture: Mixture, position: float) -> MixedOutcome:
    """Take the average station apart again, solving both queues exactly."""
    city, share, size = mixture.parameters, mixture.share, average.chargers
    rate = mixture.rate_at(position, size)
    visits, findable, plug = mixture.plug_in.load(rate, size)
    swap_rate, _, _ = mixture.swap_side(visits / findable)
    swap_visits, _, swap = Swap(city).load(swap_rate, city.swap_chargers)

    swapped = float(share * swap_visits / mixture.mean(visits, swap_visits))
    wait = float((1 - swapped) * plug.wait + swapped * swap.wait)
    service = (1 - swapped) * city.charge_time + swapped * city.swap_time
    whole = replace(
        average,
        chargers=mixture.mean(size, city.swap_chargers),
        blocking_probability=float(mixture.mean(plug.blocking, swap.blocking)),
        wait_time=wait,
        service_time=service,
        waiting=average.charging_rate / 60 * wait,
        in_service=average.charging_rate / 60 * service,
    )
    plug_in = (1 - share) * average.stations, size, plug.wait, plug.blocking
    swapping = share * average.stations, city.swap_chargers, swap.wait, swap.blocking
    return _combine(whole, plug_in, swapping, swapped)


def _combine(whole: Outcome, plug_in: Values, swap: Values, swap_share: float) -> MixedOutcome:
    own = {
        f"{kind}_{name}": float(value)
        for kind, values in (("plug_in", plug_in), ("swap", swap))
        for name, value in zip(
            ("stations", "chargers", "wait", "blocking"), values or [0] * 4, strict=True
        )
    }
    return MixedOutcome(**vars(whole), **own, swap_share=float(swap_share))
