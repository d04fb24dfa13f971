"""Discrete-event simulation in continuous time, on SimPy (the `simulation` extra).

Nothing here uses a formula of the analytic model, so the two can check each other.
"""

from .city import CityRun, Snapshot, simulate_city
from .estimates import Estimate
from .station import StationRun, simulate_station

__all__ = ["CityRun", "Estimate", "Snapshot", "StationRun", "simulate_city", "simulate_station"]
