"""The values that Gao and Li plot, for comparison only: no solver reads them."""

from importlib.resources import files

import pandas as pd

__all__ = ["curves"]


def curves() -> pd.DataFrame:
    """Every second point of the 78 curves in the paper's two parameter studies.

    From Jing Gao and Sen Li, *Charging Autonomous Electric Vehicle Fleet for Mobility-on-Demand
    Services: Plug in or Swap out?* A row is one optimum: `swept` names the parameter
    (``"charging_speed"`` or ``"battery_capacity"``), `value` is its value, and `strategy` and the
    fields of `Outcome` follow. A quantity that the paper does not plot is NaN.
    """
    with (files("amodlib") / "data" / "curves.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file)
