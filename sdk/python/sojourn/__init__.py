"""Write a plugin for Sojourn in Python. See docs/writing-plugins.md in the checkout.

Ages and durations are in years, rates are per year, and doses are in mGy.
"""
from .history import Courses, Disease, Survival, Transition, Women
from .params import Lookup, Mistake, Setting, Table, param
from .plugin import Plugin
from .streams import Floats, Stream
from .values import Comparison, Estimate, Findings, Key, Ledger, Measure, Performance, Progress, Situations

__all__ = [
    "Comparison", "Courses", "Disease", "Estimate", "Findings", "Floats", "Key", "Ledger", "Lookup", "Measure",
    "Mistake", "Performance", "Plugin", "Progress", "Setting", "Situations", "Stream", "Survival", "Table",
    "Transition", "Women", "param",
]
