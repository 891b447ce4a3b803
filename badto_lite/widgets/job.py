"""Long work that leaves the kernel free to hear a Stop button."""

import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import Notice, notify
from ..runtime.progress import checkpoint, watched

PAUSE = 0.1  # seconds between reports, each of which is a message to the browser


class Job:
    """Work that one thread can `run` and another can `stop`. `report` hears of its progress."""

    def __init__(self, work: Callable[[], Any], report: Callable[[str], None]) -> None:
        self._work, self._report = work, report
        self._stop = threading.Event()
        self._reported = "", 0.0  # the latest report's label and time
        self._notices: list[str] = []
        self._value: Any = None
        self._error: BaseException | None = None

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    def run(self) -> None:
        """Do the work in this thread, and keep whatever comes of it for `result`."""
        with watched(self._count, self._stop), self._keeping_notices():
            try:
                checkpoint()
                self._value = self._work()
            except (Exception, KeyboardInterrupt) as error:
                self._error = error

    def stop(self) -> None:
        """End the work at its next checkpoint, where it raises KeyboardInterrupt."""
        self._stop.set()

    def _count(self, label: str, done: int, total: int | None) -> None:
        if label != self._reported[0] or time.monotonic() > self._reported[1] + PAUSE:
            self._reported = label, time.monotonic()
            self._report(f"{label}: {done} " + ("so far." if total is None else f"of {total}."))

    def result(self) -> Any:
        """Issue the work's notices, and then raise its error or return its value."""
        for notice in self._notices:
            notify(notice)
        if self._error is not None:
            raise self._error
        return self._value

    @contextmanager
    def _keeping_notices(self) -> Iterator[None]:
        """Keep this thread's notices. Those of cells that run meanwhile go on as ever."""
        thread, show = threading.current_thread(), warnings.showwarning

        def route(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if threading.current_thread() is not thread:
                show(message, category, *where)
            elif issubclass(category, Notice):
                self._notices.append(str(message))

        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = route  # type: ignore[assignment]
            yield
