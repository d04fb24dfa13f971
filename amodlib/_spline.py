"""Many splines at once.

SciPy would evaluate every spline at every point. Here each point names its own row, which is what
lets different scenarios be solved in one array.
"""

from dataclasses import dataclass, replace
from functools import cache
from math import factorial

import numpy as np
from scipy.interpolate import make_interp_spline

from ._checks import Array, Rows

_DEGREE = 5  # the planner feels the second derivative, so a cubic would need many more nodes


@dataclass(frozen=True)
class Splines:
    """A few curves for each row, on evenly spaced nodes, and constant beyond the ends."""

    start: Array
    step: Array
    cells: int
    coefficients: Array  # [power from the highest down, curve, row × cell]

    def __call__(self, rows: Rows, points: Array) -> Array:
        """Every curve of each point's row at that point, along a new first axis."""
        position = (points - self.start[rows]) / self.step[rows]
        position = np.minimum(np.maximum(position, 0), self.cells - 1e-9)
        cell = position.astype(np.intp)
        position -= cell
        result, *lower = self.coefficients.take(rows * self.cells + cell, axis=-1)
        for coefficient in lower:  # Horner's rule
            result *= position
            result += coefficient
        return result

    def with_slopes(self) -> "Splines":
        """The same curves followed by their derivatives."""
        slopes = np.zeros_like(self.coefficients)
        powers = np.arange(_DEGREE, 0, -1)[:, None, None]
        slopes[1:] = self.coefficients[:-1] * powers / self.step.repeat(self.cells)
        return replace(self, coefficients=np.concatenate([self.coefficients, slopes], axis=1))


def fit(nodes: Array, *curves: Array) -> Splines:
    """Interpolate curves whose values at `nodes` are given, all as [row, node]."""
    count = nodes.shape[1]
    coefficients = np.concatenate(curves) @ _basis(count)
    step = (nodes[:, -1] - nodes[:, 0]) / (count - 1)
    return Splines(nodes[:, 0], step, count - 1, coefficients.reshape(_DEGREE + 1, len(curves), -1))


@cache
def _basis(count: int) -> Array:
    """The linear map from values at the nodes to coefficients, as [power, node, cell]."""
    nodes = np.arange(count)
    spline = make_interp_spline(nodes, np.eye(count), k=_DEGREE)
    return np.array([spline(nodes[:-1], k).T / factorial(k) for k in range(_DEGREE, -1, -1)])
