"""Who rides, how long they wait, and what the service is worth to them (Section 3.1)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from ._checks import Range, Values
from .parameters import Parameters

__all__ = ["demand", "inverse_demand", "pickup_time", "surplus", "travel_cost"]

_DOLLARS = Range("$", at_least=-np.inf)


def pickup_time(parameters: Parameters, idle_vehicles: ArrayLike) -> Values:
    """The square-root law: A / √N^I, the drive from the nearest idle vehicle (min)."""
    idle = Range("vehicles").array("idle_vehicles", idle_vehicles)
    return parameters.pickup_scale / np.sqrt(idle)


def travel_cost(parameters: Parameters, fare: ArrayLike, pickup_time: ArrayLike) -> Values:
    """The generalised cost c = p_f + α w^c ($) of a `fare` ($) and a `pickup_time` (min)."""
    waiting = Range("min", at_least=0).array("pickup_time", pickup_time)
    return _DOLLARS.array("fare", fare) + parameters.value_of_time * waiting


def demand(parameters: Parameters, travel_cost: ArrayLike) -> Values:
    """Logit demand λ = λ₀ / (1 + exp(ε (c − c₀))) (trips/min) at a `travel_cost` ($)."""
    return parameters.potential_demand * expit(_advantage(parameters, travel_cost))


def inverse_demand(parameters: Parameters, demand: ArrayLike) -> Values:
    """The travel cost ($) at which `demand` (trips/min, between 0 and λ₀) choose to ride."""
    trips = Range("trips/min", below=parameters.potential_demand).array("demand", demand)
    log_odds = logit(trips / parameters.potential_demand)
    return parameters.outside_cost - log_odds / parameters.cost_sensitivity


def surplus(parameters: Parameters, travel_cost: ArrayLike) -> Values:
    """Passengers' surplus ($/h): the area under the demand curve beyond `travel_cost` ($)."""
    log_sum = np.logaddexp(0, _advantage(parameters, travel_cost))
    return 60 * parameters.potential_demand * log_sum / parameters.cost_sensitivity


def _advantage(parameters: Parameters, travel_cost: ArrayLike) -> Values:
    """The log odds that a traveller prefers the robotaxi."""
    cost = _DOLLARS.array("travel_cost", travel_cost)
    return parameters.cost_sensitivity * (parameters.outside_cost - cost)
