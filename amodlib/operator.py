"""The operator's best response to a network: the lower level of the problem (Section 4.1).

The fare and the fleet reduce to one choice, how hard to press the stations. Pressure fixes the
operating vehicles and their cost (`fleet.shifts`), and the vehicles fix the best revenue
(`revenue`). Both halves are tabulated once; profit peaks where its slope falls through zero.
"""

from dataclasses import dataclass

import numpy as np

from . import _spline
from ._checks import Array, NoMarket, Rows
from ._search import best_of_each, find_roots
from .fleet import Shifts, check_enough_stations, shifts
from .outcome import Outcome, outcomes
from .parameters import Parameters, stack
from .revenue import Pricing, RevenueCurve, best_pricing, revenue_curve
from .stations import MAX_PRESSURE, Station, network_for, station_for

__all__ = ["operate"]

_SCAN = np.linspace(0, 1, 16)  # shares of the range of positions; see `Station.last_position`


def operate(
    parameters: Parameters, strategy: str, stations: float, chargers: float | None = None
) -> Outcome:
    """The market at the fare and fleet that earn the operator most from a given network.

    `strategy` is ``"plug_in"`` or ``"swap"``; for swapping, `chargers` defaults to
    `swap_chargers`. Raises `NoMarket` if there are too few stations, or if every fare and fleet
    would lose money, so that the operator stays out.
    """
    _, stations, chargers = network_for(parameters, strategy, stations, chargers)
    check_enough_stations(parameters, stations)
    station, only = station_for(stack([parameters]), strategy), np.array([0])
    problem = tabulate(station, revenue_curve(station.parameters), only, np.array([chargers]))
    (outcome,) = settle(problem, only, np.array([stations]))
    if outcome is None:
        raise NoMarket(
            f"no profitable fare: with {stations:g} stations of {chargers:g} chargers, "
            "every fare and fleet loses money, so the operator stays out"
        )
    return outcome


@dataclass(frozen=True)
class Problem:
    """The operator's problem for several *designs*: a scenario and a size of station each."""

    station: Station  # one row a design
    chargers: Array
    scenario: Rows  # each design's row in `revenue`
    revenue: RevenueCurve
    driving_time: Array
    # For one station on its own, against position, and then the slopes of the same three:
    # log(visits a minute) − pressure, log(search time), log(cost in $/h of a visit a minute).
    curves: _spline.Splines
    log_throughput: Array  # the first curve's value at light load
    halved: Array  # the pressure by which visits have fallen to half of throughput × e^pressure


def tabulate(station: Station, revenue: RevenueCurve, scenario: Rows, chargers: Array) -> Problem:
    """Solve each design's queue at a few dozen pressures, once for any number of stations."""
    station, size = station.take(scenario), chargers[:, None]
    edge = station.last_position
    nodes = np.linspace(-edge, edge, max(int(2 * edge / station.table_step) + 1, 48))
    pressure = station.knee * np.sinh(nodes)
    one = shifts(station, 1, size, station.arrival_rate(pressure, size))
    visits = one.charging_rate / 60
    flow = np.log(visits) - pressure
    curves = _spline.fit(
        np.broadcast_to(nodes, flow.shape), flow, np.log(one.search_time), np.log(one.cost / visits)
    )
    halved = pressure[(flow > flow[:, :1] - np.log(2)).sum(axis=1) - 1]
    driving_time = station.parameters.driving_time[:, 0]  # type: ignore[index]
    return Problem(
        station, chargers, scenario, revenue, driving_time, curves.with_slopes(), flow[:, 0], halved
    )


def respond(problem: Problem, designs: Rows, stations: Array) -> list[Array]:
    """From the tables: the best profit, the surplus and the position for each network.

    The profit is negative, or −∞ with NaN for the others, where the operator would stay out.
    """
    knee, scenario, curve = problem.station.knee, problem.scenario[designs], problem.revenue
    driving_time, log_stations = problem.driving_time[designs], np.log(stations)

    def supply(rows: Rows, position: Array) -> tuple[Array, Array, Array, Array]:
        """N₁ and its cost, and the slopes of both against pressure."""
        flow, search, price, d_flow, d_search, d_price = problem.curves(designs[rows], position)
        stretch, scale = knee * np.cosh(position), log_stations[rows]
        visits = np.exp(flow + knee * np.sinh(position) + scale)
        searching = visits * np.exp(search - scale / 2)
        operating, cost = visits * driving_time[rows] - searching, visits * np.exp(price)
        growth = 1 + d_flow / stretch
        d_operating = operating * growth - searching * d_search / stretch
        return operating, cost, d_operating, cost * (growth + d_price / stretch)

    def marginal(rows: Rows, position: Array) -> Array:
        """The first-order condition: extra revenue less extra cost, relative to cost."""
        operating, cost, d_operating, d_cost = supply(rows, position)
        where = scenario[rows]
        place = curve.axis(where, np.maximum(operating, 1e-300))  # the search may take it all
        (log_value,) = curve.log_vehicle_value(where, place)
        # Past a station's greatest throughput cost falls too, but the same vehicles were cheaper
        # before it. The absolute value keeps that stretch from hiding the true peak.
        return (np.exp(log_value) * d_operating - np.abs(d_cost)) / cost

    # Scan the pressures that could supply a profitable number of vehicles. There may be two
    # peaks: a modest fleet with short queues, and a large one that keeps the stations full.
    unloaded = problem.log_throughput[designs] + log_stations + np.log(driving_time)
    low = np.log(curve.fewest[scenario]) - unloaded
    high = np.log(2 * curve.most[scenario]) - unloaded
    high = np.where(high < problem.halved[designs], high, MAX_PRESSURE)
    low, high = np.arcsinh(np.minimum(low, high) / knee), np.arcsinh(high / knee)
    grid = low[:, None] + (high - low)[:, None] * _SCAN
    slopes = marginal(np.arange(len(designs))[:, None], grid)
    rows, cell = np.nonzero((slopes[:, :-1] > 0) & (slopes[:, 1:] <= 0))
    ends = rows, np.array([cell, cell + 1])
    peaks = find_roots(
        lambda i, position: marginal(rows[i], position), grid[ends], slopes[ends], 1e-7
    )

    operating, cost, _, _ = supply(rows, peaks)
    enough = operating >= curve.fewest[scenario[rows]]
    rows, peaks, operating, cost = rows[enough], peaks[enough], operating[enough], cost[enough]
    where = scenario[rows]
    revenue, surplus = np.exp(curve.log_revenue_and_surplus(where, curve.axis(where, operating)))
    return best_of_each(rows, revenue - cost, len(designs), surplus, peaks)


def settle(problem: Problem, designs: Rows, stations: Array) -> list[Outcome | None]:
    """The exact outcome for each network, or None where the operator stays out.

    The tables only say where to look: everything reported comes from the queues themselves.
    """
    results: list[Outcome | None] = [None] * len(designs)
    profit, _, position = respond(problem, designs, stations)
    (rows,) = np.nonzero(profit > -np.inf)
    if not len(rows):
        return results
    designs, stations = designs[rows], stations[rows]
    position = polish(problem, designs, stations, position[rows])
    fleet, prices = _market(problem, designs, stations, position[:, None])
    network = problem.station.take(designs), stations[:, None], problem.chargers[designs, None]
    for row, outcome in zip(rows, outcomes(*network, fleet, prices.fare, prices.idle), strict=True):
        results[row] = outcome if outcome.profit >= 0 else None
    return results


def polish(problem: Problem, designs: Rows, stations: Array, position: Array) -> Array:
    """Remove the tables' error from `position`, by one Newton step on the true profit."""
    probe = 1e-4
    fleet, prices = _market(problem, designs, stations, position[:, None] + [-probe, 0, probe])
    before, here, after = (prices.revenue - fleet.cost).T
    bend = 2 * here - before - after
    step = probe * (after - before) / (2 * np.where(bend > 0, bend, np.inf))
    return position + np.clip(step, -0.02, 0.02)


def _market(
    problem: Problem, designs: Rows, stations: Array, position: Array
) -> tuple[Shifts, Pricing]:
    """Both sides of the market, with no tables, at each `position` [network, point]."""
    station, size = problem.station.take(designs), problem.chargers[designs, None]
    rate = station.rate_at(position, size)
    fleet, scenario = shifts(station, stations[:, None], size, rate), problem.scenario[designs]
    return fleet, best_pricing(station.parameters, problem.revenue, scenario, fleet.operating)
