"""Life tables."""
from __future__ import annotations

import math
from typing import Any

import numpy as np

from .lookup import Hazard


class LifeTable(dict[str, Any]):
    """A name, a first_age and a yearly hazard for each year of age from that.

    The last hazard continues for ever, and the first also holds below first_age.
    """

    def hazard_at(self, age: float) -> float:
        """The yearly hazard of death at an age."""
        year = math.floor(age) - self.get("first_age", 0)
        return float(self["hazard"][min(max(year, 0), len(self["hazard"]) - 1)])

    def surviving(self, start: float, end: float) -> float:
        """The probability of living from one exact age to a later one."""
        starts = self.get("first_age", 0) + np.arange(len(self["hazard"]), dtype=float)
        hazard = Hazard(starts, np.array(self["hazard"]))
        return math.exp(hazard.cumulative(start) - hazard.cumulative(end))

    def expectancy(self, age: float) -> float:
        """The years of life left at an exact age. A span t with the hazard h adds alive * (1 - exp(-h t)) / h."""
        last_age = self.get("first_age", 0) + len(self["hazard"]) - 1
        alive = 1.0
        years = 0.0
        while age < last_age:
            hazard = self.hazard_at(age)
            span = math.floor(age) + 1 - age
            years += alive * (-math.expm1(-hazard * span) / hazard if hazard else span)
            alive *= math.exp(-hazard * span)
            age = math.floor(age) + 1
        hazard = self.hazard_at(age)
        return years + alive / hazard if hazard else math.inf
