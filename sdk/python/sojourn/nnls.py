"""Least squares whose unknowns cannot be negative."""
from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .streams import Floats


def solve(a: Floats, b: Floats) -> Floats:
    """Minimises |a x - b| over x >= 0, by the active-set method of Lawson and Hanson (1974)."""
    x = np.zeros(a.shape[1])
    free = np.zeros(len(x), dtype=bool)
    for _ in range(3 * len(x)):
        descent = np.where(free, 0, a.T @ (b - a @ x))
        entering = descent.argmax()
        if descent[entering] <= 1e-15:
            break
        free[entering] = True
        z = _solve_free(a, b, free)
        if z[entering] <= 0:  # its gain was only rounding
            break
        # Move towards z until an unknown reaches 0, hold that, and solve again.
        while (z < 0).any():
            negative = np.flatnonzero(z < 0)
            to_zero = x[negative] / (x[negative] - z[negative])
            x = np.maximum(0, x + to_zero.min() * (z - x))
            free[negative[to_zero.argmin()]] = False
            z = _solve_free(a, b, free)
        x = z
    return x


def _solve_free(a: Floats, b: Floats, free: NDArray[np.bool_]) -> Floats:
    x = np.zeros(len(free))
    x[free] = np.linalg.lstsq(a[:, free], b, rcond=None)[0]
    return x
