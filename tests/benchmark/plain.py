"""The bilevel problem as a user would first write it: one scipy.optimize search for each of Q, K,
γ and λ, nested, over amodlib's own public formulas. Only the solver differs from `plan`."""

import numpy as np
from scipy.optimize import minimize_scalar

import amodlib as am
from amodlib import fleet, passengers, queues


def maximise(function, low, high, tolerance):
    """The best point and value, by Brent's method on a logarithmic scale."""
    bounds, options = np.log([low, high]), {"xatol": tolerance}
    best = minimize_scalar(lambda x: -function(np.exp(x)), bounds=bounds, options=options)
    return np.exp(best.x), -best.fun


def station(p, strategy, chargers, rate):
    if strategy == "swap":
        return queues.swap(rate, p.swap_time, p.charge_time, chargers, p.station_capacity)
    if p.plug_in_queue == "finite":
        return queues.plug_in(rate, p.charge_time, chargers, p.station_capacity)
    return queues.sakasegawa(rate, p.charge_time, chargers)


def welfare(p, strategy, stations, chargers):
    service = p.swap_time if strategy == "swap" else p.charge_time

    def revenue(demand, operating):
        try:
            idle, _ = fleet.idle_vehicles(p, demand, operating)
        except am.NoMarket:
            return -demand
        waiting = p.value_of_time * passengers.pickup_time(p, idle)
        return 60 * demand * (passengers.inverse_demand(p, demand) - waiting)

    def respond(rate):
        queue = station(p, strategy, chargers, rate / stations)
        findable = stations * (1 if p.blocking == "ignored" else queue.admitted)
        operating = rate * (p.driving_time - p.search_scale / np.sqrt(findable))
        if operating <= 0 or queue.wait == np.inf:
            return 1, -1e9 * rate
        demand, income = maximise(lambda d: revenue(d, operating), 20, 400, 1e-7)
        vehicles = rate * (p.driving_time + queue.wait + service)
        electricity = 60 * rate * p.energy_per_charge * p.electricity_price
        return demand, income - electricity - vehicles * p.vehicle_cost

    rate, profit = maximise(lambda rate: respond(rate)[1], 3, 20, 1e-7)
    surplus = passengers.surplus(p, passengers.inverse_demand(p, respond(rate)[0]))
    per_charger = p.swap_cost if strategy == "swap" else p.plug_in_cost
    return surplus + profit - per_charger * stations * chargers


def plan(p, strategy):
    """The best (K, Q), in ranges that fit New York."""

    def best_stations(chargers):
        return maximise(lambda stations: welfare(p, strategy, stations, chargers), 80, 600, 1e-4)

    chargers = p.swap_chargers
    if strategy == "plug_in":
        most = p.station_capacity if p.plug_in_queue == "finite" else 40
        chargers, _ = maximise(lambda chargers: best_stations(chargers)[1], 2, most, 1e-4)
    return best_stations(chargers)[0], chargers
