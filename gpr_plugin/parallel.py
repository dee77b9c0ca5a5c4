"""Loading and processing several lines at once, within a budget of memory."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context

from . import feedback
from .compute import cluster, memory
from .compute.threads import with_cores, worker_count
from .errors import GprError
from .lazy import Survey
from .radargram import Radargram

#: For all the lines under way. Cores that this leaves idle share the work within each line.
_BUDGET_BYTES = 500e6
_COPIES_OF_A_LINE = 8
_POLL_S = 0.1

Outcome = tuple[int, "Radargram | GprError"]


class _Held(feedback.Feedback):
    """Keeps one line's messages, to be passed on in the survey's order, on the caller's thread."""

    def __init__(self, is_cancelled: Callable[[], bool]) -> None:
        self._is_cancelled, self.fraction = is_cancelled, 0.0
        self.messages: list[tuple[Callable[[str], None], str]] = []

    def progress(self, fraction: float) -> None:
        self.fraction = max(self.fraction, fraction)

    def is_cancelled(self) -> bool:
        return self._is_cancelled()

    def warn(self, message: str) -> None:
        self.messages.append((feedback.warn, message))

    def info(self, message: str) -> None:
        self.messages.append((feedback.info, message))


def each_line(lines: Survey, indices: Sequence[int]) -> Generator[Outcome, None, None]:
    """In order, each index with its line, or with the error that it met.

    The first runs alone: it compiles the kernels, and tells how large a line is.
    """
    remote, cores, outer = cluster.current.get(), worker_count(), feedback.current()
    most, budget = (
        (remote.slots if remote else cores),
        min(_BUDGET_BYTES, memory.available_bytes() / 2),
    )
    stopped, line_bytes = threading.Event(), _guess_bytes(lines)
    running: deque[tuple[int, Future[Radargram], _Held]] = deque()
    waiting, at_once, done = deque(indices), 1, 0

    def load(index: int, held: _Held, share: int) -> Radargram:
        with with_cores(share), feedback.reporting_to(held):
            return lines[index]

    def start_more() -> None:
        while waiting and len(running) < at_once:
            held, index = _Held(lambda: stopped.is_set() or outer.is_cancelled()), waiting.popleft()
            share = max(cores // min(at_once, len(running) + len(waiting) + 1), 1)
            running.append((index, pool.submit(copy_context().run, load, index, held, share), held))

    with ThreadPoolExecutor(most) as pool:
        try:
            start_more()
            while running:
                while True:
                    feedback.progress(
                        (done + sum(item[2].fraction for item in running)) / len(indices)
                    )
                    if wait([running[0][1]], _POLL_S).done:
                        break
                index, outcome = _finished(*running.popleft())
                done += 1
                if isinstance(outcome, Radargram):
                    line_bytes = max(line_bytes, 4 * outcome.traces * outcome.samples)
                copies = 2 if remote else _COPIES_OF_A_LINE
                fit = int(budget / (copies * max(line_bytes, 1)))
                # One more than there are cores, so that none is idle while a line is written.
                at_once = max(min(fit, most + 1), 1)
                if fit:
                    start_more()
                yield index, outcome
                del outcome
                start_more()
        finally:
            stopped.set()
    feedback.progress(1.0)


def _finished(index: int, future: Future[Radargram], held: _Held) -> Outcome:
    for say, message in held.messages:
        say(message)
    try:
        return index, future.result()
    except GprError as error:
        return index, error.with_traceback(None)  # which would keep the line's arrays


def _guess_bytes(lines: Survey) -> float:
    """Field files mostly hold two bytes for a sample, and we four."""
    with suppress(OSError):
        sizes = [os.path.getsize(source) for source in set(lines.sources)]
        return 2 * max(sizes, default=0) if len(sizes) == len(lines) else sum(sizes) / len(lines)
    return 0.0
