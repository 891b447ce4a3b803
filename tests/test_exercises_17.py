"""Lesson 17: its judges, and what its prose says of the widget."""

import re

import cvxpy as cp
import pytest
from checks import assert_refused, assert_well_behaved
from mutation import assert_judged

import badto_lite as bl
from badto_lite.exercises import lesson17 as ex
from badto_lite.widgets.hedging import scenario_explorer

LINE = (
    [39, 32, 29, 41],
    {"AB": [1, 1, 0, 0], "AC": [1, 0, 1, 0], "BD": [0, 1, 0, 1]},
    [24, 20, 0, 24],
)


@pytest.mark.parametrize("name", ["expected_lowest", "value_of_knowing", "stay_above"])
def test_an_exercise_takes_its_solution_and_no_wrong_mutant(name):
    assert_well_behaved(getattr(ex, name))
    assert_judged(getattr(ex, name))


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("expected_lowest", lambda ends, p: min(p @ ends), "the lowest of the averages"),
        ("expected_lowest", lambda ends, p: ends.min(axis=1).mean(), "0.75 × 44"),
        ("value_of_knowing", lambda payoff, p: payoff.max(axis=0) @ p, "worth 1.25"),
        ("stay_above", lambda m, h, e: [m.network.battery + 5 - 10 * m.z >= h], "allow this"),
        ("my_policy", lambda step: step.pool, "no valid plan"),
    ],
)
def test_a_mistake_is_named(name, answer, words):
    assert_refused(getattr(ex, name), answer, words)


def test_a_robust_constraint_may_be_written_for_both_ends_of_the_range():
    def answer(model, level, noise):
        for drain in 5 - noise, 5 + noise:
            yield cp.min(model.network.battery - drain + 10 - 10 * model.z) >= level

    assert ex.stay_above.check(answer).passed


@pytest.mark.full
def test_a_policy_must_gain_and_not_by_changes_alone():
    assert_well_behaved(ex.my_policy)
    assert_refused(ex.my_policy, lambda step: step.best(), "must lie above 0")
    assert_refused(ex.my_policy, lambda step: step.priced(r=3 * step.r).best(), "over 1.5 times")
    assert ex.my_policy.check(lambda s: s.priced(r=s.r * (0.5 + 5 / s.steps_left)).best()).passed


def test_the_widget_is_as_the_lesson_says():
    panel = scenario_explorer(*LINE)

    def shown(chance, severity=1):
        panel.controls["chance"].value, panel.controls["severity"].value = chance, severity
        view = panel.view.value
        return *map(float, re.findall("<b>(.*?)</b>", view)), *re.findall(r"chooses? (\w+)", view)

    assert shown(0.25) == (22, 1.5, 1.25, "AC", "BD") and shown(0.25, 0.5)[1::3] == (0, "AC")
    _, _, knowing, best, naive = zip(*(shown(k / 20) for k in range(21)), strict=True)
    assert best == ("AC",) * 8 + ("AB",) * 13 and max(knowing) == knowing[8] > knowing[20] == 0
    assert naive == ("AC",) * 4 + ("BD",) * 13 + ("AB",) * 4


@pytest.mark.parametrize("trees", [{}, [[1, 1, 0, 0]], {"AB": [1, 1]}])
def test_wrong_trees_are_refused(trees):
    with pytest.raises(bl.InputError, match="one to five covers"):
        scenario_explorer(LINE[0], trees, LINE[2])
