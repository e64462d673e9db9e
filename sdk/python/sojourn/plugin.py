"""A plugin: its modules, and the process that serves them."""
from __future__ import annotations

import json
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import grpc

from . import params
from .service import Registered, Service

T = TypeVar("T", bound=type)
Example = Mapping[str, Any] | None

_PROTOCOL = 1
_MAX_MESSAGE = 64 << 20


class Plugin:
    """A named set of modules. Each is a dataclass of parameters with the method that its decorator names.

    A module may also have check(setting), to keep the setting or to raise a Mistake, and warnings(). Its methods are
    called from several threads at once. An example gives the parameters with which `sojourn plugin test` tries it.

    A test, cost or outcome class with without_rates = True reads neither the transitions nor the survival of the
    disease, and is not asked again when only those change.
    """

    def __init__(self, name: str, version: str, summary: str, citation: str = "") -> None:
        self._about = {"name": name, "version": version, "summary": summary, "citation": citation}
        self._modules: list[Registered] = []

    def natural_history(self, summary: str, example: Example = None) -> Callable[[T], T]:
        """For a class with disease() -> Disease and courses(Women) -> Courses."""
        return self._register("natural_history", "", summary, example)

    def test(self, summary: str, example: Example = None) -> Callable[[T], T]:
        """For a class with performance(Situations) -> Performance, and perhaps memory() -> (rounds, years)."""
        return self._register("test", "", summary, example)

    def cost(self, summary: str, currency: str = "", example: Example = None) -> Callable[[T], T]:
        """For a class with price(Key, age) -> dict of category and price, and perhaps price_warnings(keys).

        Without a currency here, the class has an attribute of that name.
        """
        return self._register("cost", "", summary, example, currency)

    def outcome(self, summary: str, example: Example = None) -> Callable[[T], T]:
        """For a class with measures(Comparison) -> list of Measure, and perhaps presentation() -> Presentation."""
        return self._register("outcome", "", summary, example)

    def analysis(self, method: str, summary: str, example: Example = None) -> Callable[[T], T]:
        """For a class with run(Progress) -> Findings."""
        return self._register("analysis", method, summary, example)

    def _register(self, kind: str, method: str, summary: str, example: Example, currency: str = "") -> Callable[[T], T]:
        def register(module: T) -> T:
            description: dict[str, Any] = {
                "kind": kind,
                "method": method,
                "summary": summary,
                "params": params.describe(module),
                "example": json.dumps(example) if example else "",
            }
            if getattr(module, "without_rates", False):
                description["without_rates"] = True
            self._modules.append(Registered(module, description, currency))
            return module
        return register

    def serve(self) -> None:
        """Runs the plugin until its host ends."""
        if os.environ.get("SOJOURN_PLUGIN") != "screening":
            sys.exit("This is a plugin that sojourn starts. To see what it offers: "
                     f"sojourn plugin describe {self._about['name']}")
        ended = threading.Event()

        def shut_down(_request: bytes, _context: Any) -> bytes:
            ended.set()
            return b""

        def await_host() -> None:
            # The host holds the other end of standard input, and never writes to it.
            while os.read(0, 1):
                pass
            os._exit(1)

        server = grpc.server(ThreadPoolExecutor(8), options=[("grpc.max_receive_message_length", _MAX_MESSAGE)])
        server.add_generic_rpc_handlers([
            Service(self._about, self._modules).handler(),
            grpc.method_handlers_generic_handler(
                "plugin.GRPCController", {"Shutdown": grpc.unary_unary_rpc_method_handler(shut_down)}),
        ])
        if os.name == "nt":
            address = f"tcp|127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        else:
            path = os.path.join(os.environ.get("PLUGIN_UNIX_SOCKET_DIR") or tempfile.mkdtemp(), "plugin")
            server.add_insecure_port(f"unix:{path}")
            address = f"unix|{path}"
        server.start()
        threading.Thread(target=await_host, daemon=True).start()
        print(f"\n1|{_PROTOCOL}|{address}|grpc", flush=True)
        ended.wait()
        server.stop(0.1).wait()
        os._exit(0)  # an analysis that is still running would hold up a plain exit
