"""The paper's own method: try every point of a grid (Lemmas 4 and 5).

It is slow and only as fine as its grids, but there is nothing in it to go wrong. Read this
before `operator` and `planner`, and use it to check them.
"""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from . import passengers
from ._checks import NoMarket, Range
from .fleet import idle_vehicles, minimum_operating, shifts
from .outcome import Outcome, outcomes
from .parameters import Parameters
from .stations import network_for

__all__ = ["operate", "plan"]


def operate(
    parameters: Parameters,
    strategy: str,
    stations: float,
    chargers: float | None = None,
    *,
    demands: ArrayLike,
    charging_rates: ArrayLike,
) -> Outcome:
    """The most profitable pair of `demands` λ (trips/min) and `charging_rates` γ (per hour).

    With ``blocking="conserved"``, `charging_rates` counts attempts, failed ones included.
    Raises `NoMarket` if every pair is impossible or loses money.
    """
    station, stations, chargers = network_for(parameters, strategy, stations, chargers)
    trips = Range("trips/min", below=parameters.potential_demand).array("demands", demands).ravel()
    at_gate = Range("visits/h").array("charging_rates", charging_rates).ravel() / 60 / stations

    # γ gives the operating vehicles and their cost. Keep the pairs in which they can carry λ.
    with np.errstate(all="ignore"):  # an endless queue has an infinite cost, and is never chosen
        fleet = shifts(station, stations, chargers, at_gate)
    rate, trip = np.nonzero(fleet.operating[:, None] >= minimum_operating(parameters, trips))

    # λ and N₁ give the pickup time, and so the fare at which exactly λ choose to ride.
    idle, _ = idle_vehicles(parameters, trips[trip], fleet.operating[rate])
    waiting_cost = parameters.value_of_time * passengers.pickup_time(parameters, idle)
    fare = passengers.inverse_demand(parameters, trips)[trip] - waiting_cost
    profit = 60 * trips[trip] * fare - fleet.cost[rate]
    if not np.any(profit >= 0):
        raise NoMarket("no profitable fare on this grid of demands and charging_rates")
    best = profit.argmax()
    chosen = shifts(station, stations, chargers, at_gate[rate[best]])
    return outcomes(station, stations, chargers, chosen, fare[best], idle[best])[0]


def plan(
    parameters: Parameters,
    strategy: str,
    stations: ArrayLike,
    chargers: ArrayLike | None = None,
    *,
    demands: ArrayLike,
    charging_rates: ArrayLike,
) -> Outcome:
    """The best pair of `stations` and `chargers`, with `operate` run on each.

    Raises `NoMarket` if no pair has positive welfare.
    """
    found = []
    sizes = [None] if chargers is None else np.ravel(chargers)
    for count, size in product(np.ravel(stations), sizes):
        try:
            found.append(
                operate(
                    parameters,
                    strategy,
                    count,
                    size,
                    demands=demands,
                    charging_rates=charging_rates,
                )
            )
        except NoMarket:
            continue
    if not any(outcome.welfare > 0 for outcome in found):
        raise NoMarket("no plan with positive welfare on this grid")
    return max(found, key=lambda outcome: outcome.welfare)
