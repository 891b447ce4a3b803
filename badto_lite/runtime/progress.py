"""How long work tells of its progress, and hears that it should stop."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

Report = Callable[[str, int, int | None], object]  # label, how many are done, of how many if known
Show = bool | Report

_watcher: ContextVar[tuple[Report, threading.Event] | None] = ContextVar("watcher", default=None)


def progress_bar(
    label: str, items: Iterable[Any] | None = None, total: int | None = None, show: Show = True
) -> "tqdm | _Counter":
    """Count `items` as a loop takes them, or count calls of `update()` in a `with` block.

    If `show` is True, a bar appears once the work has lasted two seconds, unless TQDM_DISABLE=1.
    If it is a function, `show(label, done, total)` is called after each item instead.
    """
    if show is True and (watcher := _watcher.get()):
        show = watcher[0]
    if callable(show):
        return _Counter(label, items, total, show)
    hidden = {} if show and sys.stderr else {"disable": True}
    # A notebook paints stderr red, like an error.
    stream = sys.stdout if type(sys.stderr).__module__.startswith("ipykernel") else sys.stderr
    return tqdm(items, desc=label, total=total, file=stream, delay=2, leave=False, **hidden)


@contextmanager
def watched(report: Report, stop: threading.Event) -> Iterator[None]:
    """In this thread, `report` takes the place of every bar, and `stop` ends the work."""
    token = _watcher.set((report, stop))
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint() -> None:
    """Raise KeyboardInterrupt if this thread's work has been asked to stop. Long loops call it."""
    if (watcher := _watcher.get()) and watcher[1].is_set():
        raise KeyboardInterrupt


class _Counter:
    """A bar that draws nothing, and calls a function."""

    def __init__(
        self, label: str, items: Iterable[Any] | None, total: int | None, report: Report
    ) -> None:
        self._label, self._items, self._report, self._done = label, items, report, 0
        self._total = len(items) if total is None and isinstance(items, Sized) else total

    def update(self, n: int = 1) -> None:
        checkpoint()
        self._done += n
        self._report(self._label, self._done, self._total)

    def __iter__(self) -> Iterator[Any]:
        for item in () if self._items is None else self._items:
            yield item
            self.update()

    def __enter__(self) -> "_Counter":
        return self

    def __exit__(self, *_: object) -> None:
        pass
