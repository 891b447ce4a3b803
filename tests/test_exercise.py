"""What any check does with an answer, whichever judge it has."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import badto_lite as bl
from badto_lite.exercises.exercise import Wrong, exercise


def judge(answer):
    for n in (3, 4):
        if answer(n) != [k**2 for k in range(n)]:
            raise Wrong("Those are not the squares.")


@exercise(judge, "Square each.")
def squares(n):
    return [k**2 for k in range(n)]


@pytest.mark.parametrize(
    "answer",
    [
        lambda n: [k ^ 2 for k in range(n)],
        lambda n: [2 ^ n - 1],
        lambda n: float(n) ^ 2,
        lambda n: np.ones(n) ^ 2,
        lambda n: np.float64(n) ^ 0.5,
        lambda n: pd.Series([1.5]) ^ 2,
        lambda n: cp.Variable(n) ^ 2,
    ],
)
def test_a_caret_gets_advice_about_powers_once(answer):
    message = squares.check(answer).message
    assert message.count("write **") == 1 and "& and |" not in message


@pytest.mark.parametrize(
    "answer",
    [
        lambda n: np.ones(n) & np.ones(n),
        lambda n: list({n} ^ {1}),
        lambda n: list({k + 1 for k in [n]} ^ {k - 1 for k in [n]}),
        lambda n: ["^"],
    ],
)
def test_other_mistakes_do_not(answer):
    feedback = squares.check(answer)
    assert feedback.status == "wrong" and "**" not in feedback.message


def spins(n):
    while n > 0:
        n += 0


def swallows(n):
    while True:
        try:
            n += 1
        except Exception:
            continue


def swallows_one_interrupt(n):
    try:
        spins(n)
    except BaseException:
        spins(n)


def sleeps(n):
    while True:
        time.sleep(0.01)


def never_yields(n):
    return (k for k in itertools.count() if k < 0)


@pytest.mark.parametrize("answer", [spins, swallows, swallows_one_interrupt, sleeps, never_yields])
def test_an_endless_loop_is_stopped(answer):
    threads = threading.active_count()
    feedback = squares.check(answer, seconds=0.05)
    assert feedback.status == "wrong" and "never ends" in feedback.message
    assert "squares.check(squares, seconds=0.5)" in feedback.message
    assert threading.active_count() == threads and squares.check(squares._solution)


def test_a_loop_that_fills_the_memory_is_stopped_before_its_time_is_up(monkeypatch):
    def hoards(n):
        kept = []
        while len(kept) < 400:  # an end after all, should the guard fail
            kept.append(b"x" * 1_000_000)
            time.sleep(0.002)
        return []

    monkeypatch.setattr("badto_lite.exercises.watchdog.MOST_MB", 20)
    assert "MB of memory" in squares.check(hoards, seconds=1000).message


def test_a_loop_that_prints_does_not_flood_the_page(capsys, monkeypatch):
    def chatters(n):
        while True:
            print("again", flush=True)

    monkeypatch.setattr("badto_lite.exercises.watchdog.MOST_PRINTED", 60)
    assert "never ends" in squares.check(chatters, seconds=0.1).message
    print("afterwards")
    printed = capsys.readouterr().out
    assert printed.count("again") == 10 and "left out" in printed and "afterwards" in printed


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda n: [*(lambda: ...)()], "an earlier exercise"),
        (lambda n: np.ones(2) @ cp.Variable(n), "cp.multiply"),
        (lambda n: 0 <= cp.Variable() <= n, "a constraint of its own"),
        (lambda n: max(cp.Variable(), n), "cp.max or cp.min"),
        (lambda n: np.abs(cp.Variable(n)), "use cp.sum, say"),
        (lambda n: np.sum(cp.Variable(n)), "use cp.sum, say"),
        (lambda n: 1 if np.ones(n) > 0 else 0, "np.where"),
        (lambda n: cp.Variable(n).value.sum(), "before solving"),
    ],
)
def test_a_beginners_error_comes_with_its_remedy(answer, words):
    assert words in squares.check(answer).message


def test_it_is_stopped_with_no_signal_and_its_line_is_named(capsys):
    with ThreadPoolExecutor(1) as elsewhere:  # signals reach only the main thread
        feedback = elsewhere.submit(squares.check, lambda n: spins(n), seconds=0.3).result()
    assert "stopped at `feedback = elsewhere" in feedback.message
    assert capsys.readouterr().out.count("still running") == 1


def test_time_spent_waiting_for_the_processor_counts_for_little():
    def starved(n):
        time.sleep(0.3)
        return squares._solution(n)

    assert squares.check(starved, seconds=0.2)


def test_the_students_own_interrupt_stops_the_cell():
    def interrupted(n):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        squares.check(interrupted)
    with pytest.raises(bl.InputError, match="seconds"):
        squares.check(spins, seconds="long")


def test_generators_reach_the_judge_as_lists():
    assert squares.check(lambda n: (k**2 for k in range(n)))
    assert squares.check(lambda n: map(pow, range(n), [2] * n))
    seen = []
    exercise(lambda answer: seen.append(answer()))(spins).check(lambda: (1, [iter([iter([2])])]))
    assert seen == [(1, [[[2]]])]


def test_an_error_inside_a_generator_is_explained():
    def divides(n):
        for k in range(n):
            yield 1 / k

    for answer in (divides, lambda n: [divides(n)]):
        message = squares.check(answer).message
        assert "Given 3, your function raised ZeroDivisionError at `yield 1 / k`" in message
    assert "Does its loop ever end?" in squares.check(itertools.count).message
