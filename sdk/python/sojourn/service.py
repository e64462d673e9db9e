"""The protocol: turns the host's messages into calls of a plugin's modules."""
from __future__ import annotations

import dataclasses
import functools
import json
import queue
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import grpc
import numpy as np

from . import params
from . import sojourn_pb2 as pb
from .history import Disease, Women
from .params import Lookup, Mistake, Setting, Table
from .values import Comparison, Findings, Key, Ledger, Situations

_CHUNK_CELLS = 1 << 18


@dataclasses.dataclass(frozen=True)
class Registered:
    """A module's class, with what the host is told of it."""

    module: type
    description: Mapping[str, Any]
    currency: str


def _plain(value: Any) -> Any:
    if isinstance(value, Lookup):
        return value.written
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    return {name: item for name, item in vars(value).items() if item is not None}


def _encode(value: Any) -> bytes:
    return json.dumps(value, default=_plain, allow_nan=False).encode()


def _disease(d: Disease) -> bytes:
    transitions = [{"from": t.source, "to": t.to, "rate": t.rate} for t in d.transitions]
    stages = [{"name": name, "share": share} for name, share in (d.stages or {}).items()]
    return _encode({**_plain(d), "transitions": transitions or None, "stages": stages or None})


def _problems(mistake: Mistake) -> list[pb.Problem]:
    return [pb.Problem(path=mistake.path, row=mistake.row, message=mistake.message, fix=mistake.fix)]


def _tables(chunks: Iterable[pb.Table]) -> dict[str, Table]:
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


def _chunks(name: str, table: Mapping[str, Any]) -> Iterator[pb.Table]:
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


def _guarded(call: Callable[[Any], Any]) -> Callable[[Any, Any], Any]:
    """Passes a module's traceback on to the user."""
    def handle(request: Any, context: Any) -> Any:
        try:
            return call(request)
        except Exception:
            context.abort(grpc.StatusCode.UNKNOWN, traceback.format_exc()[-1500:])
    return handle


class Service:
    """Answers the host. Every call carries its module's parameters."""

    def __init__(self, about: Mapping[str, str], modules: Sequence[Registered]) -> None:
        self._description = _encode({**about, "modules": [m.description for m in modules]})
        self._modules = {(m.description["kind"], m.description["method"]): m for m in modules}
        self._remembered = functools.lru_cache(64)(lambda data: self._build(pb.Module.FromString(data)))

    def handler(self) -> Any:
        """The gRPC handler of the service."""
        calls: dict[str, tuple[Callable[[Any], Any], Any]] = {
            "Describe": (lambda _: pb.DescribeReply(description_json=self._description), pb.DescribeRequest),
            "Open": (self._open, pb.Module),
            "Courses": (self._courses, pb.CoursesRequest),
            "Performance": (self._performance, pb.PerformanceRequest),
            "Prices": (self._prices, pb.PricesRequest),
            "Measures": (self._measures, pb.MeasuresRequest),
        }
        handlers = {
            name: grpc.unary_unary_rpc_method_handler(_guarded(call), kind.FromString, lambda m: m.SerializeToString())
            for name, (call, kind) in calls.items()
        }
        handlers["Analyse"] = grpc.stream_stream_rpc_method_handler(
            self._analyse, pb.AnalyseRequest.FromString, pb.AnalyseReply.SerializeToString)
        return grpc.method_handlers_generic_handler("sojourn.v1.Plugin", handlers)

    def _build(self, m: pb.Module, chunks: Iterable[pb.Table] = ()) -> tuple[Any, Setting]:
        given = json.loads(m.setting_json)
        known = {field.name for field in dataclasses.fields(Setting)}
        setting = Setting(**{name: value for name, value in given.items() if name in known})
        values = {**json.loads(m.params_json), **_tables(m.tables), **_tables(chunks)}
        return params.build(self._modules[m.kind, m.method].module, values, setting), setting

    def _instance(self, m: pb.Module) -> tuple[Any, Setting]:
        return self._remembered(m.SerializeToString())

    def _open(self, m: pb.Module) -> pb.OpenReply:
        try:
            module, _ = self._instance(m)
        except Mistake as mistake:
            return pb.OpenReply(problems=_problems(mistake))
        if m.kind == "natural_history":
            return pb.OpenReply(disease_json=_disease(module.disease()))
        if hasattr(module, "memory"):
            rounds, years = module.memory()
            return pb.OpenReply(memory=pb.Memory(rounds=rounds, years=years))
        return pb.OpenReply()

    def _courses(self, r: pb.CoursesRequest) -> pb.CoursesReply:
        module, setting = self._instance(r.module)
        numbers = np.arange(r.first, r.first + r.count, dtype=np.uint64)
        courses = module.courses(Women(r.seed, numbers, setting.end_age, len(module.disease().states)))
        return pb.CoursesReply(**{name: column.tolist() for name, column in vars(courses).items()})

    def _performance(self, r: pb.PerformanceRequest) -> pb.PerformanceReply:
        module, setting = self._instance(r.module)
        p = module.performance(Situations(np.array(r.age), np.array(r.state), np.array(r.round),
                                          np.array(r.years_since_screen), setting.disease["states"]))
        return pb.PerformanceReply(positive=p.positive, dose=p.dose, biopsy=p.biopsy)

    def _prices(self, r: pb.PricesRequest) -> pb.PricesReply:
        module, _ = self._instance(r.module)
        cells = [module.price(Key(k.tally, k.state, k.detection), r.first_age + year)
                 for k in r.keys for year in range(r.years)]
        names = dict.fromkeys(name for cell in cells for name in cell)
        return pb.PricesReply(currency=self._modules["cost", ""].currency, categories=[
            pb.Category(name=name, price=[cell.get(name, 0) for cell in cells]) for name in names])

    def _measures(self, r: pb.MeasuresRequest) -> pb.MeasuresReply:
        module, _ = self._instance(r.module)
        keys = [Key(k.tally, k.state, k.detection) for k in r.keys]

        def ledger(sent: pb.Ledger) -> Ledger:
            values = np.zeros((len(keys), 3, r.years))
            values[list(sent.series)] = np.array(sent.values).reshape(-1, 3, r.years)
            return Ledger(r.first_age, keys, values)

        unscreened = ledger(r.unscreened)
        reply = pb.MeasuresReply()
        for sent in r.comparisons:
            screened = ledger(sent.ledger) if sent.HasField("ledger") else unscreened
            measures = module.measures(Comparison(json.loads(sent.strategy_json), screened, unscreened))
            reply.comparisons.add(measures=[
                pb.Measure(name=m.name, unit=m.unit, value=m.value, denominator=m.denominator,
                           by_age=m.by_age if r.curves else None) for m in measures])
        return reply

    def _analyse(self, requests: Iterator[pb.AnalyseRequest], context: Any) -> Iterator[pb.AnalyseReply]:
        first = next(requests)
        chunks = [request.chunk for request in requests]
        replies: queue.Queue[pb.AnalyseReply | str] = queue.Queue()

        def progress(done: int, total: int) -> None:
            if replies.empty():
                replies.put(pb.AnalyseReply(progress=done, progress_total=total))

        def work() -> None:
            try:
                module, _ = self._build(first.module, chunks)
                findings = Findings([]) if first.check_only else module.run(progress)
                for name, table in findings.tables.items():
                    for chunk in _chunks(name, table):
                        replies.put(pb.AnalyseReply(chunk=chunk))
                replies.put(pb.AnalyseReply(done=True, findings_json=_encode({**vars(findings), "tables": None})))
            except Mistake as mistake:
                replies.put(pb.AnalyseReply(done=True, problems=_problems(mistake)))
            except Exception:
                replies.put(traceback.format_exc()[-1500:])

        threading.Thread(target=work, daemon=True).start()
        while True:
            reply = replies.get()
            if isinstance(reply, str):
                context.abort(grpc.StatusCode.UNKNOWN, reply)
                return
            yield reply
            if reply.done:
                return
