"""Write a plugin for Sojourn in Python. docs/python.md is the reference.

Ages and durations are in years, rates are per year, and doses are in mGy.
"""
from . import nnls, plugintest
from .history import Courses, Disease, Survival, Transition, Women
from .incidence import onset_for, with_onset
from .lifetable import LifeTable
from .lookup import Lookup, breaks, memory_of, product
from .mistakes import Mistake, Mistakes, choose
from .params import Ages, Setting, Table, param
from .plugin import Plugin
from .staged import Dwell, Staged
from .streams import Floats, Stream
from .values import (Comparison, Estimate, Findings, Key, Ledger, Measure, Performance, Presentation, Progress,
                     Situations)

__all__ = [
    "Ages", "Comparison", "Courses", "Disease", "Dwell", "Estimate", "Findings", "Floats", "Key", "Ledger", "LifeTable",
    "Lookup", "Measure", "Mistake", "Mistakes", "Performance", "Plugin", "Presentation", "Progress", "Setting",
    "Situations", "Staged", "Stream", "Survival", "Table", "Transition", "Women",
    "breaks", "choose", "memory_of", "nnls", "onset_for", "param", "plugintest", "product", "with_onset",
]
