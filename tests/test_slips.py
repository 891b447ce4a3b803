"""A student's slips: each gives the right result, or an error that names its cause."""

from dataclasses import fields, replace
from fractions import Fraction

import cvxpy as cp
import numpy as np
import oracle
import pytest

import badto_lite as bl
from badto_lite import errors, plots
from badto_lite import formulation as F
from badto_lite.plan import edge_changes, segment_changes

NETWORK, TIGHT = bl.random_network(7, 3), bl.Settings(budget=1.2)
EARLIER = F.Model(NETWORK)  # as if left over from an earlier cell
WANTED = [0, min(set(range(7)) - set(bl.solve(NETWORK, TIGHT).covered))]
HAND_MADE_Z = cp.Variable(7)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        (lambda m: [EARLIER.z[3] == 0], "variable z of another model"),
        (lambda m: [m.x[0] <= EARLIER.x[1]], "variable x of another model"),
        (lambda m: F.subtour_cut(EARLIER, [1, 2]), "of another model"),
        (lambda m: [m.z[1] == 0, HAND_MADE_Z[3] == 0], "of another model"),
        (lambda m: [cp.norm(m.x) <= 2], "not linear, and HIGHS"),
        (lambda m: [cp.sum_squares(m.x) <= 2], "not linear, and HIGHS"),
        (lambda m: [m.x[0] * m.x[1] <= 0], r"x\[0\] \* x\[1\].*product of two binaries"),
        (lambda m: [cp.abs(m.x[0] - m.x[1]) >= 1], "may only be held down"),
        (lambda m: [m.z[1] <= np.nan], "NaN"),
        (lambda m: [np.full(m.m, np.nan) @ m.x <= 1], "NaN"),
        (lambda m: [m.z[1] <= cp.Parameter()], "parameter with no value"),
        (lambda m: [m.z[1].value == 0], r"reads a variable's \.value"),
        (lambda m: [m.z[1].value != 1], r"reads a variable's \.value"),
        (lambda m: [m.z.value[1] == 0], r"reads a variable's \.value"),
        (lambda m: [cp.sum(cp.abs(m.x - m.x_prev)) <= 2], "x_prev, which is None"),
        (lambda m: [m.x_prev @ m.x >= 1], "x_prev, which is None"),
        (lambda m: [m.x_prev.sum() <= cp.sum(m.x)], "x_prev, which is None"),
        (lambda m: [sum([]) >= 1], "plain False"),
        (lambda m: m.z[1], "not a constraint"),
        (lambda m: [m.z[1] < 1], "never < or >"),
        (lambda m: [m.z[1] != 1], "each comparison apart"),
        (lambda m: [m.z["Farm"] == 0], "names.index"),
        (lambda m: [m.z[7] == 0], "numbered from 0"),
        (lambda: [], "one argument"),
    ],
)
def test_a_slip_in_constraints_is_named(own, message):
    with pytest.raises(bl.InputError, match=message):
        bl.solve(NETWORK, TIGHT, constraints=own)


def test_a_value_left_by_the_step_before_is_no_constraint_either():
    def own(m):
        return [] if m.x_prev is None else [m.z[0].value == 0]

    with pytest.raises(bl.InputError, match=r"\.value"):
        bl.simulate(NETWORK, TIGHT, 2, constraints=own)


def test_an_error_that_we_cannot_explain_stays_the_users_own():
    with pytest.raises(ZeroDivisionError):
        bl.solve(NETWORK, constraints=lambda m: 1 / 0)


def through(helper):
    return lambda m: [m.z[WANTED] <= helper, helper <= 0]


@pytest.mark.parametrize(
    "own",
    [
        lambda m: (m.z[j] == 0 for j in WANTED),
        lambda m: [[m.z[0] == 0], ((m.z[j] == 0 for j in WANTED), []), sum([]) <= 1],
        lambda m: np.array([m.z[0] == 0, m.z[WANTED] == 0]),
        lambda m: [cp.max(m.z[WANTED]) <= 0, F.length(m) <= np.inf],
        lambda m: through(cp.Variable(2, boolean=True))(m),
        through(cp.Variable()),
    ],
)
@pytest.mark.filterwarnings("error::badto_lite.Notice")
def test_any_honest_form_of_constraints_works(own):
    def holds(fsts):
        return set(WANTED) <= {j for fst in fsts for j in fst.terminals}

    best = oracle.optimum(NETWORK, TIGHT, bl.candidates(NETWORK), None, holds)
    assert best > bl.solve(NETWORK, TIGHT).objective + 1e-6
    assert bl.solve(NETWORK, TIGHT, constraints=own).objective == pytest.approx(best)


def test_rows_that_cannot_change_the_plan_get_a_notice():
    with pytest.warns(bl.Notice, match="cannot change the plan"):
        bl.solve(NETWORK, constraints=lambda m: [cp.Variable(m.n)[3] == 0])


def test_the_transition_term_counts_what_the_pool_lacks():
    network, models = bl.random_network(12, 1), []
    previous = bl.solve(network)
    plan = bl.solve(network, None, "mst", previous, constraints=lambda m: models.append(m) or [])
    assert set(previous.fsts) - set(bl.candidates(network, "mst"))
    assert F.transition(models[0]).value == pytest.approx(len(set(plan.fsts) ^ set(previous.fsts)))


def backwards(fst):
    """The same piece, with its terminals, its junctions and its edges in the opposite order."""
    k, count = len(fst.terminals), len(fst.points)
    order = [*range(k)][::-1] + [*range(k, count)][::-1]
    edges = [(order.index(b), order.index(a)) for a, b in fst.edges[::-1]]
    length = np.nextafter(fst.length, 9)
    return bl.FST(fst.terminals[::-1], length, [fst.points[i] for i in order], edges)


@pytest.mark.parametrize("engine", ["diagram", "milp"])
@pytest.mark.parametrize("kind", ["mst", "steiner"])
def test_a_piece_is_the_same_in_any_order(kind, engine):
    network = bl.random_network(12, 1)
    first = bl.solve(network, pool=kind)
    pool = [backwards(fst) for fst in bl.candidates(network, kind)]
    again = bl.solve(network, pool=pool, previous=first, engine=engine)
    assert again.objective == pytest.approx(first.objective) and set(again.fsts) == set(first.fsts)
    assert edge_changes(first, again) == segment_changes(first, again) == 0


def test_the_two_trees_of_a_square_are_different_pieces():
    (fst,) = bl.steiner_tree(bl.Network([(-1, -1), (1, -1), (1, 1), (-1, 1)])).fsts
    turned = replace(fst, points=[*fst.points[:4], *((y, x) for x, y in fst.steiner_points)])
    assert turned != fst != replace(fst, length=2 * fst.length)


@pytest.mark.parametrize("engine", ["diagram", "milp"])
def test_fsts_may_be_made_of_lists_and_numpy_numbers(engine):
    network = bl.random_network(70, 1)  # more terminals than a NumPy integer has bits
    links, settings = bl.candidates(network, "mst"), bl.Settings(budget=0.5)
    pool = [
        bl.FST(np.array(f.terminals), np.float64(f.length), np.array(f.points), [[0, 1]])
        for f in links
    ]
    ours, theirs = (bl.simulate(network, settings, 2, fsts, engine) for fsts in (links, pool))
    assert ours.table().equals(theirs.table())


@pytest.mark.parametrize("engine", ["diagram", "milp"])
@pytest.mark.parametrize(("n", "seed"), [(14, 6), *((7, seed) for seed in range(6))])
@pytest.mark.parametrize("huge", [1e7, 9e7])
def test_a_huge_reward_does_not_drown_the_lengths(n, seed, huge, engine):
    network = bl.random_network(n, seed)

    def priority(b):
        return 1 - b / 100 + huge * (b == b.min())

    def exactly(fsts):
        weights = priority(network.battery)
        covered = {j for fst in fsts for j in fst.terminals} - {0}
        length = sum(Fraction(fst.length) for fst in fsts) / Fraction(network.diagonal)
        return length, length - 10 * sum(Fraction(weights[j]) for j in covered)

    plan = bl.solve(network, bl.Settings(budget=1.3, priority=priority), engine=engine)
    if n == 14:  # too many for brute force, but a mild reward that wins as surely ranks alike
        mild = bl.Settings(budget=1.3, priority=lambda b: 1 - b / 100 + 99 * (b == b.min()))
        rivals = [bl.solve(network, mild).fsts]
    else:
        rivals = oracle.trees(network, bl.candidates(network))
    best = min(value for length, value in map(exactly, rivals) if length <= 1.3)
    assert plan.optimal and abs(exactly(plan.fsts)[1] - best) < 1e-5


def test_solve_takes_minimize_and_nested_rows():
    model = F.Model(NETWORK, TIGHT)
    objective = cp.Minimize(F.length(model) + F.exact_reward(model))
    last = F.cut_rounds(model, objective, ([row] for row in F.tree_rows(model)))[-1]
    assert last.objective == pytest.approx(oracle.optimum(NETWORK, TIGHT, model.pool))


def test_two_models_may_share_a_problem():
    one, two = F.Model(NETWORK), F.Model(NETWORK)
    rows = [F.tree_rows(one), F.tree_rows(two), one.x == two.x, two.z[1] == 0]
    assert F.solve(F.length(one), rows) > 0


PLAN = bl.solve(NETWORK)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bl.solve(NETWORK, budget=1.2), r"bl.Settings\(budget=1.2\)"),
        (lambda: bl.simulate(NETWORK, gamma=0), r"bl.Settings\(gamma=0\)"),
        (lambda: bl.compare(NETWORK, gamma=0), r"bl.grid\(gamma=0\)"),
        (lambda: bl.study({"a": bl.Method()}, [1], budget=1), r"bl.grid\(budget=1\)"),
        (lambda: bl.Method(gamma=0), r"bl.Settings\(gamma=0\)"),
        (lambda: F.Model(NETWORK, budget=1), r"bl.Settings\(budget=1\)"),
        (lambda: bl.Settings(gama=1), "Write gamma="),
        (lambda: bl.Settings(B=1), "It takes budget, alpha"),
        (lambda: bl.Network([(0, 0)], batteries=5), "Write battery="),
        (lambda: bl.solve(NETWORK, None, PLAN), "previous=plan"),
        (lambda: bl.FST.between(NETWORK, 0, 7), "terminal is 7"),
        (lambda: bl.FST.between(NETWORK, 0, "Farm"), "whole number"),
        (lambda: bl.FST((0.5, 1), 1, (), ()), "cannot be made"),
        (lambda: plots.network(NETWORK, PLAN), r"Pass its \.fsts"),
        (lambda: plots.network(NETWORK, PLAN.fsts[0]), "in a list"),
        (lambda: plots.panels(NETWORK, {"a": PLAN}), r"Pass its \.fsts"),
        (lambda: plots.network(NETWORK, battery=NETWORK.battery), "with_battery"),
        (lambda: plots.spread(bl.simulate(NETWORK).table(), ["length"]), "no column"),
        (lambda: bl.study({"a": bl.Method()}, [1], executor=2), "ProcessPoolExecutor"),
        (lambda: F.length(NETWORK), r"F.Model\(network\)"),
        (lambda: F.cycles(PLAN), "plan.fsts"),
        (lambda: F.solve(cp.Maximize(F.length(EARLIER)), []), "pass -gain"),
        (lambda: F.solve(F.budget(EARLIER), F.length(EARLIER)), "give one expression"),
        (lambda: F.solve(F.pairwise_overlap(EARLIER), []), "give one expression"),
        (lambda: F.solve(cp.norm(EARLIER.x), []), "not linear"),
        (lambda: F.solve(F.length(F.Model(NETWORK)), F.tree_rows(EARLIER)), "another model"),
        (lambda: F.cut_rounds(F.Model(NETWORK), F.length(EARLIER), []), "this model's x"),
    ],
)
def test_a_slip_in_a_call_is_named(call, message):
    with pytest.raises(bl.InputError, match=message):
        call()


def test_errors_know_every_setting():
    assert tuple(field.name for field in fields(bl.Settings)) == errors.SETTING_NAMES


@pytest.mark.full
def test_a_comparison_used_as_a_number_gets_a_hint_under_its_cell():
    import nbformat
    from nbclient import NotebookClient

    setup = "import cvxpy as cp, badto_lite.exercises; x = cp.Variable(3)"
    cells = map(nbformat.v4.new_code_cell, [setup, "cp.sum(x > 0)", "(x >= 1) * 3", "1 / 0"])
    notebook = nbformat.v4.new_notebook(cells=list(cells))
    NotebookClient(notebook, allow_errors=True).execute()
    hinted = ["indicator variable" in str(cell.outputs) for cell in notebook.cells]
    assert hinted == [False, True, True, False]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (lambda m: cp.square(m.z[1]), r"returned \S*z\[1\].*, which is not linear\. In place of"),
        (lambda m: cp.Variable(name="w") * m.x[0], r"returned w \* x\[0\], which is not linear"),
    ],
)
def test_a_term_that_is_not_linear_is_quoted_as_it_was_written(terms, message):
    with pytest.raises(bl.InputError, match=message):
        bl.solve(bl.random_network(5, seed=1), terms=terms)
