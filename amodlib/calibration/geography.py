"""The scale of the square-root law, by scattering points over a city (Appendix D)."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import SEED, Range, check_choice
from . import _regions
from ._files import MILES, as_text


@dataclass(frozen=True)
class SquareRootFit:
    """The law minutes = `scale` / √count, fitted to simulated drives."""

    #: A or B (min), with the exponent held at −½.
    scale: float
    #: The exponent when it is left free. Far from −½, the law does not describe this city.
    exponent: float
    #: The share of the variance in `minutes` that the law explains.
    r_squared: float
    counts: tuple[int, ...]
    #: The mean drive at each of `counts`.
    minutes: tuple[float, ...]
    #: In the square of the unit of distance; None for a road network.
    area: float | None


def fit_square_root_law(
    region: float | str | os.PathLike[str] | Mapping[str, Any],
    speed: float,
    *,
    distance_unit: str = "mi",
    metric: str = "straight",
    counts: Sequence[int] = (50, 100, 200, 400),
    trials: int = 60,
    seed: int = 0,
) -> SquareRootFit:
    """Scatter each of `counts` stations `trials` times, time the drive to the nearest, and fit.

    `region` is one of three things, the last two as a path or as parsed JSON.

    - An area, which is taken to have no edges.
    - A GeoJSON outline in longitude and latitude. All its polygons count, less their holes.
    - A road network in OSMnx's node-link JSON, with lengths in metres. Stations and vehicles are at
      junctions, in the largest part that is connected both ways, and one-way streets are obeyed.

    `speed` is in `distance_unit` (``"mi"`` or ``"km"``) an hour, and an area in its square. Off
    the roads, `metric` is ``"straight"``, or ``"grid"`` for north–south and east–west streets.
    """
    check_choice("distance_unit", distance_unit, ("mi", "km"))
    check_choice("metric", metric, ("straight", "grid"))
    unit, norm = MILES[distance_unit], 2 if metric == "straight" else 1
    miles_a_minute = Range(f"{distance_unit}/h").scalar("speed", speed) * unit / 60
    sizes = np.unique(Range("stations", at_least=1, whole=True).array("counts", counts)).astype(int)
    if len(sizes) < 3:
        raise ValueError(f"counts must hold at least three different numbers, not {counts!r}")
    repeats = int(Range("repeats", at_least=1, whole=True).scalar("trials", trials))
    rng = np.random.default_rng(int(SEED.scalar("seed", seed)))

    area: float | None
    if isinstance(region, str | os.PathLike | Mapping):
        experiment, area = _read(region, norm, int(sizes[-1]))
    else:
        area = Range(f"{distance_unit}²").scalar("region", region) * unit**2
        experiment = _regions.plane(area, norm)
    miles = np.array([np.mean([experiment(rng, n) for _ in range(repeats)]) for n in sizes])

    minutes = miles / miles_a_minute
    scale = np.exp(np.mean(np.log(minutes * np.sqrt(sizes))))
    return SquareRootFit(
        scale=float(scale),
        exponent=float(np.polyfit(np.log(sizes), np.log(minutes), 1)[0]),
        r_squared=float(1 - np.mean((minutes - scale / np.sqrt(sizes)) ** 2) / minutes.var()),
        counts=tuple(sizes.tolist()),
        minutes=tuple(minutes.tolist()),
        area=area and area / unit**2,
    )


def _read(source: Any, norm: int, most: int) -> tuple[_regions.Experiment, float | None]:
    name = "region" if isinstance(source, Mapping) else os.fspath(source)
    try:
        if not isinstance(source, Mapping):
            with open(source, "rb") as file, as_text(file) as text:
                source = json.load(text)
        if "nodes" in source:
            return _regions.roads(source, most), None
        return _regions.outline(source, norm)
    except (json.JSONDecodeError, EOFError) as error:
        raise ValueError(f"{name} is not valid JSON: {error}") from None
    except (KeyError, TypeError, AttributeError, IndexError) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(f"{name} is neither GeoJSON nor node-link JSON: {problem}") from None
