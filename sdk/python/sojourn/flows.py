"""The expected flows of women through a staged disease, on a grid of ages.

Those who leave a state between two nodes are shared between them so as to keep their mean age.
"""
from __future__ import annotations

import numpy as np

from .staged import ENDINGS, Staged, State
from .streams import Floats

_SPACING = 0.5
_MOST_PASSES = 1000
_QUANTILES = (np.arange(1000) + 0.5) / 1000


class Flows:
    """Those who arrive at each place, by node and by pattern of onset.

    onsets has the share of the women born who have an onset, by year of age and pattern.
    """

    def __init__(self, history: Staged, onsets: Floats) -> None:
        self._states = history.states
        self._nodes = round(len(onsets) / _SPACING) + 2
        # The endings are negative places, so they index the last rows.
        self._arriving = np.zeros((len(self._states) + len(ENDINGS), self._nodes, onsets.shape[1]))
        for node in range(self._nodes - 1):
            women = onsets[min(int(node * _SPACING), len(onsets) - 1)]
            self._send(history.healthy, (node + 0.5) * _SPACING, node, np.full(2, _SPACING / 2), women)
        for node in range(self._nodes - 1):
            self._settle(node)

    def by(self, ending: str, ages: Floats) -> Floats:
        """Those who have reached an ending by each of some ages. A node stands for the ages nearest to it."""
        flow = self._arriving[ENDINGS[ending]]
        part, whole = np.modf(ages / _SPACING + 0.5)
        node = whole.astype(int)
        reached: Floats = flow.cumsum(axis=0)[node] - (1 - part)[:, None] * flow[node]
        return reached

    def _send(self, state: State, age: float, node: int, shares: Floats, women: Floats) -> None:
        """Takes shares of some women out of a state, at successive nodes, by its ways out at an age."""
        rates = state.rates_at(age)
        leaving = np.outer(shares[:self._nodes - node], women)
        for place, rate in zip(state.places, rates):
            if rate > 0:
                self._arriving[place, node:node + len(leaving)] += leaving * (rate / rates.sum())

    def _settle(self, node: int) -> None:
        """Moves on all who arrive in any state at a node. Some of them arrive in another at the same node."""
        for passes in range(_MOST_PASSES + 1):
            waiting = np.flatnonzero(self._arriving[:len(self._states), node].sum(axis=1) >= 1e-14)
            if len(waiting) == 0:
                return
            for index in waiting:
                women = self._arriving[index, node].copy()
                self._arriving[index, node] = 0
                if passes == _MOST_PASSES:  # they go round a very fast cycle
                    self._arriving[index, node + 1] += women
                else:
                    self._leave(index, node, women)

    def _leave(self, index: int, node: int, women: Floats) -> None:
        state = self._states[index]
        if state.dwell:
            # Half of the women entered just before the node, and half just after.
            for side in (-0.25, 0.25):
                age = max(0, (node + side) * _SPACING)
                years = state.dwell.quantile(_QUANTILES, np.full_like(_QUANTILES, age))
                self._send(state, age, node, self._delays(years) / 2, women)
            return

        # With x the hazard times the step, exp(-x) stay, and (1 - exp(-x))/x - exp(-x) leave at the later node.
        age = (node + 0.5) * _SPACING
        x = state.rates_at(age).sum() * _SPACING
        if x > 0:
            leave = -np.expm1(-x)
            later = leave / x - (1 - leave)
            self._send(state, age, node, np.array([leave - later, later]), women)
        self._arriving[index, node + 1] += np.exp(-x) * women

    def _delays(self, years: Floats) -> Floats:
        """The share who leave after each number of steps, from evenly spaced quantiles of their time."""
        steps = years / _SPACING
        part, whole = np.modf(steps[steps < self._nodes - 1])
        node = whole.astype(int)
        counts = np.bincount(node, 1 - part, self._nodes) + np.bincount(node + 1, part, self._nodes)
        return counts.astype(float) / len(years)
