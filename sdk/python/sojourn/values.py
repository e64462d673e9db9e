"""The questions and answers of tests, costs, outcomes and analyses."""
from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .streams import Floats


@dataclass(frozen=True)
class Situations:
    """Screens, as arrays. state indexes states, and is -1 without preclinical disease."""

    age: Floats
    state: NDArray[np.int64]
    round: NDArray[np.int64]
    # inf at a first screen.
    years_since_screen: Floats
    states: Sequence[str]


@dataclass(frozen=True)
class Performance:
    """The chance of a positive result in each situation, and the dose if it is known."""

    positive: Floats
    dose: Floats | None = None


@dataclass(frozen=True)
class Key:
    """One series of a ledger; docs/protocol.md lists the tallies."""

    tally: str
    state: str
    detection: str


@dataclass(frozen=True)
class Ledger:
    """What happened under one strategy, per 1000 women."""

    first_age: int
    keys: Sequence[Key]
    # By series, by weighting (0 plain, 1 discounted as costs, 2 as effects) and by year of age.
    values: Floats

    def has(self, tally: str) -> bool:
        """Whether the model can give a tally."""
        return any(key.tally == tally for key in self.keys)

    def by_age(self, tally: str, *, state: str = "", detection: str = "", weighting: int = 0) -> Floats:
        """The sum of the matching series in each year of age."""
        rows = [key.tally == tally and state in ("", key.state) and detection in ("", key.detection)
                for key in self.keys]
        sums: Floats = self.values[rows, weighting].sum(axis=0)
        return sums

    def total(self, tally: str, *, state: str = "", detection: str = "", weighting: int = 0) -> float:
        """The sum of the matching series over all ages."""
        return float(self.by_age(tally, state=state, detection=detection, weighting=weighting).sum())


@dataclass(frozen=True)
class Comparison:
    """One strategy, with its name, ages and attendance, beside no screening for the same women."""

    strategy: Mapping[str, Any]
    ledger: Ledger
    unscreened: Ledger


@dataclass(frozen=True)
class Measure:
    """A result. With a denominator it is a ratio, which Sojourn divides last, and leaves out if that is 0."""

    name: str
    unit: str
    value: float
    denominator: float | None = None
    by_age: Floats | None = None


@dataclass(frozen=True)
class Estimate:
    """One finite number, with its standard error and 95% interval if known."""

    name: str
    value: float
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    unit: str = ""


@dataclass(frozen=True)
class Findings:
    """What an analysis found. A table maps column names to numbers or labels; one named draws holds joint draws."""

    estimates: Sequence[Estimate]
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # These two are as docs/protocol.md describes them.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    plots: Sequence[Mapping[str, Any]] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()


# Called with the work done and the whole, at least every few minutes.
Progress = Callable[[int, int], None]
