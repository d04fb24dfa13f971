"""Nested scipy.optimize searches with every help: formulas on plain floats, no input checks, and
Nelder–Mead for K and Q together, started near New York's answer. It finds one local optimum."""

import math

from scipy.optimize import brentq, minimize, minimize_scalar

from tests import reference


def revenue(p, operating, tolerance):
    """The best revenue ($/h) from `operating` vehicles, and the travel cost that goes with it."""

    def cost(demand):
        return p.outside_cost + math.log(p.potential_demand / demand - 1) / p.cost_sensitivity

    def loss(demand):
        spare, pickups = operating - demand * p.trip_time, p.pickup_scale * demand
        turn = (pickups / 2) ** (2 / 3)
        if spare <= 3 * turn:
            return demand
        idle = brentq(lambda n: n + pickups / math.sqrt(n) - spare, turn, spare)
        return -60 * demand * (cost(demand) - p.value_of_time * p.pickup_scale / math.sqrt(idle))

    bounds = 1, min(operating / p.trip_time, p.potential_demand - 1)
    best = minimize_scalar(loss, bounds=bounds, options={"xatol": 200 * tolerance})
    return -best.fun, cost(best.x)


def welfare(p, strategy, stations, chargers, tolerance):
    """Welfare ($/h) after the operator's best response."""
    energy = (1 - p.arrival_soc) * p.battery_capacity
    hours = energy / p.consumption_rate

    def accounts(rate):
        _, is_open, wait, service = reference.station(p, strategy, chargers, rate / 60 / stations)
        findable = stations * (1 if p.blocking == "ignored" else is_open)
        operating = rate * (hours - p.search_scale / math.sqrt(findable) / 60)
        if operating < 100 or wait == math.inf:
            return -1e6 - rate, math.inf
        fleet = rate * (hours + (wait + service) / 60)
        income, cost = revenue(p, operating, tolerance)
        return income - rate * energy * p.electricity_price - fleet * p.vehicle_cost, cost

    bounds, options = (2000 / hours, 12000 / hours), {"xatol": 800 * tolerance}
    rate = minimize_scalar(lambda rate: -accounts(rate)[0], bounds=bounds, options=options).x
    profit, cost = accounts(rate)
    log_sum = math.log1p(math.exp(p.cost_sensitivity * (p.outside_cost - cost)))
    per_charger = p.swap_cost if strategy == "swap" else p.plug_in_cost
    surplus = 60 * p.potential_demand * log_sum / p.cost_sensitivity
    return surplus + profit - per_charger * stations * chargers


def plan(p, strategy, tolerance=1e-8):
    """The best (K, Q). `tolerance` is relative for λ and γ, and its square root for K and Q."""
    outer = math.sqrt(tolerance)
    if strategy == "swap":
        best = minimize_scalar(
            lambda log_k: -welfare(p, strategy, math.exp(log_k), p.swap_chargers, tolerance),
            bounds=(math.log(80), math.log(600)),
            options={"xatol": outer},
        )
        return math.exp(best.x), p.swap_chargers
    most = p.station_capacity if p.plug_in_queue == "finite" else 40
    best = minimize(
        lambda x: -welfare(p, strategy, math.exp(x[0]), math.exp(x[1]), tolerance),
        [math.log(200), math.log(10)],
        method="Nelder-Mead",
        bounds=[(math.log(50), math.log(600)), (0, math.log(most))],
        options={"xatol": outer, "fatol": math.inf},
    )
    return math.exp(best.x[0]), min(math.exp(best.x[1]), most)
