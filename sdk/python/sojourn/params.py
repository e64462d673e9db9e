"""Parameters: how a module declares them, and how they arrive."""
from __future__ import annotations

import dataclasses
import json
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any

from .lifetable import LifeTable
from .lookup import Lookup
from .mistakes import Mistake

# Plugins may import Lookup and Mistake from here.
__all__ = ["Ages", "Lookup", "Mistake", "Setting", "Table", "describe", "fill", "param"]

_REQUIRED = object()


class Ages(list[float]):
    """Rising ages, which a manifest writes as it does a strategy's."""


class Table(dict[str, Any]):
    """Columns by name: an array of numbers with NaN where missing, or a list of labels with None."""


@dataclasses.dataclass(frozen=True)
class Setting:
    """What a module is told about the study. An analysis has only the seed."""

    start_age: float = 0
    end_age: float = 0
    group: str = ""
    seed: int = 0
    life_table: LifeTable = dataclasses.field(default_factory=LifeTable)
    # This is as docs/protocol.md describes it. Disease.of makes a Disease of it.
    disease: Mapping[str, Any] = dataclasses.field(default_factory=dict)


def param(meaning: str, *, default: Any = _REQUIRED, unit: str = "", range: str = "", choices: Sequence[str] = (),
          by: Sequence[str] = (), columns: Sequence[Mapping[str, Any]] = (), other_columns: bool = False) -> Any:
    """Declares a field of a dataclass as a parameter, which Sojourn then checks.

    range is written "[0,1]" or "(0,)". by lists a Lookup's axes. columns lists a Table's, each as
    {"name": "age", "type": "number"}, and other_columns passes on the rest of the file too.
    docs/python.md lists the types that the field may have.
    """
    described: dict[str, Any] = {"meaning": meaning, "unit": unit, "range": range, "choices": choices, "by": by}
    if columns or other_columns:
        described["layout"] = {"columns": list(columns), "open": other_columns}
    if default is _REQUIRED:
        described["required"] = True
    elif default is not None:
        described["default"] = json.dumps(default)
    return dataclasses.field(metadata={"sojourn": {key: value for key, value in described.items() if value}})


_TYPES = {
    float: "number", int: "integer", bool: "boolean", str: "text",
    Lookup: "lookup", Table: "table", Ages: "ages", LifeTable: "life_table",
}
_CONTAINERS: dict[Any, str] = {list: "list", dict: "map"}
# A list or a map passes these on to its items.
_OF_ITEMS = ("range", "choices", "by")


def _declared(record: type) -> list[tuple[dataclasses.Field[Any], Any]]:
    hints = typing.get_type_hints(record)
    return [(field, hints[field.name]) for field in dataclasses.fields(record) if "sojourn" in field.metadata]


def _without_none(kind: Any) -> Any:
    """T of `T | None`. Any other type is returned as it is."""
    if typing.get_origin(kind) not in (typing.Union, types.UnionType):
        return kind
    others = set(typing.get_args(kind)) - {types.NoneType}
    return others.pop() if len(others) == 1 else kind


def describe(record: type) -> list[dict[str, Any]]:
    """A module's parameters, for the plugin's description."""
    described = []
    for field, kind in _declared(record):
        facts = dict(field.metadata["sojourn"])
        if _without_none(kind) is not kind:
            facts.pop("required", None)
        described.append({"name": field.name, **_describe(field.name, _without_none(kind), facts)})
    return described


def _describe(name: str, kind: Any, facts: dict[str, Any]) -> dict[str, Any]:
    if kind in _TYPES:
        return {"type": _TYPES[kind], **facts}
    if dataclasses.is_dataclass(kind):
        return {"type": "record", "fields": describe(kind), **facts}
    if typing.get_origin(kind) in _CONTAINERS:
        of_items = {key: facts.pop(key) for key in _OF_ITEMS if key in facts}
        item = _describe(name, typing.get_args(kind)[-1], of_items)
        return {"type": _CONTAINERS[typing.get_origin(kind)], "item": item, **facts}
    allowed = ", ".join(own.__name__ for own in _TYPES)
    raise TypeError(f"the parameter {name} must be one of {allowed}; a dataclass; or a list[T] or dict[str, T] of them")


def fill(record: type, values: Mapping[str, Any]) -> Any:
    """Makes a dataclass from checked parameters."""
    return record(**{field.name: _read(kind, values.get(field.name)) for field, kind in _declared(record)})


def _read(kind: Any, value: Any) -> Any:
    kind = _without_none(kind)
    if value is None:
        return None
    if kind in _TYPES:
        return kind(value)
    if dataclasses.is_dataclass(kind):
        return fill(kind, value)
    item = typing.get_args(kind)[-1]
    if typing.get_origin(kind) is list:
        return [_read(item, own) for own in value]
    return {key: _read(item, own) for key, own in value.items()}
