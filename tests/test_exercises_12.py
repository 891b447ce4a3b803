"""Lesson 12: its judges, and what its prose says of the widget."""

import math
import re
from itertools import combinations, permutations

import numpy as np
import oracle
import pytest
from checks import assert_refused, assert_well_behaved
from mutation import assert_judged
from scipy.optimize import linprog

import badto_lite as bl
from badto_lite import widgets
from badto_lite.exercises import lesson12 as ex

EQUIVALENT = {"generate": ["weights @ tree <= 1 + 1e-06 -> weights @ tree < 1 + 1e-06"]}


def over(pairs):
    return lambda b, trees: max(min(ex.after(ex.after(b, x), y)) for x, y in pairs(trees, 2))


def one_round(needed, heaviest):
    eye = np.eye(len(needed))
    tree = heaviest(ex.fewest_steps(eye, needed)[1])
    return ex.fewest_steps(np.column_stack([eye, tree]), needed)[0]


def never_adds(needed, heaviest):
    while True:
        heaviest(np.ones(len(needed)))


def until_a_repeat(needed, heaviest):
    columns = np.eye(len(needed)).tolist()
    while True:
        steps, weights = ex.fewest_steps(np.transpose(columns), needed)
        if (tree := list(heaviest(list(weights)))) in columns:
            return steps
        columns.append(tree)


@pytest.mark.parametrize("name", ex.__all__)
def test_an_exercise_takes_its_solution_and_no_wrong_mutant(name):
    assert_well_behaved(getattr(ex, name))
    assert_judged(getattr(ex, name), EQUIVALENT.get(name, ()))


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("best_of_two", over(permutations), "the second tree twice"),
        ("best_of_two", over(combinations), "the second tree twice"),
        (
            "best_of_two",
            lambda b, trees: max(min(b - 10 + 10 * (x + y)) for x in trees for y in trees),
            "can end at 5",
        ),
        ("covers_needed", lambda b, h, t: (h - b + 5 * t) / 10, "needs 2 covers"),
        ("covers_needed", lambda b, h, t: (h - b + 5 * t) // 10 + 1, "needs 1 covers"),
        ("covers_needed", lambda b, h, t: np.ceil((h - b + 5 * t) / 10), "needs 0 covers"),
        ("steps_at_least", lambda y, a, k: y @ k, "takes 2.5 steps"),
        ("steps_at_least", lambda y, a, k: np.ceil(y @ k / max(y @ a)), "Leave it unrounded"),
        ("generate", one_round, "Go on for as long as"),
        ("generate", never_adds, "You have asked for 30 trees"),
    ],
)
def test_a_mistake_is_named(name, answer, words):
    assert_refused(getattr(ex, name), answer, words)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("covers_needed", lambda b, h, t: (max(math.ceil((h - x + 5 * t) / 10), 0) for x in b)),
        ("steps_at_least", lambda y, a, k: min(sum(y * k) / sum(y * tree) for tree in a.T)),
        ("generate", until_a_repeat),
    ],
)
def test_an_unusual_right_answer_passes(name, answer):
    assert (feedback := getattr(ex, name).check(answer)).passed, feedback


def figures(html):
    return [float(number) for number in re.findall("<b>(.*?)</b>", html)]


def test_the_widget_ends_on_the_lp_over_all_trees():
    network, settings = bl.random_network(7, 2), bl.Settings(budget=1.1)
    pool = bl.candidates(network)
    covers = [
        [any(j in fst.terminals for fst in fsts) for j in range(1, len(network))]
        for fsts in oracle.trees(network, pool)
        if oracle.length(network, settings, pool, fsts) <= 1.1
    ]
    needed = np.ceil((40 - network.battery[1:] + 5 * 29) / 10)
    truth = linprog(np.ones(len(covers)), -np.transpose(covers).astype(float), -needed).fun
    widget = widgets.column_explorer(network, [40], settings)
    rounds = range(1, widget.controls["step"].max + 1)
    lp, proven, _, weight = np.transpose([figures(widget.draw(step=k, level=40)) for k in rounds])
    assert lp[-1] == proven[-1] == round(truth, 2) and weight[-1] == 1 < min(weight[:-1])
    assert all(np.diff(lp) <= 0) and all(np.diff(proven) >= 0)


def test_the_campus_is_as_the_lesson_says():
    draw = widgets.column_explorer(bl.example("campus"), [53, 54, 80], bl.Settings(budget=1.3)).draw
    last = draw(step=99, level=53)
    rows = re.findall(r"<td>(\w+)</td><td>(\d+)</td><td>([\d.]+)</td>", last)
    assert [row for row in rows if row[2] not in ("0.00", "0.20")] == [("Farm", "19", "0.40")]
    light = {name: int(needs) for name, needs, weight in rows if weight == "0.20"}
    assert (len(light), sum(light.values()), figures(last)[0]) == (7, 105, 28.6) and "Gym" in light
    assert "cannot rule out 53" in last and "No run ends at 54" in draw(step=99, level=54)
    early = (draw(step=k, level=80) for k in range(1, 30))
    assert any("joins the columns. No run ends at 80" in view for view in early)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((50,), r"\[50, 60\]"),
        (([],), "needs a level"),
        ((["high"],), "A level"),
        (([50], bl.Settings(charge=0)), "a charge above 0"),
        (([50], bl.Settings(budget=0.3)), "No tree within the budget reaches terminals .*Gym"),
    ],
)
def test_wrong_arguments_are_refused(arguments, words):
    with pytest.raises(bl.InputError, match=words):
        widgets.column_explorer(bl.example("campus"), *arguments)
