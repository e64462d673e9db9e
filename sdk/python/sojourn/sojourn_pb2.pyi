from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class AnalyseReply(_message.Message):
    __slots__ = ["chunk", "done", "findings_json", "problems", "progress", "progress_total"]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    FINDINGS_JSON_FIELD_NUMBER: _ClassVar[int]
    PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_TOTAL_FIELD_NUMBER: _ClassVar[int]
    chunk: Table
    done: bool
    findings_json: bytes
    problems: _containers.RepeatedCompositeFieldContainer[Problem]
    progress: int
    progress_total: int
    def __init__(self, progress: _Optional[int] = ..., progress_total: _Optional[int] = ..., chunk: _Optional[_Union[Table, _Mapping]] = ..., done: bool = ..., problems: _Optional[_Iterable[_Union[Problem, _Mapping]]] = ..., findings_json: _Optional[bytes] = ...) -> None: ...

class AnalyseRequest(_message.Message):
    __slots__ = ["check_only", "chunk", "module"]
    CHECK_ONLY_FIELD_NUMBER: _ClassVar[int]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    MODULE_FIELD_NUMBER: _ClassVar[int]
    check_only: bool
    chunk: Table
    module: Module
    def __init__(self, module: _Optional[_Union[Module, _Mapping]] = ..., check_only: bool = ..., chunk: _Optional[_Union[Table, _Mapping]] = ...) -> None: ...

class Answer(_message.Message):
    __slots__ = ["open", "performance"]
    OPEN_FIELD_NUMBER: _ClassVar[int]
    PERFORMANCE_FIELD_NUMBER: _ClassVar[int]
    open: OpenReply
    performance: PerformanceReply
    def __init__(self, open: _Optional[_Union[OpenReply, _Mapping]] = ..., performance: _Optional[_Union[PerformanceReply, _Mapping]] = ...) -> None: ...

class BatchReply(_message.Message):
    __slots__ = ["answers"]
    ANSWERS_FIELD_NUMBER: _ClassVar[int]
    answers: _containers.RepeatedCompositeFieldContainer[Answer]
    def __init__(self, answers: _Optional[_Iterable[_Union[Answer, _Mapping]]] = ...) -> None: ...

class BatchRequest(_message.Message):
    __slots__ = ["calls"]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    calls: _containers.RepeatedCompositeFieldContainer[Call]
    def __init__(self, calls: _Optional[_Iterable[_Union[Call, _Mapping]]] = ...) -> None: ...

class Call(_message.Message):
    __slots__ = ["open", "performance"]
    OPEN_FIELD_NUMBER: _ClassVar[int]
    PERFORMANCE_FIELD_NUMBER: _ClassVar[int]
    open: Module
    performance: PerformanceRequest
    def __init__(self, open: _Optional[_Union[Module, _Mapping]] = ..., performance: _Optional[_Union[PerformanceRequest, _Mapping]] = ...) -> None: ...

class Category(_message.Message):
    __slots__ = ["name", "price"]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    name: str
    price: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., price: _Optional[_Iterable[float]] = ...) -> None: ...

class Column(_message.Message):
    __slots__ = ["codes", "levels", "name", "numbers", "until"]
    CODES_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    codes: _containers.RepeatedScalarFieldContainer[int]
    levels: _containers.RepeatedScalarFieldContainer[str]
    name: str
    numbers: _containers.RepeatedScalarFieldContainer[float]
    until: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., numbers: _Optional[_Iterable[float]] = ..., until: _Optional[_Iterable[float]] = ..., codes: _Optional[_Iterable[int]] = ..., levels: _Optional[_Iterable[str]] = ...) -> None: ...

class Comparison(_message.Message):
    __slots__ = ["ledger", "strategy_json"]
    LEDGER_FIELD_NUMBER: _ClassVar[int]
    STRATEGY_JSON_FIELD_NUMBER: _ClassVar[int]
    ledger: Ledger
    strategy_json: bytes
    def __init__(self, strategy_json: _Optional[bytes] = ..., ledger: _Optional[_Union[Ledger, _Mapping]] = ...) -> None: ...

class CoursesReply(_message.Message):
    __slots__ = ["end_age", "ending", "entry_age", "state", "steps", "woman"]
    ENDING_FIELD_NUMBER: _ClassVar[int]
    END_AGE_FIELD_NUMBER: _ClassVar[int]
    ENTRY_AGE_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    WOMAN_FIELD_NUMBER: _ClassVar[int]
    end_age: _containers.RepeatedScalarFieldContainer[float]
    ending: _containers.RepeatedScalarFieldContainer[int]
    entry_age: _containers.RepeatedScalarFieldContainer[float]
    state: _containers.RepeatedScalarFieldContainer[int]
    steps: _containers.RepeatedScalarFieldContainer[int]
    woman: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, woman: _Optional[_Iterable[int]] = ..., steps: _Optional[_Iterable[int]] = ..., ending: _Optional[_Iterable[int]] = ..., end_age: _Optional[_Iterable[float]] = ..., state: _Optional[_Iterable[int]] = ..., entry_age: _Optional[_Iterable[float]] = ...) -> None: ...

class CoursesRequest(_message.Message):
    __slots__ = ["count", "first", "module", "seed"]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    MODULE_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    count: int
    first: int
    module: Module
    seed: int
    def __init__(self, module: _Optional[_Union[Module, _Mapping]] = ..., seed: _Optional[int] = ..., first: _Optional[int] = ..., count: _Optional[int] = ...) -> None: ...

class DescribeReply(_message.Message):
    __slots__ = ["description_json"]
    DESCRIPTION_JSON_FIELD_NUMBER: _ClassVar[int]
    description_json: bytes
    def __init__(self, description_json: _Optional[bytes] = ...) -> None: ...

class DescribeRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Key(_message.Message):
    __slots__ = ["detection", "state", "tally"]
    DETECTION_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TALLY_FIELD_NUMBER: _ClassVar[int]
    detection: str
    state: str
    tally: str
    def __init__(self, tally: _Optional[str] = ..., state: _Optional[str] = ..., detection: _Optional[str] = ...) -> None: ...

class Ledger(_message.Message):
    __slots__ = ["series", "values"]
    SERIES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    series: _containers.RepeatedScalarFieldContainer[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, series: _Optional[_Iterable[int]] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Measure(_message.Message):
    __slots__ = ["by_age", "denominator", "name", "unit", "value"]
    BY_AGE_FIELD_NUMBER: _ClassVar[int]
    DENOMINATOR_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    by_age: _containers.RepeatedScalarFieldContainer[float]
    denominator: float
    name: str
    unit: str
    value: float
    def __init__(self, name: _Optional[str] = ..., unit: _Optional[str] = ..., value: _Optional[float] = ..., denominator: _Optional[float] = ..., by_age: _Optional[_Iterable[float]] = ...) -> None: ...

class Measures(_message.Message):
    __slots__ = ["measures"]
    MEASURES_FIELD_NUMBER: _ClassVar[int]
    measures: _containers.RepeatedCompositeFieldContainer[Measure]
    def __init__(self, measures: _Optional[_Iterable[_Union[Measure, _Mapping]]] = ...) -> None: ...

class MeasuresReply(_message.Message):
    __slots__ = ["comparisons"]
    COMPARISONS_FIELD_NUMBER: _ClassVar[int]
    comparisons: _containers.RepeatedCompositeFieldContainer[Measures]
    def __init__(self, comparisons: _Optional[_Iterable[_Union[Measures, _Mapping]]] = ...) -> None: ...

class MeasuresRequest(_message.Message):
    __slots__ = ["comparisons", "curves", "first_age", "keys", "module", "unscreened", "years"]
    COMPARISONS_FIELD_NUMBER: _ClassVar[int]
    CURVES_FIELD_NUMBER: _ClassVar[int]
    FIRST_AGE_FIELD_NUMBER: _ClassVar[int]
    KEYS_FIELD_NUMBER: _ClassVar[int]
    MODULE_FIELD_NUMBER: _ClassVar[int]
    UNSCREENED_FIELD_NUMBER: _ClassVar[int]
    YEARS_FIELD_NUMBER: _ClassVar[int]
    comparisons: _containers.RepeatedCompositeFieldContainer[Comparison]
    curves: bool
    first_age: int
    keys: _containers.RepeatedCompositeFieldContainer[Key]
    module: Module
    unscreened: Ledger
    years: int
    def __init__(self, module: _Optional[_Union[Module, _Mapping]] = ..., keys: _Optional[_Iterable[_Union[Key, _Mapping]]] = ..., first_age: _Optional[int] = ..., years: _Optional[int] = ..., unscreened: _Optional[_Union[Ledger, _Mapping]] = ..., comparisons: _Optional[_Iterable[_Union[Comparison, _Mapping]]] = ..., curves: bool = ...) -> None: ...

class Memory(_message.Message):
    __slots__ = ["rounds", "years"]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    YEARS_FIELD_NUMBER: _ClassVar[int]
    rounds: int
    years: float
    def __init__(self, rounds: _Optional[int] = ..., years: _Optional[float] = ...) -> None: ...

class Module(_message.Message):
    __slots__ = ["kind", "method", "params_json", "setting_json", "tables"]
    KIND_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    PARAMS_JSON_FIELD_NUMBER: _ClassVar[int]
    SETTING_JSON_FIELD_NUMBER: _ClassVar[int]
    TABLES_FIELD_NUMBER: _ClassVar[int]
    kind: str
    method: str
    params_json: bytes
    setting_json: bytes
    tables: _containers.RepeatedCompositeFieldContainer[Table]
    def __init__(self, kind: _Optional[str] = ..., method: _Optional[str] = ..., params_json: _Optional[bytes] = ..., setting_json: _Optional[bytes] = ..., tables: _Optional[_Iterable[_Union[Table, _Mapping]]] = ...) -> None: ...

class OpenReply(_message.Message):
    __slots__ = ["disease_json", "memory", "presentation_json", "problems", "warnings"]
    DISEASE_JSON_FIELD_NUMBER: _ClassVar[int]
    MEMORY_FIELD_NUMBER: _ClassVar[int]
    PRESENTATION_JSON_FIELD_NUMBER: _ClassVar[int]
    PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    disease_json: bytes
    memory: Memory
    presentation_json: bytes
    problems: _containers.RepeatedCompositeFieldContainer[Problem]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, problems: _Optional[_Iterable[_Union[Problem, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., disease_json: _Optional[bytes] = ..., memory: _Optional[_Union[Memory, _Mapping]] = ..., presentation_json: _Optional[bytes] = ...) -> None: ...

class PerformanceReply(_message.Message):
    __slots__ = ["biopsy", "dose", "positive"]
    BIOPSY_FIELD_NUMBER: _ClassVar[int]
    DOSE_FIELD_NUMBER: _ClassVar[int]
    POSITIVE_FIELD_NUMBER: _ClassVar[int]
    biopsy: _containers.RepeatedScalarFieldContainer[float]
    dose: _containers.RepeatedScalarFieldContainer[float]
    positive: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, positive: _Optional[_Iterable[float]] = ..., dose: _Optional[_Iterable[float]] = ..., biopsy: _Optional[_Iterable[float]] = ...) -> None: ...

class PerformanceRequest(_message.Message):
    __slots__ = ["age", "module", "round", "state", "years_since_screen"]
    AGE_FIELD_NUMBER: _ClassVar[int]
    MODULE_FIELD_NUMBER: _ClassVar[int]
    ROUND_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    YEARS_SINCE_SCREEN_FIELD_NUMBER: _ClassVar[int]
    age: _containers.RepeatedScalarFieldContainer[float]
    module: Module
    round: _containers.RepeatedScalarFieldContainer[int]
    state: _containers.RepeatedScalarFieldContainer[int]
    years_since_screen: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, module: _Optional[_Union[Module, _Mapping]] = ..., age: _Optional[_Iterable[float]] = ..., state: _Optional[_Iterable[int]] = ..., round: _Optional[_Iterable[int]] = ..., years_since_screen: _Optional[_Iterable[float]] = ...) -> None: ...

class PricesReply(_message.Message):
    __slots__ = ["categories", "currency", "warnings"]
    CATEGORIES_FIELD_NUMBER: _ClassVar[int]
    CURRENCY_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    categories: _containers.RepeatedCompositeFieldContainer[Category]
    currency: str
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, currency: _Optional[str] = ..., categories: _Optional[_Iterable[_Union[Category, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class PricesRequest(_message.Message):
    __slots__ = ["first_age", "keys", "module", "years"]
    FIRST_AGE_FIELD_NUMBER: _ClassVar[int]
    KEYS_FIELD_NUMBER: _ClassVar[int]
    MODULE_FIELD_NUMBER: _ClassVar[int]
    YEARS_FIELD_NUMBER: _ClassVar[int]
    first_age: int
    keys: _containers.RepeatedCompositeFieldContainer[Key]
    module: Module
    years: int
    def __init__(self, module: _Optional[_Union[Module, _Mapping]] = ..., keys: _Optional[_Iterable[_Union[Key, _Mapping]]] = ..., first_age: _Optional[int] = ..., years: _Optional[int] = ...) -> None: ...

class Problem(_message.Message):
    __slots__ = ["fix", "message", "path", "row"]
    FIX_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    ROW_FIELD_NUMBER: _ClassVar[int]
    fix: str
    message: str
    path: str
    row: int
    def __init__(self, path: _Optional[str] = ..., row: _Optional[int] = ..., message: _Optional[str] = ..., fix: _Optional[str] = ...) -> None: ...

class Table(_message.Message):
    __slots__ = ["columns", "name", "parameter"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_FIELD_NUMBER: _ClassVar[int]
    columns: _containers.RepeatedCompositeFieldContainer[Column]
    name: str
    parameter: str
    def __init__(self, parameter: _Optional[str] = ..., name: _Optional[str] = ..., columns: _Optional[_Iterable[_Union[Column, _Mapping]]] = ...) -> None: ...
