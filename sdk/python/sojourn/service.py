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

from . import params, tables
from . import sojourn_pb2 as pb
from .history import Disease, Women
from .lifetable import LifeTable
from .lookup import Lookup
from .mistakes import Mistake, Mistakes
from .params import Setting
from .values import Comparison, Findings, Key, Ledger, Situations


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


def _problems(refusal: Mistake | Mistakes) -> list[pb.Problem]:
    found = refusal.found if isinstance(refusal, Mistakes) else [refusal]
    return [pb.Problem(path=one.path, row=one.row, message=one.message, fix=one.fix) for one in found]


def _optional(module: Any, method: str, *arguments: Any) -> Any:
    """What a method returns, or None if the module lacks it. A parameter may have the same name."""
    found = getattr(module, method, None)
    return found(*arguments) if callable(found) else None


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
            "Batch": (self._batch, pb.BatchRequest),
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
        given["life_table"] = LifeTable(given.get("life_table", {}))
        known = {field.name for field in dataclasses.fields(Setting)}
        setting = Setting(**{name: value for name, value in given.items() if name in known})
        values = {**json.loads(m.params_json), **tables.join(m.tables), **tables.join(chunks)}
        module = params.fill(self._modules[m.kind, m.method].module, values)
        _optional(module, "check", setting)
        return module, setting

    def _instance(self, m: pb.Module) -> tuple[Any, Setting]:
        return self._remembered(m.SerializeToString())

    def _open(self, m: pb.Module) -> pb.OpenReply:
        try:
            module, _ = self._instance(m)
            disease = _disease(module.disease()) if m.kind == "natural_history" else None
        except (Mistake, Mistakes) as refusal:
            return pb.OpenReply(problems=_problems(refusal))
        reply = pb.OpenReply(disease_json=disease, warnings=_optional(module, "warnings"))
        if memory := _optional(module, "memory"):
            reply.memory.rounds, reply.memory.years = memory
        if presentation := _optional(module, "presentation"):
            reply.presentation_json = _encode(presentation)
        return reply

    def _batch(self, r: pb.BatchRequest) -> pb.BatchReply:
        return pb.BatchReply(answers=[self._answer(call) for call in r.calls])

    def _answer(self, call: pb.Call) -> pb.Answer:
        try:
            if call.HasField("open"):
                return pb.Answer(open=self._open(call.open))
            return pb.Answer(performance=self._performance(call.performance))
        except Exception:
            return pb.Answer()  # the host makes the call again, alone, and then shows the error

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
        keys = [Key(k.tally, k.state, k.detection) for k in r.keys]
        cells = [module.price(key, r.first_age + year) for key in keys for year in range(r.years)]
        names = dict.fromkeys(name for cell in cells for name in cell)
        return pb.PricesReply(
            currency=self._modules["cost", ""].currency or getattr(module, "currency", ""),
            categories=[pb.Category(name=name, price=[cell.get(name, 0) for cell in cells]) for name in names],
            warnings=_optional(module, "price_warnings", keys),
        )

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
            measures = module.measures(Comparison(json.loads(sent.strategy_json), screened, unscreened, r.curves))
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
                    for chunk in tables.split(name, table):
                        replies.put(pb.AnalyseReply(chunk=chunk))
                warnings = [*(_optional(module, "warnings") or ()), *findings.warnings]
                written = _encode({**vars(findings), "tables": None, "warnings": warnings})
                replies.put(pb.AnalyseReply(done=True, findings_json=written))
            except (Mistake, Mistakes) as refusal:
                replies.put(pb.AnalyseReply(done=True, problems=_problems(refusal)))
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
