"""A thread that never ends, not even when the plugin is unloaded.

The main thread cannot serve instead: it may be waiting for the worker that asks.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

Result = TypeVar("Result")
_requests: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()


def on_lasting_thread(work: Callable[[], Result]) -> Result:
    if threading.current_thread() is threading.main_thread():
        return work()
    answer: Future[Result] = Future()
    _requests.put((work, answer))
    return answer.result()


def _serve() -> None:
    while True:
        work, answer = _requests.get()
        try:
            answer.set_result(work())
        except Exception as error:
            answer.set_exception(error)


threading.Thread(target=_serve, name="gpr_workbench", daemon=True).start()
