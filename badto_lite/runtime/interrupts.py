"""Running a solver so that Ctrl-C, or Jupyter's stop button, ends its search."""

import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from .progress import checkpoint

PATIENCE = 5.0  # seconds for which an interrupted caller waits to see the solver stop


def interruptibly(work: Callable[[], Any], stop: Callable[[], object] | None = None) -> Any:
    """Wait for `work` in a thread, since Python cannot act on Ctrl-C while a solver's code runs.

    After an interrupt, `stop` is called until the work ends. With no `stop`, it runs on unseen.
    """
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    def insist() -> None:
        while stop and thread.ident and not future.done():
            stop()
            wait([future], 0.05)

    thread = threading.Thread(target=run, name="solver", daemon=True)
    try:
        thread.start()
        while not future.done():
            checkpoint()
            wait([future], 0.1)
    except BaseException:
        if stop:
            stop()  # at once, in case the thread has yet to begin
        # In a thread of its own, so that a second Ctrl-C cannot leave the search running.
        stopper = threading.Thread(target=insist, daemon=True)
        stopper.start()
        stopper.join(PATIENCE)
        raise
    # CBC and COPT take Ctrl-C over, and never give it back. Python still knows its own handler.
    handler = signal.getsignal(signal.SIGINT)
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handler)
    return future.result()
