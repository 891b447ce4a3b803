"""Lesson 14: its judges, and what its prose says of the widget."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from checks import assert_refused, assert_well_behaved
from mutation import assert_judged

import badto_lite as bl
from badto_lite.exercises import lesson14 as ex
from badto_lite.widgets.conflicts import conflict_explorer

EQUIVALENT = {"least_penalty": ["len(b) -> len(A)", "len(b) -> len(penalty)"]}  # one for each row


@pytest.mark.parametrize("name", ex.__all__)
def test_an_exercise_takes_its_solution_and_no_wrong_mutant(name):
    assert_well_behaved(getattr(ex, name))
    assert_judged(getattr(ex, name), EQUIVALENT.get(name, ()))


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("deletion_filter", lambda rules, feasible: rules, "even without 'a'"),
        (
            "deletion_filter",
            lambda rules, ok: [r for r in rules if ok([s for s in rules if s != r])],
            "Those can all hold",
        ),
        ("sell_from_stock", lambda make, sell, start: [sell <= make], "forbid"),
        ("sell_from_stock", lambda m, s, start: [cp.sum(s) <= start + cp.sum(m)], "end of week"),
        ("only_when_open", lambda make, on, capacity: [make <= capacity], "is shut"),
        ("only_when_open", lambda make, on, capacity: [make <= 1000 * on], "a capacity of"),
        ("meet_orders", lambda make, book: [make >= book[["orders"]].values], "every pair"),
        ("smallest_m", lambda orders: orders, "all at once"),
        ("smallest_m", lambda orders: [orders.sum()] * len(orders), "larger than it need be"),
    ],
)
def test_a_likely_mistake_is_explained(name, answer, words):
    assert_refused(getattr(ex, name), answer, words)


@pytest.mark.full
def test_other_right_answers_pass():
    def with_stock(make, sell, start):
        stock = cp.Variable(make.size + 1, nonneg=True)
        return [stock[0] == start, stock[1:] == stock[:-1] + make - sell]

    assert ex.sell_from_stock.check(with_stock).passed
    assert ex.smallest_m.check(lambda orders: np.cumsum(orders[::-1])[::-1]).passed
    assert ex.meet_orders.check(lambda m, book: [m[t] >= n for t, n in enumerate(book.orders)])


def test_the_workshop_has_the_three_conflicts_that_the_lesson_speaks_of():
    s, c = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    rules = [s >= 4, c >= 5, s + c >= 10, 2 * s + 3 * c <= 21, 2 * s + 4 * c <= 36, 3 * s + c <= 21]
    widget = conflict_explorer(rules, [12, 12])

    def shown(on):
        return widget.draw(**{f"rule_{i}": i in on for i in range(6)})

    sets = [on for size in range(7) for on in combinations(range(6), size)]
    assert [on for on in sets if "irreducible" in shown(on)] == [(0, 1, 3), (1, 2, 3), (2, 3, 5)]
    assert [on for on in sets if len(on) == 5 and "all hold" in shown(on)] == [(0, 1, 2, 4, 5)]


def test_the_widget_refuses_what_it_cannot_draw():
    x = cp.Variable(2)
    for rules, most in (
        ([x == 1], [5, 5]),
        ([cp.abs(x) <= 1], [5, 5]),
        ([x >= 1], [5, 0]),
        ([], [5, 5]),
    ):
        with pytest.raises(bl.InputError, match="inequalities on two numbers"):
            conflict_explorer(rules, most)
