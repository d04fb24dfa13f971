"""The planner's choice of network: the upper level of the problem (Section 4.2).

One search inside another: over the size of a station, and for each size over the number of
stations, with the operator's best response to every network tried. Both run on logarithms, between
bounds that follow from the parameters, and refine every peak that their scan reveals.
"""

from collections.abc import Sequence

import numpy as np

from ._checks import Array, NoMarket, Rows, check_flag
from ._search import best_of_each, find_peaks
from .fleet import minimum_stations
from .operator import Problem, respond, settle, tabulate
from .outcome import Outcome
from .parameters import Parameters, check_parameters, stack
from .revenue import RevenueCurve, revenue_curve
from .stations import Station, station_for

__all__ = ["plan"]

# The steps of the two scans, in log K and log Q.
_STATION_STEP = 0.3
_CHARGER_STEP = 0.5


def plan(parameters: Parameters, strategy: str, *, integer: bool = False) -> Outcome:
    """The network that gives the greatest welfare once the operator has responded to it.

    For ``"plug_in"`` the planner chooses the stations K and the chargers Q at each; for
    ``"swap"``, K alone. They are real numbers, as in the paper, unless `integer` is true. The
    operator must at least break even. Raises `NoMarket` if no plan has positive welfare.
    """
    check_parameters(parameters)
    check_flag("integer", integer)
    (result,) = plan_together([parameters], strategy, integer)
    if isinstance(result, NoMarket):
        raise result
    return result


def plan_together(
    scenarios: Sequence[Parameters], strategy: str, integer: bool
) -> list[Outcome | NoMarket]:
    """`plan` for scenarios that agree on `parameters.STRUCTURE`, solved as arrays."""
    return confirm(*search(station_for(stack(scenarios), strategy), integer), integer)


def search(station: Station, integer: bool) -> tuple[Problem, Array, Array]:
    """From the tables: each row's best design, its scaled welfare, and its number of stations."""
    revenue = revenue_curve(station.parameters)
    chargers = _best_chargers(station, revenue, integer)
    problem = tabulate(station, revenue, np.arange(len(chargers)), chargers)
    welfare, stations = _best_stations(problem, integer)[-1]
    return problem, welfare, stations


def confirm(
    problem: Problem, welfare: Array, stations: Array, integer: bool
) -> list[Outcome | NoMarket]:
    """The exact outcomes of what `search` found."""
    results: list[Outcome | NoMarket] = [
        NoMarket(
            "no plan with positive welfare: every network on which the operator can find "
            "a profitable fare costs more than it brings, if there is one at all"
        )
        for _ in stations
    ]
    # A plan at which the operator only just breaks even according to the tables may be a hair
    # short on the exact queue. More stations always raise the profit.
    (pending,) = np.nonzero(welfare > 0)
    for extra in [0, 1] if integer else [0, *np.geomspace(1e-9, 1e-2, 15)]:
        if not len(pending):
            break
        tried = stations[pending] + extra * (1 if integer else stations[pending])
        found = settle(problem, pending, tried)
        for row, outcome in zip(pending, found, strict=True):
            if outcome is not None and outcome.welfare > 0:
                results[row] = outcome
        pending = pending[[outcome is None for outcome in found]]
    return results


def _limits(station: Station, revenue: RevenueCurve, rows: Rows, integer: bool) -> list[Array]:
    """The fewest stations, and the greatest bill ($/h), that are worth a look in each row."""
    # The search may take no greater a share of a charge than the operator's margin.
    margin = np.maximum(revenue.margin[rows], 1e-6) * 1.1
    fewest = np.ravel(minimum_stations(station.parameters)) / margin**2
    # Twice what could ever pay, so that a narrow band of good plans lies well inside the scan.
    return [np.maximum(fewest, 1 if integer else 0), 2 * revenue.ceiling[rows]]


def _best_stations(problem: Problem, integer: bool) -> list[list[Array]]:
    """Each design's best scaled welfare and K: for real K, and then if asked for whole K."""
    count = len(problem.chargers)
    station_cost = problem.station.cost(problem.chargers[:, None])[:, 0]
    ceiling = problem.revenue.ceiling[problem.scenario]

    def welfare(designs: Rows, stations: Array) -> Array:
        profit, surplus, _ = respond(problem, designs, stations)
        total = surplus + profit - station_cost[designs] * stations
        return np.where(profit >= 0, total / ceiling[designs], -np.inf)

    fewest, budget = _limits(problem.station, problem.revenue, problem.scenario, integer)
    most = np.maximum(budget / station_cost, 2 * fewest)
    designs, places, heights = find_peaks(
        lambda rows, log_stations: welfare(rows, np.exp(log_stations)),
        np.log(fewest),
        np.log(most),
        _STATION_STEP,
        contests=None if integer else problem.scenario,  # rounding may change the winner
    )
    peaks = np.exp(places)
    results = [best_of_each(designs, heights, count, peaks)]
    if integer:
        designs, whole = np.tile(designs, 2), np.append(np.floor(peaks).clip(1), np.ceil(peaks))
        results.append(best_of_each(designs, welfare(designs, whole), count, whole))
    return results


def _best_chargers(station: Station, revenue: RevenueCurve, integer: bool) -> Array:
    """Each scenario's best Q."""
    count = len(revenue.ceiling)
    smallest, largest = station.charger_range
    if smallest == largest:
        return np.full(count, float(smallest))
    fewest, budget = _limits(station, revenue, np.arange(count), integer)
    most = np.clip(np.ceil(budget / fewest / station.charger_cost[:, 0]), smallest + 1, largest)
    if integer:
        return np.array([_whole_chargers(station, revenue, *pair) for pair in enumerate(most)])

    def size(log_chargers: Array) -> Array:
        chargers = np.exp(log_chargers)  # put an optimum on a bound exactly on it
        on_bound = [chargers < smallest * (1 + 1e-7), chargers > largest * (1 - 1e-7)]
        return np.select(on_bound, [smallest, largest], chargers)

    def welfare(rows: Rows, log_chargers: Array) -> Array:
        return _best_stations(tabulate(station, revenue, rows, size(log_chargers)), False)[0][0]

    low = np.full(count, np.log(smallest))
    rows, places, heights = find_peaks(welfare, low, np.log(most), _CHARGER_STEP, np.arange(count))
    _, best = best_of_each(rows, heights, count, size(places))
    return np.nan_to_num(best, nan=smallest)  # where no size has a market, any will show that


def _whole_chargers(station: Station, revenue: RevenueCurve, row: int, most: float) -> float:
    """One scenario's best whole Q, by branch and bound.

    Rounding K makes welfare ragged in Q. But welfare with real K is smooth and never lower, so
    only the sizes at which it beats the best whole plan so far need their neighbours tried.
    """
    sizes, bound, welfare = np.empty((3, 0))
    new = np.unique(np.geomspace(1, most, 24).round())
    while len(new):
        real, whole = _best_stations(tabulate(station, revenue, np.full(len(new), row), new), True)
        tried = np.hstack([[sizes, bound, welfare], [new, real[0], whole[0]]])
        sizes, bound, welfare = tried[:, tried[0].argsort()]
        padded = np.pad(bound, 1, constant_values=-np.inf)
        promising = (bound > welfare.max()) | (bound > padded[:-2]) & (bound >= padded[2:])
        middles = (sizes[:-1] + sizes[1:]) // 2
        new = np.setdiff1d(middles[promising[:-1] | promising[1:]], sizes)
    return float(sizes[welfare.argmax()])
