"""A ready-made natural history for a disease that moves between states, as Go's sdk/staged."""
from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from .history import HORIZON, Courses, Disease, Transition, Women
from .lookup import Hazard, Lookup, piece_at, piece_starts
from .streams import Floats, Stream

# A place is the index of a state, or else minus the protocol's code for an ending.
Places = NDArray[np.int64]
ENDINGS = {"clinical": -1, "death": -2, "healthy": -3}

# This ends a course that cycles between states without end.
_MOST_STEPS = 100_000


@dataclasses.dataclass(frozen=True)
class Dwell:
    """The time in a state and the ways out of it, in place of its rates.

    quantile(p, age) gives the years within which a share p of those who enter at an age leave, for arrays of both.
    exits has the share that leaves by each way, which may vary by the age at entry.
    """

    quantile: Callable[[Floats, Floats], Floats]
    exits: Mapping[str, Lookup | float]


class State:
    """The competing ways out of one state. With a dwell time, the rates are shares."""

    def __init__(self, name: str, disease: Disease, dwell: Dwell | None) -> None:
        exits = [t for t in disease.transitions if t.source == name]
        if dwell:
            exits += [Transition(name, to, share) for to, share in dwell.exits.items()]
        lookups = [Lookup(t.rate) for t in exits]
        starts = piece_starts(*lookups)
        self.dwell = dwell
        self.places = np.array([ENDINGS.get(t.to) or list(disease.states).index(t.to) for t in exits], dtype=np.int64)
        # A row for each piece of age, and a column for each way out.
        self.rates = np.array([rate.at_ages(starts) for rate in lookups]).reshape(len(exits), len(starts)).T
        self.hazard = Hazard(starts, self.rates.sum(axis=1))

    def rates_at(self, ages: Floats | float) -> Floats:
        """The rate of each way out at some ages."""
        rates: Floats = self.rates[piece_at(self.hazard.starts, ages)]
        return rates

    def leave(self, entry: Floats, when: Floats, where: Floats) -> tuple[Floats, Places]:
        """The ages at which women leave, and where they go, from two uniform numbers for each."""
        if len(self.places) == 0:
            return np.full_like(entry, np.inf), np.zeros(len(entry), dtype=np.int64)
        if self.dwell:
            ages = entry + self.dwell.quantile(when, entry)
            rates = self.rates_at(entry)
        else:
            ages = self.hazard.age_at(-np.log(when), entry)
            rates = self.rates_at(ages)
        cumulative = rates.cumsum(axis=1)
        way = (cumulative > (where * cumulative[:, -1])[:, None]).argmax(axis=1)
        return ages, self.places[way]


class Staged:
    """Draws courses from a disease's rates, so that both engines run the same model.

    A state with no way out is indolent. It uses the streams "onset", "start", "dwell" and "exit".
    """

    def __init__(self, disease: Disease, dwells: Mapping[str, Dwell] | None = None) -> None:
        self._disease = dataclasses.replace(disease, transitions=()) if dwells else disease
        self.healthy = State("healthy", disease, None)
        self.states = [State(name, disease, (dwells or {}).get(name)) for name in disease.states]

    def disease(self) -> Disease:
        """The disease. With any dwell time it has no transitions, because it is not Markov."""
        return self._disease

    def courses(self, women: Women) -> Courses:
        """The course of each woman who has an onset by the study's end."""
        numbers = women.numbers
        onset = Stream(women.seed, "onset").uniform(numbers)
        start = Stream(women.seed, "start").uniform(numbers)
        age, place = self.healthy.leave(np.zeros(len(numbers)), onset, start)
        ill = age <= women.end_age
        numbers = numbers[ill]
        age = age[ill]
        place = place[ill]

        # Each step has the rows of the women who take it, their states and their ages.
        rows = np.arange(len(numbers))
        steps = []
        for step in range(_MOST_STEPS):
            seen = rows[age[rows] <= women.end_age]
            steps.append((seen, place[seen], age[seen]))
            when = Stream(women.seed, "dwell", step).uniform(numbers[rows])
            where = Stream(women.seed, "exit", step).uniform(numbers[rows])
            current = place[rows]
            for index in np.unique(current):
                here = current == index
                own = rows[here]
                age[own], place[own] = self.states[index].leave(age[own], when[here], where[here])
            rows = rows[(place[rows] >= 0) & (age[rows] <= HORIZON)]
            if len(rows) == 0:
                break

        ended = (place < 0) & (age <= HORIZON)
        row, state, entry = _joined(steps)
        counts = np.bincount(row, minlength=len(numbers))
        return Courses(numbers, counts, np.where(ended, -place, 0), np.where(ended, age, 0), state, entry)


def _joined(steps: Sequence[tuple[Places, Places, Floats]]) -> tuple[Places, Places, Floats]:
    """All the steps as three columns, woman after woman."""
    row, state, entry = (np.concatenate(column) for column in zip(*steps))
    order = np.argsort(row, kind="stable")
    return row[order], state[order], entry[order]
