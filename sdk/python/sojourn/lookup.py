"""Numbers that may vary by age, state and more."""
from __future__ import annotations

import bisect
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .streams import Floats


class Lookup:
    """A number that may vary, written as in a manifest: 0.8, or {"by_age": {40: 0.7, 50: 0.8}}."""

    def __init__(self, written: Any) -> None:
        if isinstance(written, Lookup):
            written = written.written
        self.written: Any = written
        self.axis = ""
        self.keys: list[Any] = []
        self.values: list[Lookup] = []
        if isinstance(written, Mapping):
            (name, values), = written.items()
            self.axis = name.removeprefix("by_")
            pairs = list(values.items())
            if self.axis not in ("state", "detection", "test"):
                pairs = sorted({float(key): value for key, value in pairs}.items())
            self.keys = [key for key, _ in pairs]
            self.values = [Lookup(value) for _, value in pairs]

    @classmethod
    def steps(cls, axis: str, keys: Iterable[float], values: Iterable[float]) -> Lookup:
        """The lookup that has each value from its key on, along a numeric axis."""
        return cls({"by_" + axis: {float(key): float(value) for key, value in zip(keys, values, strict=True)}})

    def at(self, **point: float | str) -> float:
        """The value at a point, as at(age=52, state="local"). A value holds from its key on."""
        if not self.axis:
            return float(self.written)
        where = point[self.axis]
        if isinstance(where, str):
            i = self.keys.index(where if where in self.keys else "default")
        else:
            i = max(bisect.bisect_right(self.keys, where) - 1, 0)
        return self.values[i].at(**point)

    def at_ages(self, ages: Floats, **point: float | str) -> Floats:
        """The values at many ages, and at one place along any other axes."""
        starts = piece_starts(self)
        values = np.array([self.at(age=age, **point) for age in starts])
        found: Floats = values[piece_at(starts, ages)]
        return found

    def varies_by(self, axis: str) -> bool:
        """Whether the lookup has an axis, at any depth."""
        return self.axis == axis or any(inner.varies_by(axis) for inner in self.values)


def breaks(axis: str, *lookups: Lookup) -> list[float]:
    """The keys along a numeric axis at which any of the lookups may change, rising."""
    found: set[float] = set()
    for lookup in lookups:
        if lookup.axis == axis:
            found.update(lookup.keys[1:])
        found.update(breaks(axis, *lookup.values))
    return sorted(found)


def piece_starts(*lookups: Lookup) -> Floats:
    """0, and then each age at which one of the lookups may change."""
    return np.array(sorted({0.0, *breaks("age", *lookups)}))


def piece_at(starts: Floats, ages: Floats | float) -> Any:
    """The index of the piece that holds each age."""
    return np.maximum(np.searchsorted(starts, ages, side="right") - 1, 0)


def memory_of(*lookups: Lookup) -> tuple[int, float]:
    """The memory of a test that reads these lookups: the round, and the gap, from which all are alike."""
    rounds = max([1, *breaks("round", *lookups)])
    years = max([0.0, *breaks("years_since_screen", *lookups)])
    return math.ceil(rounds), years


def product(a: Lookup | float, b: Lookup | float) -> Lookup:
    """The product of two lookups that vary by age only."""
    first = Lookup(a)
    second = Lookup(b)
    ages = piece_starts(first, second)
    return Lookup.steps("age", ages, first.at_ages(ages) * second.at_ages(ages))


class Hazard:
    """A yearly rate that is constant between ages, with its integral from birth, H."""

    def __init__(self, starts: Floats, rates: Floats) -> None:
        self.starts = starts
        self.rates = rates
        self._at_starts = np.concatenate([[0], np.cumsum(rates[:-1] * np.diff(starts))])

    def cumulative(self, ages: Floats | float) -> Floats:
        """H at some finite ages."""
        piece = piece_at(self.starts, ages)
        values: Floats = self._at_starts[piece] + self.rates[piece] * (ages - self.starts[piece])
        return values

    def age_at(self, rises: Floats, start: Floats | float) -> Floats:
        """The age at which H has risen by so much since a start; inf if it never does."""
        reached = rises + self.cumulative(np.where(np.isfinite(start), start, 0))
        piece = piece_at(self._at_starts, reached)
        with np.errstate(divide="ignore", invalid="ignore"):
            ages = self.starts[piece] + (reached - self._at_starts[piece]) / self.rates[piece]
        later: Floats = np.maximum(np.nan_to_num(ages, nan=np.inf, posinf=np.inf), start)
        return later
