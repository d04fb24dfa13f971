"""Many plans at once: parameter sweeps and the break-even cost (Section 5)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import fields
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from tqdm import tqdm

from ._checks import Array, NoMarket, Range, check_flag
from .fleet import minimum_stations
from .outcome import Outcome
from .parameters import STRUCTURE, Parameters, check_parameters, stack
from .planner import plan_together
from .revenue import revenue_curve
from .stations import station_for

__all__ = ["break_even", "sweep"]

_BATCH = 32  # scenarios solved together: enough to hide Python's overhead, few enough for the cache


def sweep(
    parameters: Parameters,
    strategy: str,
    *,
    integer: bool = False,
    executor: Executor | None = None,
    progress: bool = True,
    **values: Any,
) -> pd.DataFrame:
    """`plan` for every combination of the given parameter values.

    ``sweep(NYC, "swap", charging_speed=[11, 22], swap_cost=[20, 40])`` has four rows; the last
    parameter changes fastest. The columns are the swept parameters, the fields of `Outcome`, and
    `status`: ``"ok"``, or the reason why there is no market, beside a row of NaN.

    Batches of scenarios go to `executor` if there is one, such as a `ProcessPoolExecutor` or
    Dask's ``client.get_executor()``. After two seconds a progress bar appears on standard error,
    unless `progress` is false.
    """
    station_for(parameters, strategy)
    check_flag("integer", integer)
    check_flag("progress", progress)
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor (from Dask, client.get_executor()), "
            f"not {executor!r}"
        )

    # Every scenario is checked before any is solved, so that a slip costs no time.
    axes = [_axis(name, given) for name, given in values.items()]
    scenarios = [
        parameters.replace(**dict(zip(values, row, strict=True))) for row in product(*axes)
    ]
    alike = defaultdict(list)
    for row, scenario in enumerate(scenarios):
        alike[tuple(getattr(scenario, name) for name in STRUCTURE)].append(row)
    for rows in alike.values():
        _ = station_for(scenarios[rows[0]], strategy).charger_range  # refuses an oversized station
    batches = [rows[i : i + _BATCH] for rows in alike.values() for i in range(0, len(rows), _BATCH)]

    solve = partial(plan_together, strategy=strategy, integer=integer)
    jobs = [[scenarios[row] for row in batch] for batch in batches]
    solved = map(solve, jobs) if executor is None else executor.map(solve, jobs)
    records = [{name: getattr(scenario, name) for name in values} for scenario in scenarios]
    with tqdm(total=len(scenarios), unit=" plans", delay=2, disable=not progress) as bar:
        for batch, results in zip(batches, solved, strict=True):
            for row, result in zip(batch, results, strict=True):
                failed = isinstance(result, NoMarket)
                records[row] |= (
                    {"status": str(result)} if failed else vars(result) | {"status": "ok"}
                )
            bar.update(len(batch))
    return pd.DataFrame(records, columns=[*values, *(f.name for f in fields(Outcome)), "status"])


def _axis(name: str, given: object) -> list[Any]:
    """The values of one swept parameter; a single value counts as a list of one."""
    if isinstance(given, Mapping):
        raise TypeError(f"{name} must be a sequence of values, not a mapping")
    single = isinstance(given, str) or not np.iterable(given)
    axis = list(given) if isinstance(given, Iterable) and not single else [given]
    if not axis:
        raise ValueError(f"{name} must have at least one value to sweep over")
    return axis


def break_even(parameters: Parameters, cost_ratio: float | None = None) -> float:
    """The `swap_cost` ($/h a charger) at which the two strategies give equal welfare.

    With a `cost_ratio`, `plug_in_cost` moves too, staying at `swap_cost` / `cost_ratio`; without
    one it stays as it is. Of several such costs this is the lowest. Raises `ValueError` if one
    strategy is ahead at every cost, and `NoMarket` if neither ever has a market.
    """
    check_parameters(parameters)
    if cost_ratio is not None:
        cost_ratio = Range("swap_cost / plug_in_cost").scalar("cost_ratio", cost_ratio)

    def welfare(strategy: str, log_costs: Array) -> Array:
        costs = np.exp(log_costs)
        if strategy == "swap":
            scenarios = [parameters.replace(swap_cost=cost) for cost in costs]
        elif cost_ratio is None:
            scenarios = [parameters]
        else:
            scenarios = [parameters.replace(plug_in_cost=cost / cost_ratio) for cost in costs]
        results = plan_together(scenarios, strategy, integer=False)
        return np.array([0 if isinstance(r, NoMarket) else r.welfare for r in results])

    # From a cost at which the smallest possible network takes all the gain, down to next to free.
    ceiling = revenue_curve(stack([parameters])).ceiling[0]
    dearest = np.log(2 * ceiling / minimum_stations(parameters))
    log_costs = dearest + np.arange(-36.0, 1)
    swap, plug_in = welfare("swap", log_costs), welfare("plug_in", log_costs)
    if not swap.any() and not plug_in.any():
        raise NoMarket("no plan with positive welfare for either strategy, at any swap cost")
    leader = 1 if swap[0] > plug_in[0] else -1

    def lead(log_cost: float) -> float:
        point = np.array([log_cost])
        gap = leader * float(welfare("swap", point)[0] - welfare("plug_in", point)[0])
        return gap or -1.0  # two failed markets are not a tie

    after = int(np.argmax(leader * (swap - plug_in) <= 0))
    if after:
        log_cost = brentq(lead, log_costs[after - 1], log_costs[after], xtol=1e-9)
        if welfare("swap", np.array([log_cost + 1e-6]))[0] > 0:
            return float(np.exp(log_cost))
    raise ValueError(
        f"no break-even swap_cost: {'swapping' if leader > 0 else 'plugging in'} "
        "gives more welfare at every cost at which there is a market"
    )
