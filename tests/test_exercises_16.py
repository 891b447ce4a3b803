"""Lesson 16: its judges, and what its prose says of the widget."""

import re
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from checks import assert_refused, assert_well_behaved
from mutation import assert_judged
from scipy.optimize import linear_sum_assignment

import badto_lite as bl
from badto_lite.exercises import lesson16 as ex
from badto_lite.widgets import move_explorer

DET = "round(np.linalg.det(A[np.ix_(rows, columns)]), {})".format
EQUIVALENT = {
    "is_totally_unimodular": {
        "height + 1 -> height + 2": "there is no such choice of rows",
        "range(1, height + 1) -> range(0, height + 1)": "an empty matrix has the determinant 1",
        f"{DET(6)} -> {DET(5)}": "either removes the rounding error",
        f"{DET(6)} -> {DET(7)}": "either removes the rounding error",
    },
    "travel_within_range": {
        "cp.sum(y, axis=0) == 1 -> cp.sum(y, axis=0) >= 1": "a second robot never saves travel"
    },
}


@pytest.mark.parametrize("name", ex.__all__)
def test_an_exercise_takes_its_solution_and_no_wrong_mutant(name):
    assert_well_behaved(getattr(ex, name))
    assert_judged(getattr(ex, name), EQUIVALENT.get(name, ()))


def least(distance):
    return distance[linear_sum_assignment(distance)].sum()


def flow(distance, sign=1):
    graph = nx.DiGraph()
    for (k, p), length in np.ndenumerate(distance):
        graph.add_edge(k, f"place {p}", weight=length)
        graph.nodes[k]["demand"], graph.nodes[f"place {p}"]["demand"] = -sign, sign
    return graph


def through_a_depot(distance):
    graph = flow(distance)
    graph.add_node("depot", demand=-distance.shape[1])
    for k in range(len(distance)):
        graph.add_edge("depot", k, capacity=1)
        graph.nodes[k]["demand"] = 0
    return graph


def by_whole_determinants(A):
    return all(
        abs(round(np.linalg.det(A[np.ix_(rows, columns)]))) <= 1
        for size in range(1, min(A.shape) + 1)
        for rows in combinations(range(A.shape[0]), size)
        for columns in combinations(range(A.shape[1]), size)
    )


def test_other_right_answers_pass():
    assert ex.whole_robots.check(lambda lengths, span: np.ceil(lengths / span).sum()).passed
    assert ex.travel_within_range.check(lambda d, r: least(np.where(d > r, np.inf, d))).passed
    assert ex.as_flow.check(through_a_depot).passed
    assert ex.is_totally_unimodular.check(by_whole_determinants).passed


@pytest.mark.parametrize(
    "exercise, answer, words",
    [
        (ex.whole_robots, lambda ls, span: np.ceil(ls.sum() / span), "round each segment up"),
        (ex.whole_robots, lambda ls, span: (ls // span + 1).sum(), "3 in all, not 5"),
        (ex.travel_within_range, lambda d, reach: least(d), "beyond its range"),
        (ex.travel_within_range, lambda d, reach: d.min(axis=0).sum(), "one place each"),
        (ex.is_totally_unimodular, lambda A: np.isin(A, (-1, 0, 1)).all(), "determinant is 2"),
        (ex.as_flow, lambda d: flow(0 * d), "its weight="),
        (ex.as_flow, flow, "Where do the spare robots go?"),
        (ex.as_flow, lambda d: flow(d, -1), "A supply is negative"),
        (ex.as_flow, lambda d: nx.DiGraph(), "cannot solve"),
    ],
)
def test_a_likely_mistake_is_explained(exercise, answer, words):
    assert_refused(exercise, answer, words)


def test_the_things_to_try():
    campus = bl.example("campus")
    panel = move_explorer(bl.simulate(campus, bl.Settings(gamma=0), 12, swarm=bl.Swarm(24, 40)))

    def figures(step, rule):
        """The robots that move, their total travel, and the longest move."""
        panel.controls["step"].value, panel.controls["rule"].value = step, rule
        return re.findall("<b>(.*?)</b>", panel.view.value)[1:]

    assert figures(7, "Greedy")[1] == "3,818"
    assert figures(7, "Least total") == ["16", "3,318", "384"]
    assert figures(7, "Least squares") == ["21", "3,766", "250"]
    assert figures(1, "Greedy") == figures(1, "Least total") == figures(1, "Least squares")
    assert panel.view.value.count('class="robot"') == 24
    with pytest.raises(bl.InputError, match="no robots"):
        move_explorer(bl.simulate(campus, steps=1))
