"""The equilibrium at given decisions, and the conditions for one to exist (Section 4.3)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from . import passengers
from ._checks import Array, NoMarket, Range, Values
from ._display import Tabular, quantity
from .fleet import Shifts, check_enough_stations, minimum_stations, shifts
from .outcome import Outcome, outcomes
from .parameters import Parameters
from .stations import Station, network_for

__all__ = ["Thresholds", "equilibrium", "thresholds"]


def equilibrium(
    parameters: Parameters,
    strategy: str,
    stations: float,
    chargers: float | None = None,
    *,
    fare: float,
    fleet: float,
) -> Outcome:
    """The market when the network, the `fare` ($) and the `fleet` (vehicles) are all given.

    `strategy` is ``"plug_in"`` or ``"swap"``; for swapping, `chargers` defaults to
    `swap_chargers`. Nobody optimises here, so the profit may be negative. Of several equilibria,
    this is the one with the shortest queue and the most idle vehicles. Raises `NoMarket` if the
    stations cannot keep the fleet on the road, or nobody rides.
    """
    station, stations, chargers = network_for(parameters, strategy, stations, chargers)
    fare = Range("$", at_least=0).scalar("fare", fare)
    fleet = Range("vehicles").scalar("fleet", fleet)
    check_enough_stations(parameters, stations)

    # Lemma 2: the size of the fleet settles the charging side, whatever the passengers do.
    at, pressures = by_pressure(station, stations, chargers)
    pressure = first_crossing(lambda p: at(p).fleet / fleet - 1, pressures)
    if pressure is None or at(pressure).operating <= 0:
        raise NoMarket(
            f"too few stations for this fleet: {stations:g} with {chargers:g} chargers each "
            f"cannot keep any of {fleet:g} vehicles in service"
        )
    split = at(pressure)
    idle = _idle_at_fare(parameters, fare, float(split.operating))
    return outcomes(station, stations, chargers, split, fare, idle)[0]


def _idle_at_fare(city: Parameters, fare: float, operating: float) -> float:
    """The most idle vehicles at which idle, fetching and carrying add up to `operating`."""

    def unaccounted(log_idle_share: Values) -> Values:
        pickup = passengers.pickup_time(city, operating * np.exp(log_idle_share))
        trips = passengers.demand(city, passengers.travel_cost(city, fare, pickup))
        return -np.expm1(log_idle_share) - trips * (pickup + city.trip_time) / operating

    # With no idle vehicles pickups are endless and nobody rides, so there is always a crossing.
    log_share = first_crossing(unaccounted, -np.sinh(np.linspace(0, 6, 2000)))
    if log_share is None or unaccounted(0.0) > -1e-200:
        raise NoMarket(f"nobody rides at a fare of {fare:g} $ with {operating:.4g} vehicles")
    return operating * float(np.exp(log_share))


@dataclass(frozen=True, kw_only=True)
class Thresholds(Tabular):
    """The limits of a network, from Lemma 3 and Proposition 1.

    Lemma 3 needs full stations to lengthen the search. Where they do not, N₁ never turns down:
    `exhausting_rate` is infinite, and the peak is the stations' throughput under Sakasegawa's
    approximation and infinite otherwise.
    """

    #: A market needs more stations than this.
    minimum_stations: float = quantity("")
    #: The charging rate that keeps the most vehicles operating.
    peak_rate: float = quantity("γ*", "visits/h")
    #: The most vehicles that the network can keep operating.
    peak_operating: float = quantity("N₁^max", "vehicles")
    #: The charging rate at which the search takes a whole charge and no vehicle operates.
    exhausting_rate: float = quantity("γ₀", "visits/h")
    #: F_p(α A / √N₁^max), which Proposition 1 needs to be positive.
    share_at_zero_fare: float = quantity("F_p", "fraction")


def thresholds(
    parameters: Parameters, strategy: str, stations: float, chargers: float | None = None
) -> Thresholds:
    """What a network can sustain. Raises `NoMarket` if it has too few stations for anything."""
    station, stations, chargers = network_for(parameters, strategy, stations, chargers)
    check_enough_stations(parameters, stations)
    at, pressures = by_pressure(station, stations, chargers)
    scan = at(pressures)
    if scan.search_time[-1] > scan.search_time[0]:
        peak = at(_peak(lambda p: at(p).operating, pressures, scan.operating))
        rate, operating = float(peak.charging_rate), float(peak.operating)
    elif scan.blocking_probability[-1] == 0:  # no limit on the line, so utilisation stops at 1
        rate = 60 * stations * chargers / station.service_time
        operating = rate / 60 * (parameters.driving_time - float(scan.search_time[0]))
    else:
        rate = operating = np.inf
    end = first_crossing(lambda p: at(p).search_time - parameters.driving_time, pressures)
    least_cost = parameters.value_of_time * parameters.pickup_scale / np.sqrt(operating)
    riders = float(passengers.demand(parameters, least_cost))
    return Thresholds(
        minimum_stations=minimum_stations(parameters),
        peak_rate=rate,
        peak_operating=operating,
        exhausting_rate=np.inf if end is None else float(at(end).charging_rate),
        share_at_zero_fare=riders / parameters.potential_demand,
    )


def by_pressure(
    station: Station, stations: float, chargers: float
) -> tuple[Callable[[Values], Shifts], Array]:
    """The fleet as a function of pressure, and pressures from an empty station to a jammed one."""

    def at(pressure: Values) -> Shifts:
        return shifts(station, stations, chargers, station.arrival_rate(pressure, chargers))

    edge = station.last_position
    return at, np.append(-600, station.knee * np.sinh(np.linspace(-edge, edge, 25)))


def first_crossing(function: Callable[[Values], Values], grid: Array) -> float | None:
    """The first point along `grid` at which a function that starts negative reaches zero."""
    values = function(grid)
    if values.max() < 0:  # it may yet cross at a peak between two points
        grid = np.array([grid[max(values.argmax() - 1, 0)], _peak(function, grid, values)])
        values = function(grid)
    after = int(np.argmax(values >= 0))
    if after == 0:
        return None
    return float(brentq(function, grid[after - 1], grid[after], xtol=1e-14, maxiter=500))


def _peak(function: Callable[[Values], Values], grid: Array, values: Array) -> float:
    """Refine the highest of `values`, which `function` takes on `grid`."""
    around = grid[max(values.argmax() - 1, 0) : values.argmax() + 2]
    bounds = around.min(), around.max()
    return float(minimize_scalar(lambda x: -function(x), bounds=bounds, options={"xatol": 1e-9}).x)
