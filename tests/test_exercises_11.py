"""Lesson 11: its judges, its diagram, and what its prose says of the widgets."""

import math
import re
from itertools import product

import numpy as np
import pytest
from checks import assert_refused, assert_well_behaved
from mutation import assert_judged

import badto_lite as bl
from badto_lite import plots, widgets
from badto_lite.exercises import lesson11 as ex
from badto_lite.plots.canvas import png


def maybe(name, length, cost, *beyond):
    take = ("both", [("leaf", (name, length, cost)), *beyond])
    return ("either", [("leaf", ("nothing", 0, 0)), take])


YARD = ("both", [maybe("A", 2, 1, maybe("B", 1, -10), maybe("C", 3, -6)), maybe("D", 2, -2)])


def figures(html):
    return [number.replace("−", "-") for number in re.findall("<b>(.*?)</b>", html)]


def sums(left, right, budget=math.inf):
    return [(a + c, b + d) for (a, b), (c, d) in product(left, right) if a + c <= budget]


def undominated(plans):
    def beaten(k):
        return any(np.less_equal(p, plans[k]).all() for p in plans[:k] + plans[k + 1 :])

    return (plan for k, plan in enumerate(plans) if not beaten(k))


def lengths_by(either, both):
    return lambda root: ex.evaluate(root, lambda length, cost: [length], either, both)


def joined(lists):
    return sum(lists, [])


@pytest.mark.parametrize("name", ex.__all__)
def test_an_exercise_takes_its_solution_and_no_wrong_mutant(name):
    assert_well_behaved(getattr(ex, name))
    assert_judged(getattr(ex, name))


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("count_trees", lambda arms: 2 ** sum(arms), "there are 4 trees, not 8"),
        ("count_trees", lambda arms: 1 + sum(arms), "there are 4 trees, not 3"),
        ("possible_lengths", lengths_by(joined, joined), "the lengths are [7]. You give [2, 5]"),
        (
            "possible_lengths",
            lengths_by(joined, lambda lists: [a + b for a in lists[0] for b in lists[1]]),
            "and (0 or 5)",
        ),
        (
            "lagrangian_bound",
            lambda trees, b, lam: min(c + lam * (x - b) for x, c in trees if x <= b),
            "even one over the budget",
        ),
        ("tie_price", lambda s, t: (t[1] - s[1]) / (t[0] - s[0]), "At your multiplier of -2"),
        ("combine", sums, "but (2, -5) dominates it"),
        ("combine", lambda *lists: undominated(sums(*lists)), "Of equals, keep one"),
        ("combine", lambda a, b, _: undominated(list(set(sums(a, b)))), "over the budget"),
    ],
)
def test_a_mistake_is_named(name, answer, words):
    assert_refused(getattr(ex, name), answer, words)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("count_trees", lambda arms: np.prod(np.add(arms, 1))),
        ("possible_lengths", lengths_by(joined, lambda lists: list(map(sum, product(*lists))))),
        ("lagrangian_bound", lambda trees, b, lam: (np.array(trees) @ [lam, 1]).min() - lam * b),
        ("tie_price", lambda *trees: -np.polyfit(*np.transpose(trees), 1)[0]),
        ("combine", lambda *lists: undominated(list(set(sums(*lists))))),
    ],
)
def test_an_unusual_right_answer_passes(name, answer):
    assert (feedback := getattr(ex, name).check(answer)).passed, feedback


def test_the_price_explorer_agrees_with_the_list_of_trees():
    trees = [(0, 0), (2, 1), (3, -9), (5, -5), (6, -15)]
    trees += [(length + 2, cost - 2) for length, cost in trees]
    widget = widgets.price_explorer(YARD, 5)
    slider = widget.controls["lam"]
    assert (slider.step, slider.max) == (0.1, 4)
    for lam in np.arange(41) / 10:
        length, cost, bound, optimum = map(float, figures(widget.draw(lam=lam)))
        assert bound == pytest.approx(min(c + lam * (x - 5) for x, c in trees))
        assert bound == pytest.approx(cost + lam * (length - 5)) and bound <= -13 < optimum == -11
        assert length == [8, 6, 3, 0, 0][int(lam)]  # D goes at 1, C at 2, and the rest at 3


def test_the_best_price_on_twenty_terminals_is_as_the_lesson_says():
    field = bl.example("paper_like")
    draw = widgets.multiplier_explorer(field).draw
    below, (bound, optimum), above = (
        [float(number) for number in figures(draw(lam=lam))[2:4]] for lam in (49, 50, 51)
    )
    assert below[0] < bound > above[0] and (round(bound, 1), round(optimum, 1)) == (-90.7, -88.3)
    assert bound / optimum < 1.03
    assert round(optimum - bl.solve(field, bl.Settings(budget=1.7)).objective, 1) == 4.1


def test_the_diagram_draws_each_child_below_its_parent_and_none_on_another():
    ax = plots.diagram(YARD)
    png(ax.figure)
    assert len({text.get_position() for text in ax.texts}) == len(ax.texts) == 14
    assert [np.diff(line.get_ydata()).item() for line in ax.lines] == [1] * 13


def test_a_diagram_of_one_leaf_works_and_its_name_stays_text():
    shown = widgets.price_explorer(("leaf", ("<i>", 1, -1)), 1).view.value
    assert "<i>" not in shown and figures(shown) == ["1", "-1", "-1", "-1"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: plots.diagram(("or", [YARD, YARD])), "is not a node"),
        (lambda: plots.diagram(("leaf", ("A", "long", 1))), "two numbers"),
        (lambda: plots.diagram(("both", [YARD] * 3)), "draw one of its branches"),
        (lambda: widgets.price_explorer(5, YARD), "is not a node"),
        (lambda: widgets.price_explorer(YARD, -1), "budget is -1"),
        (lambda: widgets.price_explorer(("leaf", ("A", 2, 1)), 1), "give at least 2"),
    ],
)
def test_wrong_arguments_are_refused(call, words):
    with pytest.raises(bl.InputError, match=words):
        call()
