"""The onset that gives a registry's incidence. Go's staged.Onset has the same method, and explains it."""
from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from . import nnls
from .flows import Flows
from .history import Disease
from .lookup import Lookup, product
from .mistakes import Mistake
from .staged import Dwell, Staged
from .streams import Floats

# The density of the age at onset is linear between knots, which begin some years before the first group.
_KNOT_SPACING = 2.5
_EARLIEST_ONSET = 20
_SMOOTHING = 0.01
_MOST_IN_A_YEAR = 0.9


def onset_for(incidence: Lookup, disease: Disease,
              dwells: Mapping[str, Dwell] | None = None) -> tuple[Lookup, list[str]]:
    """The yearly hazard of onset with which a disease has some incidence, and any warnings.

    Each transition from "healthy" has its state's share of the onsets in place of a rate.
    """
    if incidence.axis != "age" or len(incidence.keys) < 2:
        raise Mistake("incidence", "an incidence needs at least two age groups",
                      "give a file, or the first age of each group with its rate, as {by_age: {40: 0.001, 50: 0.002}}")
    edges = np.array([*incidence.keys, 2 * incidence.keys[-1] - incidence.keys[-2]])
    history = Staged(disease, dwells)
    onsets = _solve(incidence, history, edges)

    hazards = np.zeros(len(onsets))
    healthy = 1.0
    for year in range(len(onsets)):
        risk = min(onsets[year] / healthy, _MOST_IN_A_YEAR)
        onsets[year] = healthy * risk
        hazards[year] = -math.log1p(-risk)
        healthy *= 1 - risk
    return Lookup.steps("age", range(len(hazards)), hazards), _warnings(incidence, history, edges, onsets)


def with_onset(disease: Disease, onset: Lookup) -> Disease:
    """The disease with its transitions from "healthy" multiplied by an onset."""
    transitions = [dataclasses.replace(t, rate=product(onset, t.rate)) if t.source == "healthy" else t
                   for t in disease.transitions]
    return dataclasses.replace(disease, transitions=transitions)


def _solve(incidence: Lookup, history: Staged, edges: Floats) -> Floats:
    """The share of the women born who have an onset in each year of age.

    With D the share diagnosed and U the share undiagnosed, a group of width w has the mean rate r if
    D(end) - D(start) = (U(start) + U(end)) tanh(r w / 2). Both are linear in the density of onset.
    """
    rates = incidence.at_ages(edges[:-1])
    floor = 0.01 * rates.max()
    middles = np.arange(math.ceil(edges[-1])) + 0.5
    if floor == 0:
        return np.zeros(len(middles))
    knots = np.arange(max(0, edges[0] - _EARLIEST_ONSET), edges[-1] + _KNOT_SPACING, _KNOT_SPACING)
    basis = np.maximum(0, 1 - np.abs(middles[:, None] - knots) / _KNOT_SPACING)
    flows = Flows(history, basis)
    diagnosed = flows.by("clinical", edges)
    ended = diagnosed + flows.by("death", edges)

    widths = np.diff(edges)
    risks = np.tanh(rates * widths / 2)
    weights = 1 / (widths * (rates + floor))
    groups = (np.diff(diagnosed, axis=0) + risks[:, None] * (ended[:-1] + ended[1:])) * weights[:, None]

    # Second differences penalise bends. The density levels off at the last knot.
    bends = np.diff(np.eye(len(knots))[[*range(len(knots)), -1]], n=2, axis=0)
    penalties = _SMOOTHING * diagnosed[-1].max() / _KNOT_SPACING / (incidence.at_ages(knots[1:]) + floor)
    design = np.vstack([groups, bends * penalties[:, None]])
    target = np.concatenate([2 * risks * weights, np.zeros(len(bends))])
    onsets: Floats = basis @ nnls.solve(design, target)
    return onsets


def _warnings(incidence: Lookup, history: Staged, edges: Floats, onsets: Floats) -> list[str]:
    flows = Flows(history, onsets[:, None])
    diagnosed = flows.by("clinical", edges)[:, 0]
    undiagnosed = 1 - diagnosed - flows.by("death", edges)[:, 0]
    risks = np.minimum(np.diff(diagnosed) / (undiagnosed[:-1] + undiagnosed[1:]), 1 - 1e-9)
    got = 2 * np.arctanh(risks) / np.diff(edges)
    wanted = incidence.at_ages(edges[:-1])
    met = np.abs(got - wanted) <= np.maximum(0.02 * wanted, 1e-5)
    missed = [f"from {edges[g]:g} to {edges[g + 1]:g} ({1e5 * got[g]:.1f} for {1e5 * wanted[g]:.1f})"
              for g in np.flatnonzero(~met)]
    if not missed:
        return []
    return [f"no smooth onset meets the incidence within 2% at the ages {', '.join(missed)}, per 100,000"]
