"""The questions and answers of tests, costs, outcomes and analyses."""
from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .lookup import Lookup
from .mistakes import choose
from .streams import Floats

_TALLIES = (
    "undiagnosed_years", "invitations", "screens", "dose", "false_positives", "first_false_positives",
    "benign_biopsies", "first_invitations", "first_screens", "other_deaths", "diagnoses", "interval_cancers",
    "overdiagnoses", "indolent_overdiagnoses", "lead_time", "diagnosed_years", "cancer_deaths", "undiagnosed_deaths",
)


def _check(name: str, known: Sequence[str], what: str) -> None:
    """A misspelt name must not pass for an amount of 0."""
    if name not in known:
        raise ValueError(f'there is no {what} "{name}"; {choose(name, known)}')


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
    """The chance of a positive result in each situation.

    If they are known, it also has the dose, and the share of false positives that are biopsied.
    """

    positive: Floats
    dose: Floats | None = None
    biopsy: Floats | None = None


@dataclass(frozen=True)
class Key:
    """One series of a ledger; docs/protocol.md lists the tallies."""

    tally: str
    state: str
    detection: str

    def weight(self, tally: str, lookup: Lookup, age: float) -> float:
        """The value that a lookup, such as a price, puts on one unit of a tally in this series; 0 for another tally.

        If the lookup varies by test or by years since diagnosis, the tally's parts have the weights, and else the
        whole has.
        """
        _check(tally.partition("/")[0], _TALLIES, "tally")
        whole, _, part = self.tally.partition("/")
        by_years = tally == "diagnosed_years" and lookup.varies_by("years_since_diagnosis")
        if whole != tally or bool(part) != (by_years or lookup.varies_by("test")):
            return 0.0
        place = part.partition("=")[2]
        years = float(place) if by_years else 0.0
        return lookup.at(age=age, state=self.state, detection=self.detection, test=place, years_since_diagnosis=years)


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
        _check(tally.partition("/")[0], _TALLIES, "tally")
        if detection:
            _check(detection, ("screen", "clinical"), "detection")
        rows = [key.tally == tally and state in ("", key.state) and detection in ("", key.detection)
                for key in self.keys]
        sums: Floats = self.values[rows, weighting].sum(axis=0)
        return sums

    def total(self, tally: str, *, state: str = "", detection: str = "", weighting: int = 0) -> float:
        """The sum of the matching series over all ages."""
        return float(self.by_age(tally, state=state, detection=detection, weighting=weighting).sum())

    def weighted(self, tally: str, lookup: Lookup, *, weighting: int = 0) -> Floats:
        """A tally times a lookup, such as a utility, in each year of age."""
        ages = range(self.first_age, self.first_age + self.values.shape[2])
        weights = np.array([[key.weight(tally, lookup, age) for age in ages] for key in self.keys])
        sums: Floats = (weights * self.values[:, weighting]).sum(axis=0)
        return sums


@dataclass(frozen=True)
class Comparison:
    """One strategy, with its name, ages and attendance, beside no screening for the same women."""

    strategy: Mapping[str, Any]
    ledger: Ledger
    unscreened: Ledger
    # False when Sojourn has no use for Measure.by_age.
    curves: bool = True


@dataclass(frozen=True)
class Measure:
    """A result. With a denominator it is a ratio, which Sojourn divides last, and leaves out if that is 0."""

    name: str
    unit: str
    value: float
    denominator: float | None = None
    by_age: Floats | None = None


@dataclass(frozen=True)
class Presentation:
    """How an outcome module's measures are shown. leading names those that the report's answer gives."""

    leading: Sequence[str] = ()
    headline: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    caveats: Sequence[str] = ()
    # As docs/protocol.md describes them.
    plots: Sequence[Mapping[str, Any]] = ()


@dataclass(frozen=True)
class Estimate:
    """One finite number, with its standard error and 95% interval if known."""

    name: str
    value: float
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    unit: str = ""
    label: str = ""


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
    # The result in a sentence or two, which open the report.
    headline: str = ""


# Called with the work done and the whole, at least every few minutes.
Progress = Callable[[int, int], None]
