"""The judges of lessons 00 to 08, and the tools that all judges share."""

import importlib
from collections import Counter
from itertools import combinations
from math import comb

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from mutation import assert_judged

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite.exercises import judging
from badto_lite.exercises.exercise import Wrong, exercise
from badto_lite.fst import reached

LESSONS = [importlib.import_module(f"badto_lite.exercises.lesson{k:02}") for k in range(9)]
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


def within_budget(model, k):
    rows = [*F.tree_rows(model), cp.sum(1 - model.z) >= k]
    return F.cut_rounds(model, F.length(model), rows)[-1].objective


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


def links(fsts):
    return sum(len(fst.terminals) - 1 for fst in fsts)


def within(pieces, group):
    return sum(len([j for j in piece if j in group][1:]) for piece in pieces)


def drain_then_charge(battery, covered, charge, drain):
    return np.minimum(np.maximum(battery - drain, 0) + charge * covered, 100)


def island_with_a_variable(model, group):
    used = cp.Variable(boolean=True)
    yield leads_out(model, group) @ model.x >= used
    yield [used >= 1 - model.z[j] for j in group]


def excess_of_every_row(pieces, group):
    v = {j: int(j in sum(pieces, ())) for j in group}
    return max(within(pieces, group) - (sum(v.values()) - v[t]) for t in group)


def unbeaten(plans):
    table = pd.DataFrame(plans, columns=["length", "need"]).sort_values("need", ascending=False)
    return table.sort_values("length", kind="stable").loc[
        lambda t: t.need > t.need.cummax().shift(fill_value=-1)
    ]


def no_short_cycle(fsts, n):
    pairs = [set(a.terminals) & set(b.terminals) for a, b in combinations(fsts, 2)]
    touched = {j for fst in fsts for j in fst.terminals}
    return len(touched) == n == links(fsts) + 1 and all(len(pair) < 2 for pair in pairs)


def sorted_stars(before, after):
    return directed_stars([sorted(t) for t in before], [sorted(t) for t in after])


def bearing(point):
    return np.degrees(np.arctan2(*point))


def circle_is_empty(points, j, k):
    return int(all((p - points[j]) @ (p - points[k]) >= 0 for p in points))


def limit_by_norm(model, k):
    return [] if model.x_prev is None else [cp.norm1(model.x - model.x_prev) <= k]


# A mistake that a student might well make, and part of the message that is meant for it.
MISTAKES = [
    ("first_step_at", lambda t, level: (t.min_battery >= level).idxmax(), "Steps count from 1"),
    ("at_most", lambda x, k: [cp.sum(x) == k], "forbid x = [0, 0, 0, 0]"),
    ("first_step_at", lambda t, level: t[t.min_battery >= level].step[0], ".iloc[0]"),
    ("at_most", lambda x, k: [np.sum(x) <= k], "use cp.sum"),
    ("at_most", lambda x, k: [len(x) <= k], "x.size"),
    ("at_most", lambda x, k: [cp.sum(x)], "Yours has an expression"),
    ("at_most", lambda x, k: [cp.sum_squares(x) <= k], "not linear"),
    ("at_most", lambda x, k: [cp.sum(x) <= np.inf * (k + 1)], "not finite"),
    ("at_least", lambda m, k: [cp.sum(EARLIER) >= k], "from an earlier cell"),
    ("two_junctions", lambda *p: one_junction(*p, solver=cp.HIGHS), "use cp.CLARABEL"),
    ("two_junctions", lambda *p: bl.steiner_tree(bl.Network(p)).length, "is a paired with b"),
    ("break_even", lambda battery, length: length / 0, "Given 80, 0.3, your function raised"),
    ("full_budget", lambda n: 2.3424, "the network that is passed in"),
    ("only_if", lambda x, j, k: [x[j] >= x[k]], "forbid a choice in which cable 0 is not laid"),
    ("only_if", lambda x, j, k: [x[j] * (1 - x[k]) == 0], "one variable by another"),
    ("at_most", lambda x, k: [x @ x <= k], "one variable by another"),
    ("tree_length", lambda p, e: sum(norm(p[j] - p[k]) ** 2 for j, k in e), "their squares"),
    ("angle", lambda a, s, b: np.arccos((a - s) @ (b - s) / norm(a - s) / norm(b - s)), "radians"),
    ("two_junctions", one_junction, "the two diagonals"),
    ("three_terminals", melzak_without_flat_triangles, "120° or more"),
    ("at_most_one", lambda m, j, k: [m.A[j] @ m.x <= 1], "forbid this choice, but"),
    ("at_most_one", lambda m, j, k: [], "which is a cycle"),
    ("reachable", one_pass, "until a pass adds nothing"),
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
    ("all_of", lambda y, x: [y <= x, y >= cp.sum(x) - 1], "y should be 0, but your constraints"),
    ("any_of", lambda y, x: [y >= cp.sum(x) / x.size, y <= cp.sum(x)], "push y up"),
    ("terminals_needed", lambda n, up, down: np.ceil(n * down / up), "11 covered with the source"),
    ("moved_length", lambda m: m.c @ (m.x - m.x_prev), "and removes"),
    ("moved_length", lambda m: m.c @ cp.abs(m.x - m.x_prev), "gamma is 3"),
    ("moved_length", lambda m: m.c @ cp.square(m.x - m.x_prev), "not linear"),
    ("moved_length", lambda m: -m.c @ cp.abs(m.x - m.x_prev), "cp.abs is pushed the other way"),
    ("any_of", lambda y, x: [y == cp.max(x)], "cp.max is pushed the other way"),
    ("is_tree", lambda fsts, n: len(reached(fsts, 0)) == n, "by 3 links where a tree has 2"),
    ("is_tree", lambda fsts, n: links(fsts) == n - 1, "the count is right, but"),
    ("is_tree", lambda fsts, n: links(fsts), "True or False, not 2"),
    ("no_island", lambda m, g: [leads_out(m, g) @ m.x >= 1 - m.z[g[0]]], "no FST leaves"),
    ("no_island", lambda m, g: [leads_out(m, g) @ m.x >= 1 - m.z[g[-1]]], "no FST leaves"),
    ("no_island", lambda m, g: [leads_out(m, g) @ m.x >= 1 - m.z[g[:2]]], "no FST leaves"),
    ("cut_excess", lambda pieces, g: within(pieces, g) - (len(g) - 1), "reads 0 <= 0"),
    ("best_at", lambda plans, alpha: max(plans, key=lambda p: p[1]), "(0, 0) has 0"),
    ("gated", lambda w, x, u, most: [w == x * u], "not linear"),
    ("gated", lambda w, x, u, most: [w <= u, w <= most * x], "w must be 6"),
    ("gated", lambda w, x, u, _: [w <= u, w <= 99 * x, w >= u - 99 * (1 - x)], "most = 4000"),
    ("next_levels", lambda b, on, up, down: b + up * on - down, "goes to 100, not 103"),
    ("next_levels", drain_then_charge, "goes to 15, not 20"),
    ("at_most_changes", lambda m, k: [(1 - m.x_prev) @ m.x <= k], "allow this choice, but it adds"),
    ("star_changes", directed_stars, "are the same edge"),
    ("printed_size", lambda m: (m.m + m.n + comb(m.m, 2), 0), "pairs that share a terminal"),
    ("least_budget", without_cuts, "Are the subtour cuts there?"),
    ("least_budget", within_budget, "includes F.budget"),
    ("paired_gain", unpaired, "Pair the rows by layout"),
    ("is_gabriel", lambda points, j, k: True, "lies in its circle"),
    # Right on small or regular cases, and no others.
    ("tree_length", lambda p, e: bl.spanning_tree(bl.Network(p)).length, "makes 4.5, not 3.5"),
    ("angle", lambda a, s, b: abs(bearing(a - s) - bearing(b - s)), "52.5°, not 307.5"),
    ("angle", lambda *p: round(EXERCISES["angle"]._solution(*p)), "meet at 52.5°"),
    ("two_junctions", lambda a, b, c, d: norm(a - c) + 3**0.5 * norm(a - b), "a rectangle"),
    ("reachable", lambda fsts, s: one_pass(fsts * 3, s), "until a pass adds nothing"),
    ("reachable", lambda fsts, s: one_pass((fsts + fsts[::-1]) * 2, s), "You miss"),
    ("is_tree", no_short_cycle, "3 and 4 are cut off"),
    ("at_most_one", lambda m, j, k: [(m.A[j] + m.A[k]) @ m.x <= 3], "forbid this choice"),
    ("no_island", lambda m, g: [6 * leads_out(m, g) @ m.x >= cp.sum(1 - m.z[g])], "does lead out"),
    ("no_island", lambda m, g: [island_with_a_variable(m, g), sum(m.x) <= 2], "forbid this"),
    ("at_most_changes", lambda m, k: limit_by_norm(m, max(k, 1)), "k is 0"),
    ("at_most_changes", lambda m, k: [cp.norm1(m.x - m.x_prev) <= k], "return an empty list"),
    ("at_most_changes", lambda m, k: limit_by_norm(m, k) or None, "return an empty list"),
    ("star_changes", sorted_stars, "the star's centre moves"),
    ("my_priority", lambda battery: battery / 100, "Need is the other way"),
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
    ("first_step_at", lambda t, level: t.step[t.min_battery >= level].head(1)),
    ("at_most", lambda x, k: [[(cp.norm1(x) <= k,)], []]),
    ("only_if", lambda x, j, k: np.array([x[k] - x[j] >= 0])),
    ("angle", lambda a, s, b: abs(np.angle(complex(*a - s) / complex(*b - s), deg=True))),
    ("at_most_one", lambda m, j, k: [(m.A[j] & m.A[k]) @ m.x <= 1]),
    ("reachable", lambda fsts, source: (j for j in reached(fsts, source))),
    ("reachable", lambda fsts, source: dict.fromkeys(reached(fsts, source)).keys()),
    ("is_tree", lambda fsts, n: int(links(fsts) == n - 1 and not F.cycles(fsts))),
    ("is_tree", lambda fsts, n: np.array([links(fsts) + 1 == len(reached(fsts, 0)) == n])),
    ("cable_limit", lambda m, metres: np.array([f.length for f in m.pool]) @ m.x <= metres),
    ("no_island", island_with_a_variable),
    ("no_island", lambda m, g: leads_out(m, g) @ m.x >= cp.max(1 - m.z[g])),
    ("no_island", lambda m, g: ([leads_out(m, g) @ m.x + m.z[j] >= 1] for j in g)),
    ("cut_excess", excess_of_every_row),
    ("undominated", unbeaten),
    ("undominated", lambda plans: (iter(row) for row in unbeaten(plans).to_numpy())),
    ("best_at", lambda plans, alpha: np.array(plans)[np.argmax(np.array(plans) @ [-1, alpha])]),
    ("overpayment", lambda m: -m.r @ cp.pos(m.A @ m.x - 1)),
    ("times_paid", lambda d: d * (1 - (d - 1) / 2 * (1 - (d - 2) / 3))),
    ("all_of", lambda y, x: [[y <= x[i] for i in range(x.size)], y >= 1 - cp.sum(1 - x)]),
    ("gated", lambda w, x, u, most: [w <= 2 * most * x, cp.abs(w - u) <= most * (1 - x)]),
    ("next_levels", lambda b, on, up, down: (sorted([0, v, 100])[1] for v in b + up * on - down)),
    ("printed_size", lambda m: iter(np.array(EXERCISES["printed_size"]._solution(m), float))),
    ("paired_gain", lambda *given: pd.Series(EXERCISES["paired_gain"]._solution(*given))),
    ("is_gabriel", circle_is_empty),
]

SHORTHAND = [
    ("all_of", lambda y, x: [y <= cp.min(x), y >= cp.sum(x) - x.size + 1], "cp.min"),
    ("any_of", lambda y, x: [y >= cp.max(x), y <= cp.sum(x)], "cp.max"),
    ("moved_length", lambda m: m.settings.gamma * m.c @ cp.abs(m.x - m.x_prev), "cp.abs"),
    ("at_most_changes", limit_by_norm, "cp.norm1"),
]

# The mutants that are right answers too, and why.
IN_RANGE = "a cosine lies between -1 and 1 but for rounding"
TWO_ENDS = "an island has two terminals or more, so one of them keeps its row"
EQUIVALENT = {
    "angle": {"-1 -> -2": IN_RANGE, "np.clip(cosine, -1, 1) -> np.clip(cosine, -1, 2)": IN_RANGE},
    "three_terminals": {
        "r ** 2 >= p ** 2 + q ** 2 + p * q -> r ** 2 > p ** 2 + q ** 2 + p * q": (
            "at exactly 120 degrees both cases give the same length"
        ),
        "(a + b) / 2 + side * height -> (a + b) / 2 - side * height": "both sides are tried",
    },
    "is_tree": {
        "{0} -> {1}": "a search may start from any terminal",
        "links == n - 1 -> links <= n - 1": "fewer links cannot join them all",
        "len(found) == n -> len(found) >= n": "there are only n to find",
    },
    "no_island": {
        "for j in group -> for j in list(group)[1:]": TWO_ENDS,
        "for j in group -> for j in list(group)[:-1]": TWO_ENDS,
    },
    "least_budget": {
        "cp.sum(1 - model.z) >= k -> cp.sum(1 - model.z) == k": (
            "they differ only if a pool's shortest tree on more terminals is shorter: see below"
        )
    },
    "is_gabriel": {
        "np.linalg.norm(others - centre, axis=1) > radius -> "
        "np.linalg.norm(others - centre, axis=1) >= radius": "the task puts nobody on the circle"
    },
}


def test_there_are_at_least_33_exercises_and_each_has_a_mistake_here():
    assert len(EXERCISES) >= 33 and {name for name, *_ in MISTAKES} == set(EXERCISES)


def test_no_two_exercises_share_a_name():
    # The record of a student's progress knows them by name alone.
    course = (importlib.import_module(f"badto_lite.exercises.lesson{k:02}") for k in range(14))
    names = Counter(name for lesson in course for name in lesson.__all__)
    assert [name for name in names if names[name] > 1] == []


@pytest.mark.full
# A priority rule is judged by its score, and many a small change to a good rule is good too.
@pytest.mark.parametrize("name", sorted(set(EXERCISES) - {"my_priority"}))
def test_only_the_mutants_that_are_right_pass(name):
    assert_judged(EXERCISES[name], EQUIVALENT.get(name, {}))


def test_in_a_steiner_pool_more_terminals_take_more_wire():
    for seed in range(40):
        model = F.Model(bl.random_network(5, seed))
        least = dict.fromkeys(range(1, 6), np.inf)
        for fsts in judging.trees(model):
            count = links(fsts) + 1
            least[count] = min(least[count], sum(fst.length for fst in fsts))
        assert list(least.values()) == sorted(least.values())


@pytest.mark.full
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda battery: 1 - battery / 100, "Too many run empty"),
        (lambda battery: 3.0 * (battery < 15), "end too low"),
        (lambda battery: 30 * 0.5 ** ((battery - battery.min()) / 12), "much switching"),
    ],
)
def test_a_priority_rule_must_meet_each_of_three_marks(rule, message):
    feedback = EXERCISES["my_priority"].check(rule)
    assert not feedback.passed and message in feedback.message


def test_a_lax_judge_is_caught_by_its_mutants():
    def judge(answer):
        if answer(2) != 4:
            raise Wrong("Twice 2 is 4.")

    @exercise(judge, "Double it.")
    def twice(n):
        return 2 * n

    with pytest.raises(AssertionError, match=r"2 \* n -> 2 \+ n"):
        assert_judged(twice)


@pytest.mark.parametrize(("name", "answer", "atom"), SHORTHAND, ids=[s[0] for s in SHORTHAND])
def test_shorthand_passes_with_a_remark(name, answer, atom):
    feedback = EXERCISES[name].check(answer)
    assert feedback.passed and f"Your {atom} is shorthand" in feedback.message
    assert "shorthand" not in EXERCISES[name].check(EXERCISES[name]._solution).message


def test_shorthand_counts_as_the_rows_that_it_stands_for():
    x, y = cp.Variable(3), cp.Variable()
    assert judging.count_rows([x <= y, y == 1]) == 4
    assert judging.count_rows([cp.max(x) <= y]) == 3 + 1
    assert judging.count_rows([cp.norm1(x) <= y]) == 2 * 3 + 1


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


@pytest.mark.full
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
    hints = EXERCISES[name].hints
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
