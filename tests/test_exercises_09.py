"""Lesson 9: its judges, the library's branch and bound, and what its prose says of the widget."""

import heapq
import math
import re
from itertools import count, product

import cvxpy as cp
import numpy as np
import pytest
from checks import assert_refused, assert_well_behaved
from mutation import assert_judged
from scipy.optimize import linprog

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite import plots, widgets
from badto_lite.exercises import lesson09 as ex
from badto_lite.exercises import lesson11
from badto_lite.modelling import branching
from badto_lite.plots.canvas import png

HIRE = [9, 13], [[5, 10], [3, 4]], [36, 18], [6, 5], ["vans", "lorries"]
split = ex.split_box._solution
EQUIVALENT = {
    "branch_and_bound": {
        "continue -> pass #2": "it splits a whole point's box too, and then drops both parts",
        "error.max() < 1e-06 -> error.max() <= 1e-06": "no point is just that far off",
    }
}


def searcher(tolerance=1e-6, prune=True, first_plan=False, start=math.inf, split=split):
    def search(relax, low, high):
        best, waiting = start, [(low, high)]
        while waiting:
            low, high = waiting.pop(0)
            bound, point = relax(low, high)
            if point is None or (prune and bound > best):
                continue
            if np.abs(point - point.round()).max() > tolerance:
                waiting += split(low, high, point)
            elif first_plan:
                return bound
            else:
                best = min(best, bound)
        return best

    return search


def recursive(relax, low, high, best=math.inf):
    bound, point = relax(list(low), tuple(high))
    if bound >= best:
        return best
    if np.allclose(point, point.round(), atol=1e-6):
        return bound
    for box in split(low, high, point):
        best = recursive(relax, *box, best)
    return best


def lowest_bound_first(relax, low, high):
    """It solves each box twice: to queue it, and when its turn comes."""
    order, queue = count(1), [(relax(low, high)[0], 0, low, high)]
    while queue[0][0] < math.inf:
        bound, _, low, high = heapq.heappop(queue)
        point = relax(low, high)[1]
        if np.abs(point - point.round()).max() < 1e-6:
            return bound
        for box in split(low, high, point):
            heapq.heappush(queue, (relax(*box)[0], next(order), *box))
    return math.inf


def every_point(relax, low, high):
    ranges = (range(int(a), int(b) + 1) for a, b in zip(low, high, strict=True))
    return min(relax(point, point)[0] for point in product(*ranges))


def split_at(pick=lambda point: branching.fractions(point).argmax(), down=np.floor, up=np.ceil):
    def answer(low, high, point):
        chosen = np.arange(len(point)) == pick(point)
        yield np.where(chosen, up(point), low), high
        yield low, np.where(chosen, down(point), high)

    return answer


def split_in_place(low, high, point):
    high[0] = np.floor(point[0])
    return (low, high), (low, high)


def by_fst(row):
    return lambda m: (row(m, m.x[i], m.z[list(fst.terminals)]) for i, fst in enumerate(m.pool))


@pytest.mark.parametrize("name", ex.__all__)
def test_an_exercise_takes_its_solution_and_no_wrong_mutant(name):
    assert_well_behaved(getattr(ex, name))
    assert_judged(getattr(ex, name), EQUIVALENT.get(name, {}))


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("split_box", split_in_place, "Change a .copy()"),
        ("split_box", split_at(pick=lambda point: (point % 1 > 0).argmax()), "more than 1e-6"),
        ("split_box", split_at(up=lambda point: np.ceil(point) + 1), "integer point (4, 0)"),
        ("split_box", split_at(up=lambda point: point + 0.1), "not an integer"),
        ("proven_floor", lambda best, bounds: max([*bounds, -99]), "lower bound is 55.8"),
        ("proven_floor", lambda best, bounds: min(bounds), "no open node can"),
        ("branch_and_bound", searcher(prune=False), "branch and never bound"),
        ("branch_and_bound", searcher(tolerance=0), "within 1e-6 as an integer"),
        ("branch_and_bound", searcher(tolerance=0.1), "no integer point is that cheap"),
        ("branch_and_bound", searcher(start=0), "best = np.inf"),
        ("branch_and_bound", searcher(first_plan=True), "after its first plan"),
        ("branch_and_bound", searcher(split=lambda *box: split(*box)[1:]), "(2, 3) costs 57"),
        ("branch_and_bound", lambda relax, low, high: relax(low, high)[0], "that cheap"),
        ("branch_and_bound", lambda relax, low, high: relax(0, 1), "two arrays, low and high"),
        ("round_row", lambda a, b: math.floor(b), "multiple of 2"),
        ("round_row", lambda a, b: b - b % min(a), "= 14, which your 12 forbids"),
        ("round_row", lambda a, b: math.gcd(*a) * math.ceil(b / math.gcd(*a)), "can be lower"),
        ("one_row_per_fst", lambda m: F.coverage(m)[:1], "write one for each"),
        ("one_row_per_fst", lambda m: [m.x + m.A.T @ m.z <= 1], "forbid this choice"),
        ("one_row_per_fst", by_fst(lambda m, x, z: x + cp.max(z) <= 1), "shorthand"),
        ("one_row_per_fst", by_fst(lambda m, x, z: x + z[0] <= 1), "in a chosen FST"),
        ("one_row_per_fst", by_fst(lambda m, x, z: sum(z) <= 9 * (1 - x) + 0.5), "= 0.01"),
        pytest.param("branch_and_bound", every_point, "600 nodes", marks=pytest.mark.full),
    ],
)
def test_a_mistake_is_named(name, answer, words):
    assert_refused(getattr(ex, name), answer, words)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("split_box", split_at(pick=lambda point: np.flatnonzero(branching.fractions(point))[-1])),
        ("proven_floor", lambda best, bounds: np.min(bounds, initial=best)),
        ("branch_and_bound", searcher()),
        ("branch_and_bound", recursive),
        ("branch_and_bound", lowest_bound_first),
        ("branch_and_bound", lambda *problem: bl.search_tree(*problem)[-1].best),
        (
            "round_row",
            lambda a, b: max(t for x in np.ndindex(*[6] * len(a)) if (t := np.dot(a, x)) <= b),
        ),
        ("one_row_per_fst", lambda m: [m.A.T @ m.z <= m.n * (1 - m.x)]),
        ("one_row_per_fst", by_fst(lambda m, x, z: [x + cp.sum(z) / z.size <= 1])),
    ],
)
def test_an_unusual_right_answer_passes(name, answer):
    assert (feedback := getattr(ex, name).check(answer)).passed, feedback


def test_the_exercises_that_moved_to_lesson_11_are_still_here():
    assert ex.combine is lesson11.combine and ex.lagrangian_bound is lesson11.lagrangian_bound


def test_the_search_agrees_with_brute_force_and_its_corners_with_an_lp_solver():
    rng, fates = np.random.default_rng(0), set()
    for _ in range(40):
        cost, A, most = rng.integers(-9, 10, 2), rng.integers(-9, 10, (3, 2)), rng.integers(1, 9, 2)
        b = A @ rng.integers(0, most + 1) - rng.integers(0, 9, 3)
        nodes = bl.search_tree(branching.Region(cost, A, b, most, ["x", "y"]).relax, [0, 0], most)
        costs = [cost @ x for x in np.ndindex(*most + 1) if (A @ x >= b).all()]
        assert nodes[-1].best == pytest.approx(min(costs))
        for node in nodes:
            lp = linprog(cost, -A, -b, bounds=np.transpose([node.low, node.high]))
            assert node.bound == pytest.approx(lp.fun if lp.success else math.inf)
        fates |= {node.fate for node in nodes}
    assert fates == {"split", "whole", "beaten", "empty"}


def test_a_search_that_never_ends_is_stopped(monkeypatch):
    monkeypatch.setattr(branching, "MOST_NODES", 20)
    with pytest.raises(bl.InputError, match="20 nodes were not enough"):
        bl.search_tree(lambda low, high: (0, [0.5]), [0], [1])


def test_the_things_to_try_have_the_answers_given():
    draw = widgets.search_explorer(*HIRE).draw

    def figures(*state):
        return re.findall("<b>(.*?)</b>", draw(*state))

    assert figures(3, 0, False, False) == ["3", "2", "none", "55.8"]
    assert figures(4, 0, False, False) == ["4", "1", "57", "55.8"]
    assert "(2, 3), at 57" in draw(4, 0, False, False)
    assert "at 56.8. That is fractional" in draw(5, 0, False, False)
    assert figures(6, 0, False, False) == ["6", "1", "57", "56.8"]
    assert "ended at node 7" in draw(8, 0, False, False)
    ends = {choice: figures(11, *choice) for choice in product((0, 1), *[(False, True)] * 2)}
    assert {tuple(end[1:]) for end in ends.values()} == {("0", "57", "57")}
    assert {end[0] for end in ends.values()} == {"7", "11"}
    assert [ends[0, first, False][0] for first in (False, True)] == ["7", "11"]


def test_the_pictures_name_what_they_mark():
    def key(ax):
        png(ax.figure)
        return [text.get_text() for text in ax.get_legend().get_texts()]

    assert "the cheapest integer point: (2, 3), at 57" in key(plots.region(*HIRE))
    assert not any("57" in entry for entry in key(plots.region(*HIRE, best=False)))
    network = bl.example("square")
    pool = [bl.FST.between(network, 0, j) for j in (1, 2, 3)]
    shown = key(plots.fractions(network, pool, [0.25, -1e-12, 1]))
    assert shown == ["1.00 of the FST on 0, 3", "0.25 of the FST on 0, 1"]


def test_names_stay_text():
    assert "<i>" not in widgets.search_explorer(*HIRE[:4], ["<i>a", "<i>b"]).view.value


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bl.search_tree([0], [1], min), "pass it first"),
        (lambda: bl.search_tree(min, [1], [0]), "least values first"),
        (lambda: bl.search_tree(min, [0], [1, 1]), "as many numbers as low"),
        (lambda: bl.search_tree(lambda *box: 3, [0], [1]), "return the pair"),
        (lambda: bl.search_tree(lambda *box: ([0.5], 3), [0], [1]), "and then the point"),
        (lambda: plots.region(HIRE[1], HIRE[0], *HIRE[2:]), "cost is"),
        (lambda: plots.region(*HIRE[:3], [6, 500]), "from 1 to 20"),
        (lambda: plots.region(*HIRE[:4], "vans"), "give two"),
        (lambda: widgets.search_explorer(*HIRE[:3], [1, 1]), "raise most"),
        (
            lambda: plots.fractions(square := bl.example("square"), bl.candidates(square), None),
            "solved",
        ),
    ],
)
def test_wrong_arguments_are_refused(call, words):
    with pytest.raises(bl.InputError, match=words):
        call()
