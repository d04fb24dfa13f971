"""The only place where the two strategies differ: what one station is and how it queues."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy.special import expit

from . import queues
from ._checks import Array, Range, Rows, Values, check_choice
from .parameters import Parameters, check_parameters, take
from .queues.result import CHARGERS
from .queues.swap_chain import check_size

__all__: list[str] = []

#: A pressure of ±20 is e^±20 times a station's throughput: as good as empty, or hopelessly full.
MAX_PRESSURE = 20.0


@dataclass(frozen=True)
class Station(ABC):
    """A kind of station, under one scenario or a batch of them. Times are in minutes."""

    parameters: Parameters
    #: The spacing of the operator's table: fine, unless each entry is costly to compute.
    table_step: ClassVar[float] = 0.08

    @property
    @abstractmethod
    def service_time(self) -> Values:
        """t_s, the time that a vehicle spends being served."""

    @property
    @abstractmethod
    def charger_cost(self) -> Values:
        """φ, the cost of one charger ($/h)."""

    @property
    @abstractmethod
    def charger_range(self) -> tuple[float, float]:
        """The fewest and the most chargers that the planner may give a station."""

    @abstractmethod
    def check_chargers(self, chargers: float | None) -> float:
        """Validate a user's number of chargers, or supply the default."""

    @abstractmethod
    def queue(self, arrival_rate: Array, chargers: Values) -> queues.Queue:
        """The steady state when `arrival_rate` vehicles a minute come to the gate."""

    @abstractmethod
    def arrival_rate(self, pressure: Array, chargers: Values) -> Array:
        """The arrivals a minute at a given *pressure*, the solvers' measure of load.

        Pressure runs over all real numbers, passes 0 about where the queue builds up, and far
        below that is the logarithm of utilisation. It has no unit and no tie to a city's size.
        """

    def cost(self, chargers: Values) -> Values:
        """The cost of one station ($/h)."""
        return self.charger_cost * chargers

    def load(self, arrival_rate: Array, chargers: Values) -> tuple[Array, Array, queues.Queue]:
        """Visits a minute that count as charges, the chance of counting as open, and the queue."""
        queue, mode = self.queue(arrival_rate, chargers), self.parameters.blocking
        visits = arrival_rate * (queue.admitted if mode == "conserved" else 1)
        return visits, np.ones_like(visits) if mode == "ignored" else queue.admitted, queue

    @property
    def knee(self) -> float:
        """The span of pressure over which the station goes from coping to full."""
        return 6 / (self.parameters.station_capacity + 3)

    @property
    def last_position(self) -> float:
        """Tables and searches run over a *position*, up to this far either side of zero.

        Pressure is knee × sinh(position), so that even steps are fine where the queue builds up
        and coarse where nothing happens.
        """
        return float(np.arcsinh(MAX_PRESSURE / self.knee))

    def rate_at(self, position: Values, chargers: Values) -> Array:
        """The arrivals a minute at a given position."""
        return self.arrival_rate(self.knee * np.sinh(position), chargers)

    def take(self, rows: Rows) -> Self:
        """The same kind of station for some rows of a batch."""
        return replace(self, parameters=take(self.parameters, rows))


class PlugIn(Station):
    """The vehicle stays on the charger: the M/M/Q/V queue."""

    @property
    def service_time(self) -> Values:
        return self.parameters.charge_time

    @property
    def charger_cost(self) -> Values:
        return self.parameters.plug_in_cost

    @property
    def charger_range(self) -> tuple[float, float]:
        return 1, self.parameters.station_capacity

    def check_chargers(self, chargers: float | None) -> float:
        count, most = CHARGERS.scalar("chargers", chargers), self.charger_range[1]
        if count > most:
            raise ValueError(
                f"chargers must be between 1 and station_capacity = {most} (vehicles), "
                f"not {count:g}"
            )
        return count

    def queue(self, arrival_rate: Array, chargers: Values) -> queues.Queue:
        capacity = self.parameters.station_capacity
        return queues.plug_in(arrival_rate, self.service_time, chargers, capacity)

    def arrival_rate(self, pressure: Array, chargers: Values) -> Array:
        return np.exp(pressure) * chargers / self.service_time


class RoomyPlugIn(PlugIn):
    """A plug-in station with room for everyone: Sakasegawa's approximation."""

    @property
    def charger_range(self) -> tuple[float, float]:
        return 1, np.inf

    @property
    def knee(self) -> float:
        return 2.0

    def queue(self, arrival_rate: Array, chargers: Values) -> queues.Queue:
        return queues.sakasegawa(arrival_rate, self.service_time, chargers)

    def arrival_rate(self, pressure: Array, chargers: Values) -> Array:
        return expit(pressure) * chargers / self.service_time  # utilisation must stay below 1


class Swap(Station):
    """The battery stays on the charger. The manufacturer, not the planner, sets the size."""

    table_step = 0.2

    @property
    def service_time(self) -> Values:
        return self.parameters.swap_time

    @property
    def charger_cost(self) -> Values:
        return self.parameters.swap_cost

    @property
    def charger_range(self) -> tuple[float, float]:
        chargers = self.check_chargers(None)
        return chargers, chargers

    def check_chargers(self, chargers: float | None) -> float:
        given = self.parameters.swap_chargers if chargers is None else chargers
        return check_size(given, self.parameters.station_capacity)[0]

    def queue(self, arrival_rate: Array, chargers: Values) -> queues.Queue:
        city, size = self.parameters, np.max(chargers)  # the same in every row of a batch
        return queues.swap(
            arrival_rate, city.swap_time, city.charge_time, size, city.station_capacity
        )

    def arrival_rate(self, pressure: Array, chargers: Values) -> Array:
        # A battery is out of use for one slot, and then for as many as it takes to charge.
        slot = self.parameters.swap_time
        cycle = 1 - 1 / np.expm1(-slot / self.parameters.charge_time)
        most_per_slot = np.minimum(chargers / cycle, 1)
        # In overload the chain's 1 − P_V falls exponentially, so the rate grows only slowly.
        return np.log1p(np.exp(pressure) * np.expm1(most_per_slot)) / slot


def station_for(parameters: Parameters, strategy: str) -> Station:
    """The station model of a strategy: "plug_in" or "swap"."""
    check_parameters(parameters)
    check_choice("strategy", strategy, ("plug_in", "swap"))
    if strategy == "swap":
        return Swap(parameters)
    return PlugIn(parameters) if parameters.plug_in_queue == "finite" else RoomyPlugIn(parameters)


def network_for(
    parameters: Parameters, strategy: str, stations: float, chargers: float | None
) -> tuple[Station, float, float]:
    """Validate a user's network; return its station model, K and Q."""
    station = station_for(parameters, strategy)
    return station, Range("stations").scalar("stations", stations), station.check_chargers(chargers)
