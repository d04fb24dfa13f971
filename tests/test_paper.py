"""All 78 of the paper's curves, at every point that we hold."""

import numpy as np
import pandas as pd
import pytest

import amodlib as am

STUDIES = am.paper.curves().groupby(["swept", "strategy"])


def plotted(swept, strategy):
    study = STUDIES.get_group((swept, strategy)).reset_index(drop=True).dropna(axis=1)
    quantities = study.drop(columns=["swept", "strategy", "value"])
    if (swept, strategy) == ("charging_speed", "swap"):
        # This one plotted curve contradicts the three beside it, so use what they imply.
        quantities["profit"] = study.welfare - study.surplus + study.infrastructure_cost
    return study.value, quantities


def test_the_curves_are_all_there():
    assert sum(plotted(*key)[1].size for key in STUDIES.groups) == 78 * 51


@pytest.mark.parametrize(("swept", "strategy"), STUDIES.groups)
def test_operate_at_the_papers_networks(swept, strategy):
    values, theirs = plotted(swept, strategy)
    ours = pd.DataFrame(
        vars(am.operate(am.NYC_FIGURES.replace(**{swept: value}), strategy, stations, chargers))
        for value, stations, chargers in zip(values, theirs.stations, theirs.chargers, strict=True)
    )
    np.testing.assert_allclose(ours[theirs.columns], theirs, rtol=1e-5)


@pytest.mark.parametrize(("swept", "strategy"), STUDIES.groups)
def test_plan_finds_the_papers_optima(swept, strategy):
    values, theirs = plotted(swept, strategy)
    ours = am.sweep(am.NYC_FIGURES, strategy, **{swept: values})
    np.testing.assert_allclose(ours[theirs.columns], theirs, rtol=3e-3)
    np.testing.assert_allclose(ours.welfare, theirs.welfare, rtol=2e-6)


def test_only_one_plotted_curve_breaks_the_welfare_identity():
    curves = am.paper.curves()
    gap = (curves.surplus + curves.profit - curves.infrastructure_cost - curves.welfare).abs()
    worst = gap.groupby([curves.swept, curves.strategy]).max()
    assert list(worst.index[worst > 0.01]) == [("charging_speed", "swap")]
