import importlib
from math import comb

import cvxpy as cp
import numpy as np
import pytest

import badto_lite as bl
from badto_lite import formulation as F

LESSONS = [importlib.import_module(f"badto_lite.exercises.lesson{k:02}") for k in range(11)]
EXERCISES = {name: getattr(lesson, name) for lesson in LESSONS for name in lesson.__all__}
each_exercise = pytest.mark.parametrize("name", EXERCISES)
norm = np.linalg.norm
EARLIER = cp.Variable(9, boolean=True)  # as a lesson's own x is


def one_junction(*points, solver=None):
    s = cp.Variable(2)
    return cp.Problem(cp.Minimize(sum(cp.norm(s - p) for p in points))).solve(solver)


def melzak_without_flat_triangles(a, b, c):
    height = np.sqrt(3) / 2 * np.array([a[1] - b[1], b[0] - a[0]])
    return max(norm((a + b) / 2 + side * height - c) for side in (1, -1))


def one_pass(fsts, source):
    found = {source}
    for fst in fsts:
        if found & set(fst.terminals):
            found |= set(fst.terminals)
    return found


def leads_out(model, group):
    return np.array([0 < len(set(f.terminals) & set(group)) < len(f.terminals) for f in model.pool])


def without_cuts(model, k):
    rows = F.counting(model) + F.coverage(model) + F.source(model) + [cp.sum(1 - model.z) >= k]
    return F.solve(F.length(model), rows)


def unpaired(table, old, new):
    a, b = (table[table.method == name].final_min_battery for name in (old, new))
    return b.mean() - a.mean(), np.hypot(a.sem(), b.sem())


def directed_stars(before, after):
    old, new = ({(t[0], j) for t in plan for j in t[1:]} for plan in (before, after))
    return len(old ^ new)


def changes_by_slack(model, k):
    if model.x_prev is None:
        return []
    slack = cp.Variable(model.m)
    return [slack >= model.x - model.x_prev, slack >= model.x_prev - model.x, cp.sum(slack) <= k]


def ties_destroy_each_other(left, right, budget):
    sums = [(p[0] + q[0], p[1] + q[1]) for p in left for q in right if p[0] + q[0] <= budget]
    return [p for p in sums if sum(q[0] <= p[0] and q[1] <= p[1] for q in sums) == 1]


def crosses(model, road):
    return np.array([any(p[0] < road < q[0] for p, q in fst.segments) for fst in model.pool])


# A mistake that a student might well make, and part of the message that is meant for it.
MISTAKES = [
    ("first_step_at", lambda t, level: (t.min_battery >= level).idxmax(), "Steps count from 1"),
    ("at_most", lambda x, k: [cp.sum(x) == k], "forbid x = [0, 0, 0, 0]"),
    ("first_step_at", lambda t, level: t[t.min_battery >= level].step[0], ".iloc[0]"),
    ("at_most", lambda x, k: [np.sum(x) <= k], "use cp.sum"),
    ("at_most", lambda x, k: [len(x) <= k], "x.size"),
    ("at_most_one", lambda m, j, k: [(m.A[j] & m.A[k]) @ m.x <= 1], "compare first"),
    ("at_least", lambda m, k: [cp.sum(EARLIER) >= k], "from an earlier cell"),
    ("two_junctions", lambda *p: one_junction(*p, solver=cp.HIGHS), "use cp.CLARABEL"),
    ("two_junctions", lambda *p: bl.steiner_tree(bl.Network(p)).length, "is a paired with b"),
    ("break_even", lambda battery, length: length / 0, "Given 80, 0.3, your function raised"),
    ("full_budget", lambda n: 2.3424, "the network that is passed in"),
    ("only_if", lambda x, j, k: [x[j] >= x[k]], "forbid a choice in which cable 0 is not laid"),
    ("only_if", lambda x, j, k: [x[j] * (1 - x[k]) == 0], "not linear"),
    ("tree_length", lambda p, e: sum(norm(p[j] - p[k]) ** 2 for j, k in e), "their squares"),
    ("angle", lambda a, s, b: np.arccos((a - s) @ (b - s) / norm(a - s) / norm(b - s)), "radians"),
    ("two_junctions", one_junction, "the two diagonals"),
    ("three_terminals", melzak_without_flat_triangles, "120° or more"),
    ("at_most_one", lambda m, j, k: [m.A[j] @ m.x <= 1], "forbid this choice, but"),
    ("at_most_one", lambda m, j, k: [], "which is a cycle"),
    ("reachable", one_pass, "one pass over them may not be enough"),
    ("reachable", lambda f, s: {s, *(j for t in f for j in t.terminals)}, "no path to the source"),
    ("full_budget", lambda n: bl.steiner_tree(n).length, "a budget is normalised"),
    ("full_budget", lambda n: bl.spanning_tree(n).length / n.diagonal, "With Steiner points"),
    ("cable_limit", lambda m, metres: [m.c @ m.x <= metres], "allow this choice, but it takes"),
    ("at_least", lambda m, k: [cp.sum(m.z) >= k], "allow this choice, but it covers 1"),
    ("no_island", lambda m, g: [leads_out(m, g) @ m.x >= 1], "needs no way out"),
    ("break_even", lambda battery, length: length / (battery / 100), "does not cancel"),
    ("urgent_reward", lambda m, v: 10 * (m.network.battery < v) @ (1 - m.z), "Check the sign"),
    ("urgent_reward", lambda m, v: -10 * (m.network.battery < v) @ (1 - m.z), "alpha is 4"),
    ("undominated", lambda plans: plans, "You keep (3, 4), but (2, 5)"),
    ("times_paid", lambda d: d - comb(d, 2) - comb(d, 3), "plus 1 for its triples"),
    ("overpayment", lambda m: -m.r @ (m.A @ m.x - 1), "overpays no terminal"),
    ("all_of", lambda y, x: [y <= x], "push y up"),
    ("all_of", lambda y, x: [y <= x, y >= cp.sum(x) - 1], "y should be 0, but your rows forbid"),
    ("any_of", lambda y, x: [y >= cp.sum(x) / x.size, y <= cp.sum(x)], "push y up"),
    ("terminals_needed", lambda n, up, down: np.ceil(n * down / up), "11 covered with the source"),
    ("moved_length", lambda m: m.c @ (m.x - m.x_prev), "and removes"),
    ("moved_length", lambda m: m.c @ cp.abs(m.x - m.x_prev), "not linear"),
    ("at_most_changes", lambda m, k: [(1 - m.x_prev) @ m.x <= k], "allow this choice, but it adds"),
    ("star_changes", directed_stars, "are the same edge"),
    ("printed_size", lambda m: (m.m + m.n + comb(m.m, 2), 0), "pairs that share a terminal"),
    ("least_budget", without_cuts, "Are the subtour cuts there?"),
    ("paired_gain", unpaired, "Pair the rows by layout"),
    ("is_gabriel", lambda points, j, k: True, "lies in its circle"),
    ("my_priority", lambda battery: battery / 100, "Need is the other way"),
    ("my_priority", lambda battery: 1 - battery / 100, "Too many run empty"),
    ("my_priority", lambda battery: 3.0 * (battery < 15), "end too low"),
    ("my_priority", lambda battery: 30 * 0.5 ** ((battery - battery.min()) / 12), "much switching"),
    ("one_row_per_fst", lambda m: F.coverage(m)[:1], "write one row for each"),
    ("one_row_per_fst", lambda m: [m.x + m.A.T @ m.z <= 1], "forbid this choice"),
    (
        "lagrangian_bound",
        lambda trees, b, lam: min(c + lam * (x - b) for x, c in trees if x <= b),
        "even one over the budget",
    ),
    (
        "combine",
        lambda one, two, b: [(p[0] + q[0], p[1] + q[1]) for p in one for q in two],
        "but (2, -5) is no longer and no dearer",
    ),
    ("combine", ties_destroy_each_other, "Of equals, keep one"),
    ("must_cover", lambda m, v: [m.z[m.network.battery <= v] == 0], "no terminal strictly below"),
    ("one_per_zone", lambda m, zones: [m.z[zone] == 0 for zone in zones], "in each of the zones"),
    ("one_crossing", lambda m, road: [crosses(m, road) @ m.x <= 1], "is 2"),
]

# Right answers that look nothing like ours.
ALTERNATIVES = [
    ("at_most", lambda x, k: sum(x[i] for i in range(x.size)) <= k),
    ("only_if", lambda x, j, k: (x[j] + (1 - x[k]) <= 1,)),
    ("tree_length", lambda p, e: norm(np.diff(p[np.array(e)], axis=1), axis=2).sum()),
    ("three_terminals", one_junction),
    (
        "at_most_one",
        lambda m, j, k: [sum(m.x[i] for i in range(m.m) if m.A[j, i] and m.A[k, i]) <= 1],
    ),
    ("at_least", lambda m, k: [(m.A.sum(axis=0) - 1) @ m.x >= k - 1]),
    ("no_island", lambda m, g: [len(g) * leads_out(m, g) @ m.x >= cp.sum(1 - m.z[g])]),
    ("overpayment", lambda m: F.exact_reward(m) - F.battery_reward(m)),
    ("at_most_changes", changes_by_slack),
    ("one_row_per_fst", lambda m: [m.A.T @ m.z <= m.n * (1 - m.x)]),
    ("must_cover", lambda m, v: [(m.network.battery < v) @ m.z <= 0]),
]


def test_there_are_at_least_30_exercises_and_each_has_a_mistake_here():
    assert len(EXERCISES) >= 30 and {name for name, *_ in MISTAKES} == set(EXERCISES)


@each_exercise
def test_the_solution_passes(name):
    feedback = EXERCISES[name].check(EXERCISES[name]._solution)
    assert feedback.passed, feedback
    assert EXERCISES[name].solution().data.startswith(f"```python\ndef {name}(")


@each_exercise
@pytest.mark.parametrize("blank", [lambda *_: ..., lambda *_: None, None, ...])
def test_a_blank_is_met_gently(name, blank):
    feedback = EXERCISES[name].check(blank)
    assert feedback.status == "blank" and not feedback and f"ex.{name}.hint()" in feedback.message


@pytest.mark.parametrize(("name", "answer", "message"), MISTAKES, ids=[m[0] for m in MISTAKES])
def test_a_plausible_mistake_gets_its_message(name, answer, message):
    feedback = EXERCISES[name].check(answer)
    assert feedback.status == "wrong" and message in feedback.message


@pytest.mark.parametrize(("name", "answer"), ALTERNATIVES, ids=[a[0] for a in ALTERNATIVES])
def test_another_right_answer_passes(name, answer):
    feedback = EXERCISES[name].check(answer)
    assert feedback.passed, feedback


@each_exercise
@pytest.mark.parametrize("junk", ["text", float("nan"), [[1, 2], [3]], {"a": 1}, cp.Variable(7)])
def test_junk_is_wrong_and_raises_nothing(name, junk):
    assert EXERCISES[name].check(lambda *_: junk).status == "wrong"


@each_exercise
def test_hints_come_one_at_a_time(name):
    hints = EXERCISES[name]._hints
    given = [EXERCISES[name].hint().message for _ in hints]
    assert len(hints) >= 2
    assert all(sum(hint in message for message in given) == 1 for hint in hints)


def test_an_exception_is_shown_as_text():
    def broken(*_):
        raise KeyError("<b>x</b>")

    feedback = EXERCISES["angle"].check(broken)
    assert "KeyError at `raise KeyError" in feedback.message
    assert "<b>x" not in feedback._repr_html_()


def test_a_wrong_constraint_comes_with_a_picture():
    feedback = EXERCISES["at_least"].check(lambda model, k: [])
    assert feedback.picture.startswith(b"\x89PNG") and "<img" in feedback._repr_html_()
