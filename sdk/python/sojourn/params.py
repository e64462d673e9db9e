"""Parameters: how a module declares them, and how they arrive."""
from __future__ import annotations

import bisect
import dataclasses
import json
import typing
from collections.abc import Mapping, Sequence
from typing import Any

_REQUIRED = object()


class Mistake(Exception):
    """A mistake in a module's parameters, which Sojourn shows with file and line.

    path names the parameter; row, counted from 1, is a row of the table that it names.
    """

    def __init__(self, path: str, message: str, fix: str, row: int = 0) -> None:
        super().__init__(f"{path}: {message}")
        self.path, self.message, self.fix, self.row = path, message, fix, row


class Lookup:
    """A number that may vary, written as in a manifest: 0.8, or {"by_age": {40: 0.7, 50: 0.8}}."""

    def __init__(self, written: Any) -> None:
        self.written = written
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

    def varies_by(self, axis: str) -> bool:
        """Whether the lookup has an axis, at any depth."""
        return self.axis == axis or any(inner.varies_by(axis) for inner in self.values)


class Table(dict[str, Any]):
    """Columns by name: an array of numbers with NaN where missing, or a list of labels with None."""


@dataclasses.dataclass(frozen=True)
class Setting:
    """What a module is told about the study. An analysis has only the seed."""

    start_age: float = 0
    end_age: float = 0
    group: str = ""
    seed: int = 0
    # These two are as docs/protocol.md describes them.
    life_table: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    disease: Mapping[str, Any] = dataclasses.field(default_factory=dict)


def param(meaning: str, *, default: Any = _REQUIRED, unit: str = "", range: str = "", choices: Sequence[str] = (),
          by: Sequence[str] = (), columns: Sequence[Mapping[str, Any]] = ()) -> Any:
    """Declares a field of a dataclass as a parameter, which Sojourn then checks.

    range is written "[0,1]" or "(0,)". by lists a Lookup's axes. columns lists a Table's, each as
    {"name": "age", "type": "number"}. The field's type is float, int, bool, str, Lookup or Table.
    """
    described: dict[str, Any] = {"meaning": meaning, "unit": unit, "range": range, "choices": choices, "by": by}
    if columns:
        described["layout"] = {"columns": list(columns)}
    if default is _REQUIRED:
        described["required"] = True
    else:
        described["default"] = json.dumps(default)
    return dataclasses.field(metadata={"sojourn": {key: value for key, value in described.items() if value}})


_TYPES = {float: "number", int: "integer", bool: "boolean", str: "text", Lookup: "lookup", Table: "table"}


def _declared(module: type) -> list[tuple[dataclasses.Field[Any], type]]:
    hints = typing.get_type_hints(module)
    return [(field, hints[field.name]) for field in dataclasses.fields(module) if "sojourn" in field.metadata]


def describe(module: type) -> list[dict[str, Any]]:
    """A module's parameters, for the plugin's description."""
    for field, kind in _declared(module):
        if kind not in _TYPES:
            raise TypeError(f"the parameter {field.name} must be a float, int, bool, str, Lookup or Table")
    return [{"name": field.name, "type": _TYPES[kind], **field.metadata["sojourn"]}
            for field, kind in _declared(module)]


def build(module: type, values: Mapping[str, Any], setting: Setting) -> Any:
    """Makes a module from checked parameters, and lets it refuse them."""
    made = module(**{field.name: kind(values[field.name]) for field, kind in _declared(module)})
    if hasattr(made, "check"):
        made.check(setting)
    return made
