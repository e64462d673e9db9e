"""Tables, as they cross the protocol in chunks."""
from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from . import sojourn_pb2 as pb
from .params import Table

_CHUNK_CELLS = 1 << 18


def join(chunks: Iterable[pb.Table]) -> dict[str, Table]:
    """Each parameter's table."""
    joined: dict[tuple[str, str], pb.Column] = {}
    for chunk in chunks:
        for part in chunk.columns:
            joined.setdefault((chunk.parameter, part.name), pb.Column()).MergeFrom(part)
    tables: dict[str, Table] = {}
    for (parameter, name), column in joined.items():
        table = tables.setdefault(parameter, Table())
        if column.codes:
            table[name] = [column.levels[code] if code >= 0 else None for code in column.codes]
        else:
            table[name] = np.array(column.numbers)
        if column.until:
            table[name + "_until"] = np.array(column.until)
    return tables


def split(name: str, table: Mapping[str, Any]) -> Iterator[pb.Table]:
    """The chunks of one table."""
    step = max(1, _CHUNK_CELLS // len(table))
    labelled = {header for header, cells in table.items() if any(isinstance(cell, str) for cell in cells)}
    codes: dict[str, dict[str, int]] = {header: {} for header in labelled}
    for start in range(0, max(1, *map(len, table.values())), step):
        chunk = pb.Table(name=name)
        for header, cells in table.items():
            part = list(cells[start:start + step])
            column = chunk.columns.add(name=header)
            if header not in labelled:
                column.numbers.extend(np.array(part, dtype=np.float64).tolist())
                continue
            # A chunk has only the labels that earlier chunks lacked.
            code_of = codes[header]
            for cell in part:
                if cell is not None and cell not in code_of:
                    code_of[cell] = len(code_of)
                    column.levels.append(cell)
            column.codes.extend(code_of.get(cell, -1) for cell in part)
        yield chunk
