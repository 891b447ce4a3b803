"""Running a solver so that Ctrl-C, or Jupyter's stop button, ends its search."""

import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

import highspy

PATIENCE = 5.0  # seconds for which an interrupted caller waits to see HiGHS stop


def interruptibly(work: Callable[[], Any]) -> Any:
    """Wait for `work` in a thread, since Python cannot act on Ctrl-C while a solver's code runs.

    After an interrupt HiGHS stops. Any other solver runs on unseen, until its time limit at most.
    """
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, name="solver", daemon=True)
    try:
        thread.start()
        while not future.done():
            wait([future], 0.1)
    except BaseException:
        # In a thread of its own, so that a second Ctrl-C cannot leave the search running.
        stopper = threading.Thread(target=_stop_highs, args=(thread, future), daemon=True)
        stopper.start()
        stopper.join(PATIENCE)
        raise
    # CBC and COPT take Ctrl-C over, and never give it back. Python still knows its own handler.
    handler = signal.getsignal(signal.SIGINT)
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handler)
    return future.result()


def _stop_highs(thread: threading.Thread, future: Future[Any]) -> None:
    """CVXPY never hands out its HiGHS object, so find it in the thread's frames, once it exists."""
    while not future.done() and (top := sys._current_frames().get(thread.ident or 0)):
        for frame, _ in traceback.walk_stack(top):
            for value in list(frame.f_locals.values()):
                if isinstance(value, highspy.Highs):
                    value.setOptionValue("time_limit", 0.0)
        time.sleep(0.05)
