"""The state of the market, and who gains what from it."""

from dataclasses import dataclass

import numpy as np

from . import passengers
from ._checks import Values
from ._display import Tabular, quantity
from .fleet import Shifts
from .stations import Station

__all__ = ["Outcome"]


@dataclass(frozen=True, kw_only=True)
class Outcome(Tabular):
    """A market in equilibrium. It prints as a table with units."""

    stations: float = quantity("K")
    chargers: float = quantity("Q", "per station")
    welfare: float = quantity("Π_SW", "$/h")
    surplus: float = quantity("", "$/h")
    profit: float = quantity("", "$/h")
    infrastructure_cost: float = quantity("φKQ", "$/h")
    demand: float = quantity("λ", "trips/min")
    fare: float = quantity("p_f", "$")
    travel_cost: float = quantity("c", "$")
    pickup_time: float = quantity("w^c", "min")
    idle_time: float = quantity("w^v", "min")
    fleet: float = quantity("N", "vehicles")
    operating: float = quantity("N₁", "vehicles")
    non_operating: float = quantity("N₂", "vehicles")
    searching: float = quantity("N₂^m", "vehicles")
    waiting: float = quantity("N₂^w", "vehicles")
    in_service: float = quantity("N₂^s", "vehicles")
    charging_rate: float = quantity("γ", "visits/h")
    search_time: float = quantity("t_m", "min")
    wait_time: float = quantity("t_w", "min")
    service_time: float = quantity("t_s", "min")
    blocking_probability: float = quantity("P_V")


def outcomes(
    station: Station, stations: Values, chargers: Values, fleet: Shifts, fare: Values, idle: Values
) -> list[Outcome]:
    """Do the accounts of a solved market, or of each one in a batch."""
    city = station.parameters
    pickup_time = passengers.pickup_time(city, idle)
    travel_cost = passengers.travel_cost(city, fare, pickup_time)
    demand, surplus = passengers.demand(city, travel_cost), passengers.surplus(city, travel_cost)
    profit = 60 * demand * fare - fleet.cost
    infrastructure_cost = stations * station.cost(chargers)
    visits = fleet.charging_rate / 60
    columns = {
        "stations": stations,
        "chargers": chargers,
        "welfare": surplus + profit - infrastructure_cost,
        "surplus": surplus,
        "profit": profit,
        "infrastructure_cost": infrastructure_cost,
        "demand": demand,
        "fare": fare,
        "travel_cost": travel_cost,
        "pickup_time": pickup_time,
        "idle_time": idle / demand,
        "fleet": fleet.fleet,
        "operating": fleet.operating,
        "non_operating": visits * (fleet.search_time + fleet.wait_time + station.service_time),
        "searching": visits * fleet.search_time,
        "waiting": visits * fleet.wait_time,
        "in_service": visits * station.service_time,
        "charging_rate": fleet.charging_rate,
        "search_time": fleet.search_time,
        "wait_time": fleet.wait_time,
        "service_time": station.service_time,
        "blocking_probability": fleet.blocking_probability,
    }
    table = np.reshape(np.broadcast_arrays(*columns.values()), (len(columns), -1))
    return [Outcome(**dict(zip(columns, row, strict=True))) for row in table.T.tolist()]
