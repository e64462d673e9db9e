"""What a natural history declares, and the courses that it draws."""
from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .lookup import Hazard, Lookup, breaks, piece_starts
from .streams import Floats, Numbers, Stream

# A course is followed to this age. A cancer that has not surfaced by then counts as one that never would.
HORIZON = 500


@dataclass(frozen=True)
class Transition:
    """A yearly rate, which may vary by age, from a state or "healthy" to a state, "clinical", "death" or "healthy"."""

    source: str
    to: str
    rate: Lookup | float


@dataclass(frozen=True)
class Survival:
    """A diagnosed cancer is fatal with some probability, and then kills at a yearly hazard."""

    hazard: Lookup | float
    fatal: Lookup | float = 1
    clock: str = "clinical"

    def surviving(self, years: float, **point: float | str) -> float:
        """The probability that a cancer diagnosed at a point has not killed within so many years of its clock's start.

        That is 1 - fatal + fatal * exp(-H), where H is the integral of the hazard over those years.
        """
        hazard = Lookup(self.hazard)
        edges = [0, *(edge for edge in breaks("years_since_diagnosis", hazard) if 0 < edge < years), years]
        cumulative = sum(hazard.at(years_since_diagnosis=start, **point) * (end - start)
                         for start, end in zip(edges, edges[1:]))
        return 1 + Lookup(self.fatal).at(**point) * math.expm1(-cumulative)


@dataclass(frozen=True)
class Disease:
    """The preclinical states. All the transitions of a Markov disease, if given, open the cohort engine.

    stages gives each stage's share of the diagnoses, by state and detection, from the best stage to the worst.
    Survival and utility then go by stage. tags are facts for the model's other modules, such as its country.
    """

    states: Sequence[str]
    transitions: Sequence[Transition] = ()
    survival: Survival | None = None
    utility: Lookup | float | None = None
    stages: Mapping[str, Lookup | float] | None = None
    tags: Mapping[str, str] | None = None

    @classmethod
    def of(cls, written: Mapping[str, Any]) -> Disease:
        """The disease of a setting."""
        survival = written.get("survival")
        if survival:
            survival = Survival(Lookup(survival["hazard"]), Lookup(survival["fatal"]), survival["clock"])
        return cls(
            states=written["states"],
            transitions=[Transition(t["from"], t["to"], Lookup(t["rate"])) for t in written.get("transitions", ())],
            survival=survival,
            utility=Lookup(written["utility"]) if "utility" in written else None,
            stages={stage["name"]: Lookup(stage["share"]) for stage in written.get("stages", ())} or None,
            tags=written.get("tags"),
        )

    def states_at_diagnosis(self) -> Sequence[str]:
        """The names of the stages, or else the preclinical states."""
        return list(self.stages or self.states)


@dataclass(frozen=True)
class Courses:
    """Unscreened courses as columns. Women.courses makes them, unless a state can be entered twice."""

    # A row for each woman who gets the disease. The endings are 0 never, 1 diagnosis, 2 death and 3 regression.
    woman: Numbers
    steps: NDArray[Any]
    ending: NDArray[Any]
    end_age: Floats
    # A row for each step, woman after woman.
    state: NDArray[Any]
    entry_age: Floats


@dataclass(frozen=True)
class Women:
    """A batch of women. Each draw is an array with a number for each of them.

    The nth draw for a purpose equals that of the Go SDK's Woman.
    """

    seed: int
    numbers: Numbers
    end_age: float
    # The number of the disease's states, if it is known.
    states: int | None = None
    _used: dict[str, int] = field(default_factory=dict)

    def where(self, chosen: NDArray[np.bool_]) -> Women:
        """Some of the women, so that later work skips those who stay healthy."""
        return Women(self.seed, self.numbers[chosen], self.end_age, self.states, dict(self._used))

    def uniform(self, purpose: str) -> Floats:
        """Numbers strictly between 0 and 1."""
        occasion = self._used.get(purpose, 0)
        self._used[purpose] = occasion + 1
        return Stream(self.seed, purpose, occasion).uniform(self.numbers)

    def exponential(self, purpose: str, mean: float | Floats = 1) -> Floats:
        """Waiting times with some mean."""
        times: Floats = -mean * np.log(self.uniform(purpose))
        return times

    def normal(self, purpose: str, mean: float | Floats = 0, sd: float | Floats = 1) -> Floats:
        """Numbers from a normal distribution."""
        quantile = NormalDist().inv_cdf
        standard = np.fromiter(map(quantile, self.uniform(purpose).tolist()), dtype=float)
        numbers: Floats = mean + sd * standard
        return numbers

    def age_at(self, purpose: str, rate: Lookup | float, start: float | Floats = 0) -> Floats:
        """Ages at an event whose yearly rate may vary by age, if it has not happened by a start; inf for never."""
        rate = Lookup(rate)
        starts = piece_starts(rate)
        return Hazard(starts, rate.at_ages(starts)).age_at(self.exponential(purpose), start)

    def courses(self, entries: Floats, *, surfaces: Floats | float = np.inf, dies: Floats | float = np.inf,
                regresses: Floats | float = np.inf) -> Courses:
        """Courses from the age at which each woman (a row) would enter each state (a column); inf for never.

        A course ends at the first of clinical diagnosis, undiagnosed death and regression.
        """
        ends = np.column_stack([np.broadcast_to(age, self.numbers.shape) for age in (surfaces, dies, regresses)])
        if entries.ndim != 2 or self.states not in (None, entries.shape[1]):
            count = "" if self.states is None else f": {self.states} in all"
            raise ValueError(f"entries has the shape {entries.shape}, but needs one column per state{count}")
        if np.isnan(entries).any() or np.isnan(ends).any():
            raise ValueError("an age is NaN; for an event that never happens, give inf")
        ill = entries.min(axis=1) <= self.end_age
        entries = entries[ill]
        ends = ends[ill]
        end_age = ends.min(axis=1)
        order = np.argsort(entries, axis=1, kind="stable")
        entries = np.take_along_axis(entries, order, axis=1)
        entered = entries <= np.minimum(end_age, self.end_age)[:, None]
        entered[:, 0] = True  # so that Sojourn sees, and reports, an end before the onset
        ended = np.isfinite(end_age)
        return Courses(self.numbers[ill], entered.sum(axis=1), np.where(ended, ends.argmin(axis=1) + 1, 0),
                       np.where(ended, end_age, 0), order[entered], entries[entered])
