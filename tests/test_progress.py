"""Progress through a function, and work that stops when it is asked to."""

import threading

import pytest

import badto_lite as bl
from badto_lite.runtime.progress import checkpoint, progress_bar, watched


def test_a_function_hears_of_each_step_and_no_bar_is_drawn(capsys):
    heard = []
    bl.simulate(bl.random_network(5, 1), steps=3, progress=lambda *said: heard.append(said))
    assert heard == [("Steps", 1, 3), ("Steps", 2, 3), ("Steps", 3, 3)]
    assert capsys.readouterr() == ("", "")


def test_a_count_with_no_known_end_has_no_total():
    heard = []
    with progress_bar("Trees", show=lambda *said: heard.append(said)) as bar:
        bar.update(4)
        bar.update()
    assert heard == [("Trees", 4, None), ("Trees", 5, None)]


def test_a_watcher_hears_inner_bars_and_stops_its_own_thread_only():
    stop, heard, elsewhere = threading.Event(), [], []

    def report(label, done, total):
        heard.append(label)
        if label == "Steps":
            stop.set()
            other = threading.Thread(target=lambda: elsewhere.append(checkpoint()))
            other.start()
            other.join()

    with watched(report, stop), pytest.raises(KeyboardInterrupt):
        bl.simulate(bl.random_network(9, 41))
    assert "Growing Steiner trees" in heard and heard.count("Steps") == 1 and elsewhere == [None]
    checkpoint()
