"""`explain`, against solving again with CVXPY itself, and against closed forms."""

import itertools
import sys
import time

import cvxpy as cp
import highspy
import numpy as np
import pytest
from scipy import sparse

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite.modelling import explain


def seeds(quick, full):
    slow = (pytest.param(seed, marks=pytest.mark.full) for seed in range(quick, full))
    return pytest.mark.parametrize("seed", [*range(quick), *slow])


def single(constraint, index, more=0):
    """One entry of a constraint, with `more` on the side that holds no variable."""
    a, b = (cp.broadcast_to(s, constraint.shape)[index] if index else s for s in constraint.args)
    a, b = (a + more, b) if a.is_constant() else (a, b + more)
    return a == b if isinstance(constraint, cp.constraints.Equality) else a <= b


def entries(constraints):
    return [(c, index) for c in constraints for index in np.ndindex(c.shape)]


def solved(objective, rows):
    problem = cp.Problem(objective, rows)
    options = {"mip_rel_gap": 0, "mip_heuristic_run_feasibility_jump": False}
    return problem.solve("HIGHS", canon_backend="SCIPY", **options)


def feasible(rows):
    return not rows or solved(cp.Minimize(0), rows) == 0


def random_model(seed, tight, integers):
    rng = np.random.default_rng(seed)
    kind = [{"nonneg": True}, {"bounds": [-2, 3]}, {}][seed % 3]
    x = cp.Variable((2, 2), name="x", **kind)
    y = cp.Variable(3, name="y", **({"boolean": True} if integers else {"bounds": [0, 2]}))
    v, room = cp.hstack([cp.vec(x, order="C"), y]), -3 if tight else 6

    def A(m):
        return rng.normal(size=(m, 7)).round(2) * (rng.random((m, 7)) < 0.6)

    rows = [
        A(5) @ v <= rng.normal(size=5) + room,
        A(3) @ v + 2 >= rng.normal(size=3) - room,
        A(1)[0] @ v + x[0, 0] == 0.5,
        cp.abs(x - rng.normal(size=(2, 2))) <= rng.uniform(1.5, 4, size=(2, 2)) + 2 * (not tight),
        cp.max(x, axis=seed % 2) + cp.norm1(y) <= 5.1,
        cp.cumsum(x, axis=seed % 2) >= -4.2,
    ]
    cost = rng.normal(size=7) @ v + cp.pos(x[0, 1] - y[0]) + 7
    return cp.Maximize(-cost) if seed % 2 else cp.Minimize(cost), rows


@seeds(2, 40)
def test_a_conflict_is_irreducible_and_its_cure_works(seed):
    objective, rows = random_model(seed, tight=True, integers=seed % 4 < 2)
    report = explain(objective, rows)
    assert (report.status == "infeasible") == (not feasible(rows)) == bool(report.conflict)
    if report.conflict:
        conflict = [single(*entry) for entry in report.conflict]
        assert report.irreducible and not feasible(conflict)
        assert all(feasible(conflict[:k] + conflict[k + 1 :]) for k in range(len(conflict)))
        cure = {(c.id, index): by for c, index, by in report.cure}
        for part, works in (1, True), (0.99, False):
            moved = [single(c, i, part * cure.get((c.id, i), 0)) for c, i in entries(rows)]
            assert feasible(moved) == works


@seeds(1, 14)
def test_prices_and_ranges_agree_with_solving_again(seed):
    objective, rows = random_model(seed, tight=False, integers=False)
    report, best = explain(objective, rows), solved(objective, rows)
    assert report.value == pytest.approx(best) and report.rows.price.any()
    table = report.rows
    for row in table[(table.price != 0) | (np.arange(len(table)) % 8 == seed % 8)].itertuples():
        one = single(row.constraint, row.index)
        side = next(arg.value for arg in one.args if arg.is_constant())
        others = [c for c in rows if c is not row.constraint]
        others += [single(c, i) for c, i in entries([row.constraint]) if i != row.index]
        assert row.low - 1e-7 <= side <= row.high + 1e-7
        for more in np.clip([row.low - side, row.high - side], -50, 50):
            again = solved(objective, [*others, single(row.constraint, row.index, more)])
            assert again - best == pytest.approx(row.price * more, abs=1e-6)
            assert report.worth(row.constraint, row.index, more) == pytest.approx(
                again - best, abs=1e-6
            )


@seeds(4, 30)
def test_the_slack_is_what_cvxpy_evaluates(seed):
    objective, rows = random_model(seed, tight=False, integers=seed % 4 < 2)
    x, y = sorted(objective.variables(), key=lambda v: v.name())
    rows += [cp.pos(x[0, 0] - 9) <= 3, cp.sum_largest(y, 2) <= 7, cp.min(x) >= -20]
    report = explain(objective, rows)
    for v in x, y:
        v.save_value(
            np.reshape([r.value for r in report.variables.itertuples() if r[1] is v], v.shape)
        )
    for row in report.rows.itertuples():
        assert row.slack == pytest.approx(abs(row.constraint.expr.value[row.index]), abs=1e-5)
    assert list(report.rows.slack[-3:-2]) == [3]


@seeds(4, 60)
def test_a_runaway_direction_breaks_nothing_and_pays(seed):
    rng = np.random.default_rng(seed)
    x = cp.Variable(4, integer=seed % 2 == 1)
    A, b, c = rng.integers(-3, 4, (5, 4)), rng.integers(-2, 6, 5), rng.integers(-3, 4, 4)
    report = explain(cp.Maximize(c @ x), [A @ x <= b])
    near, far = (solved(cp.Maximize(c @ x), [A @ x <= b, cp.abs(x) <= r]) for r in (300, 900))
    assert report.status == (
        "infeasible" if far == -np.inf else "unbounded" if far > near + 1e-6 else "optimal"
    )
    if report.status == "unbounded":
        ray = np.zeros(4)
        for _, index, rate in report.runaway:
            ray[index] = rate
        assert c @ ray > 0 and (A @ ray <= 1e-9).all()


def factory(M=80, **kind):
    make, on = cp.Variable(4, name="make", nonneg=True), cp.Variable(4, name="on", **kind)
    demand = (make >= [10, 0, 30, 90]).set_label("demand")
    return cp.sum(make + 50 * on), [demand, (make <= M * on).set_label("link")]


def test_a_conflict_is_written_in_the_users_names():
    cost, (demand, link) = factory(boolean=True)
    report = explain(cost, [demand, link])
    assert report.conflict == [(demand, (3,)), (link, (3,))]
    for words in "demand[3]: make[3] >= 90", "link[3]: make[3] <= 80 on[3]", "on[3] <= 1", "by 10":
        assert words in str(report)
    assert "make[3] &lt;= 80 on[3]" in report._repr_html_() and not report.warnings


def test_integrality_is_named_only_where_it_takes_part():
    y = cp.Variable(3, name="y", boolean=True)
    assert "y[2] is 0 or 1" in str(explain(0, [y + y[[1, 2, 0]] == 1]))
    assert "0 or 1" not in str(explain(0, [cp.sum(y) >= 4]))
    k = cp.Variable(name="k", integer=True, bounds=[0.2, 0.8])
    report = explain(k, [k + y[0] <= 7])
    assert report.status == "infeasible" and not report.conflict
    assert "0.2 <= k <= 0.8, and is an integer" in str(report)


def test_a_conflict_of_the_relaxation_is_shrunk_again_with_the_integers():
    k = cp.Variable(integer=True)
    half = 2 * k == 1
    assert explain(0, [k >= 1, half]).conflict == [(half, ())]


def test_infeasible_is_told_from_unbounded():
    x, k = cp.Variable(2), cp.Variable(integer=True)
    assert explain(k, [x[0] + x[1] >= 1, x[0] + x[1] <= 0]).status == "infeasible"
    assert explain(k, [x >= k]).status == "unbounded"
    assert [rate for *_, rate in explain(k, [2 * x[0] == 3 * k]).runaway] == pytest.approx([-3, -2])


@pytest.mark.parametrize("unit", [1, 1e-7])
def test_the_textbook_prices(unit):
    x = cp.Variable(3, name="x", nonneg=True)
    plants = unit * np.array([[1, 0, 1], [0, 2, 0], [3, 2, 4]]) @ x <= unit * np.array([4, 12, 18])
    report = explain(cp.Maximize(unit * np.array([3, 5, 1]) @ x), [plants.set_label("plant")])
    assert list(report.rows) == ["constraint", "index", "slack", "price", "low", "high"]
    assert report.rows.price.tolist() == pytest.approx([0, 1.5, 1])
    ranges = report.rows[["slack", "low", "high"]].to_numpy() / unit
    assert ranges == pytest.approx(np.array([[2, 2, np.inf], [0, 6, 18], [0, 12, 24]]))
    assert report.variables.reduced_cost["x[2]"] == pytest.approx(-3 * unit)
    assert report.worth("plant[1]", amount=unit) == pytest.approx(1.5 * unit)


def test_a_milp_has_no_prices_but_a_worth():
    take = cp.Variable(3, boolean=True)
    room = np.array([3, 4, 5]) @ take <= 7
    report = explain(cp.Maximize(np.array([4, 5, 7]) @ take), [room])
    assert (report.value, report.relaxation) == (9, pytest.approx(7 + 8 / 3))
    assert report.rows.price.isna().all() and "no shadow prices" in str(report)
    assert [report.worth(room, amount=more) for more in (0.5, 1, -8)] == [0, 2, -np.inf]
    assert "Solving report" in report.log and report.nodes >= 0
    with pytest.raises(bl.InputError, match="not a single constraint"):
        report.worth(room, 3)


def test_the_problem_is_left_as_it_was():
    x, limit = cp.Variable(2, nonneg=True), cp.Parameter(value=3)
    problem = cp.Problem(cp.Maximize(cp.min(x)), [cp.sum(x) <= limit])
    x.value = np.array([7, 8])
    assert explain(problem).value == 1.5
    assert (
        x.value.tolist() == [7, 8] and problem.status is problem.constraints[0].dual_value is None
    )


def shapes():
    x, X = (
        cp.Variable(3, bounds=[-4, 5]),
        cp.Variable((2, 3), bounds=[np.arange(6).reshape(2, 3), 9]),
    )
    S, T = cp.Variable((2, 2), symmetric=True), cp.Variable((2, 2, 2), nonneg=True)
    y, part = cp.Variable(3, boolean=True), cp.Variable((2, 2), integer=[(0, 1), (1, 1)])
    p, w = cp.Parameter(value=2.0), cp.Variable(3, boolean=True)
    yield cp.sum_largest(x, 2) + cp.norm_inf(x - [1, 2, 3]), [cp.sum(x) == p * p]
    yield -cp.sum(cp.min(X, axis=1)) + cp.sum(cp.norm1(X, axis=0)), [X[:, [2, 0]] >= 2.5]
    yield S[0, 1], [S[1, 0] >= 2, cp.NonNeg(cp.trace(S)), cp.Zero(S[0, 0] - 1)]
    yield cp.sum(cp.max(T, axis=1)), [np.arange(8).reshape(2, 2, 2) <= T]
    yield cp.sum(y + 2 * w), [cp.logic.Or(y, w) >= 1, cp.sum(~y) >= 1]
    yield cp.sum(cp.multiply(np.array([[1, 2], [3, 4]]), part)), [part >= 0.5]
    yield cp.tv(x) - cp.minimum(x[0], 2, x[1]), [sparse.eye_array(3) @ x <= [np.inf, 1, 0]]
    yield cp.sum(cp.maximum(X, 4) / 2), [cp.diff(x) >= 1, x[:0] <= 1, x <= X]
    yield x[0], [x >= cp.Variable(bounds=[p, None])]
    yield cp.Constant(3), []


@pytest.mark.parametrize("k", range(10))
@pytest.mark.filterwarnings("ignore:You are solving a parameterized")
def test_whatever_cvxpy_can_write_is_read_right(k, tmp_path):
    cost, rows = list(shapes())[k]
    report = explain(cp.Maximize(5 - cost), rows)
    assert str(report) and "Maximise" in report.math()
    assert report.value == pytest.approx(5 - solved(cp.Minimize(cost), rows))
    for suffix in "lp", "mps":
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(
            str(report.write(tmp_path / f"modèle.{suffix}").rename(tmp_path / f"m.{suffix}"))
        )
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(report.value)


def test_a_file_keeps_awkward_names_apart(tmp_path):
    names = ["end", "2nd", "e1", "a b", "a_b", "x", "x", "café", "inflow", "<b>"]
    xs = [cp.Variable(name=name, nonneg=True) for name in names]
    report = explain(sum(xs), [(x >= k).set_label(x.name()) for k, x in enumerate(xs)])
    assert "<b>:" not in report._repr_html_() and "&lt;b&gt;" in report._repr_html_()
    for suffix in "lp", "mps":
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(report.write(tmp_path / f"m.{suffix}")))
        highs.run()
        assert highs.getObjectiveValue() == 45 and "a_b#1" in highs.getLp().col_names_
    with pytest.raises(bl.InputError, match=".lp or .mps"):
        report.write(tmp_path / "m.txt")


def test_the_mathematics_spells_out_what_cvxpy_hides():
    q = cp.Variable(2, name="q", integer=True, bounds=[0, 9])
    text = str(explain(cp.norm1(q - 3), [cp.cumsum(q) >= [1, 4], cp.min(q) >= 1]).math())
    for line in "abs(q[0] - 3) + abs(q[1] - 3)", "q[0] + q[1] >= 4", "min(q[0], q[1]) >= 1":
        assert line in text


def lots(M, demand=(40, 60, 80), form=lambda q, M, y: q <= M * y):
    q, y = cp.Variable(len(demand), name="q", nonneg=True), cp.Variable(len(demand), boolean=True)
    stock = cp.cumsum(q) - np.cumsum(demand)
    return 100 * cp.sum(y) + cp.sum(stock), [stock >= 0, form(q, M, y).set_label("setup")]


def wrong_models():
    x, column = cp.Variable(3, name="x", nonneg=True), np.array([[1], [2], [3]])
    cost, (demand, _) = factory(boolean=True)
    on = next(v for v in cost.variables() if v.name() == "on")
    yield "links 'on' to", cost, [demand]
    yield "links 'on' to", cost, [demand, cp.sum(on) >= 1]
    yield "links 'on' to", cost, [demand, demand.args[1] <= -1]
    yield "links 'top' to", (top := cp.Variable(name="top")), [x >= 1, top >= 0]
    yield "on[0] comes out fractional", *factory(100, bounds=[0, 1])
    yield "x[1] comes out fractional", -x[0] - x[1], [x <= 1, column.T @ x <= 2]
    yield "(3, 1) and (3,)", cp.sum(x), [x >= column]
    yield "(3, 1) and (3,)", cp.sum(x), [x - column >= 0]
    yield "In the objective, shapes", cp.sum(cp.multiply(column, x)), [x >= 1]
    yield "no variable in constraint 1", cp.sum(x), [x >= 1, sum([]) <= 1]
    yield "no variable in constraint 1", cp.sum(x), [x >= 1, np.float64(2) <= 1]
    yield "breaks this constraint by", *lots(1e8)
    yield "big M", *lots(1e6, (0.4, 0.6, 0.8))
    yield "setup[0]: q[0] <= 1e15", *lots(1e15)


@pytest.mark.parametrize(("words", "cost", "rows"), list(wrong_models()))
def test_a_slip_draws_its_warning_and_no_other(words, cost, rows):
    (warning,) = explain(cost, rows).warnings
    assert words in warning


def right_models():
    x, y = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    mix, t = cp.Variable(3, bounds=[0, 1]), cp.Variable(3, nonneg=True)
    before, build = cp.Variable((3, 3), boolean=True), cp.Variable(3, boolean=True)
    yield -3 * x - 2 * y, [x <= 4, y <= 6]
    yield cp.abs(x - y), [x >= 4]
    yield mix[0], [cp.sum(mix) == 1, mix[1:] <= 0.3]
    yield cp.sum(build), [mix <= build, cp.sum(mix) >= 1.5]
    yield cp.sum(t), [t[:, None] - t <= 5, t[0] >= 9]
    yield cp.sum(t), [t[:, None] + 1 <= np.ones(3) + 9 * before]
    yield cp.sum(build), [t <= 5e6 * build, cp.sum(t) >= 8e6]
    yield -cp.sum(build), [np.array([2e7, 3e7, 4e7]) @ build + x == 6e7]
    yield factory(100, boolean=True)
    yield lots(1e4)


@pytest.mark.parametrize(("cost", "rows"), list(right_models()))
def test_a_right_model_draws_no_warning(cost, rows):
    report = explain(cost, rows)
    assert report.status == "optimal" and report.warnings == []


def cheapest_lots(demand):
    """By trying every set of days on which to produce; the first must be one."""
    costs = []
    for days in itertools.product([0, 1], repeat=len(demand) - 1):
        made = np.maximum.accumulate(np.arange(len(demand)) * [1, *days])
        costs.append(100 * (1 + sum(days)) + (np.arange(len(demand)) - made) @ demand)
    return min(costs)


@pytest.mark.parametrize("M", [1e6, 1e8, 1e12])
@pytest.mark.parametrize("demand", [(40, 60, 80), (0.4, 0.6, 0.8), (3, 90, 2, 70, 55)])
@pytest.mark.parametrize("form", [lambda q, M, y: q <= M * y, lambda q, M, y: q / M <= y])
def test_no_big_m_leaks_into_the_optimum(M, demand, form):
    cost, rows = lots(M, demand, form)
    assert F.solve(cost, rows) == pytest.approx(cheapest_lots(demand)) == cost.value
    assert all(row.violation().max() < 1e-6 for row in rows)


@pytest.mark.parametrize("M", [1e10, 1e12, 1e14])
@seeds(4, 20)
def test_a_vast_big_m_never_cuts_the_optimum_off(M, seed):
    rng = np.random.default_rng(seed)
    rent, demand, cost = rng.uniform(20, 90, 4), rng.uniform(1, 9, 5), rng.uniform(1, 9, (4, 5))
    choices = np.array(list(itertools.product([False, True], repeat=4))[1:])
    best = min(rent[some].sum() + cost[some].min(axis=0) @ demand for some in choices)
    x, y = cp.Variable((4, 5), nonneg=True), cp.Variable(4, boolean=True)
    rows = [cp.sum(x, axis=0) == demand, (cp.sum(x, axis=1) <= M * y).set_label("link")]
    try:
        assert F.solve(rent @ y + cp.sum(cp.multiply(cost, x)), rows) == pytest.approx(best)
    except bl.InputError as error:
        assert "The numbers in link[0]" in str(error)


def test_a_big_m_beyond_reach_is_refused_by_name():
    with pytest.raises(bl.InputError, match=r"setup\[0\]: q\[0\] <= 1e15"):
        F.solve(*lots(1e15))
    x, y = cp.Variable(name="x"), cp.Variable(name="y", boolean=True)
    with pytest.raises(bl.InputError, match="1e14 y"):
        F.solve(-x - 9 * y, [x <= 0.123 + 1e14 * (1 - y), x <= 5])


def test_a_coefficient_that_highs_would_drop_is_refused():
    x = cp.Variable(2, name="x", bounds=[0, 1e12])
    with pytest.raises(bl.InputError, match="1e-10 x"):
        F.solve(-cp.sum(x), [x[0] + 1e-10 * x[1] <= 1])


def test_a_variable_with_no_name_takes_the_one_in_the_notebook(monkeypatch):
    spend, ship = cp.Variable(), {("a", 1): cp.Variable()}
    for name, value in {"_": spend, "spend": spend, "ship": ship}.items():
        monkeypatch.setattr(sys.modules["__main__"], name, value, raising=False)
    assert "spend <= ship['a', 1]" in str(explain(0, [spend <= ship["a", 1]]).math())


def test_the_errors_of_solve_show_the_cause():
    with pytest.raises(bl.InputError, match=r"(?s)is infeasible.*make\[3\] <= 80 on\[3\]"):
        F.solve(*factory(boolean=True))
    x = cp.Variable(2, name="x")
    with pytest.raises(bl.InputError, match=r"(?s)is unbounded.*x\[1\] falls"):
        F.solve(cp.sum(x), [x[0] >= 0])


def test_solve_still_gives_duals_and_takes_a_square():
    x = cp.Variable()
    assert F.solve(3 * x, [row := x >= 2]) == 6 and row.dual_value == 3
    assert F.solve(cp.square(x), [row]) == pytest.approx(4)


@pytest.mark.full
def test_a_hard_model_stops_at_the_limit_and_says_what_it_has():
    weights = np.random.default_rng(1).integers(100, size=(7, 60))
    y = cp.Variable(60, boolean=True)
    miss = weights @ y - weights.sum(axis=1) // 2
    start = time.perf_counter()
    report = explain(cp.norm1(miss), time_limit=0.3)
    assert report.status == "limit" and (report.value is None or report.bound <= report.value)
    assert "time limit of 0.3 seconds" in str(report)
    # The relaxation shows a conflict. Whether the seven equations alone are one is too hard.
    report = explain(0, [miss == 0, cp.sum(miss) >= 1], time_limit=1)
    assert report.status == "limit" or (len(report.conflict) == 8 and "no part" in str(report))
    assert not report.irreducible
    assert time.perf_counter() - start < 30


def test_each_product_is_told_its_own_linearisation():
    q, b = cp.Variable(2, nonneg=True), cp.Variable(2, boolean=True)
    for product, words in [
        (q @ b, r"w >= q - M \* \(1 - b\)"),
        (cp.sum(cp.multiply(1 - b, 2 * q)), r"w <= M \* b"),
        (b[0] * b[1], "two binaries"),
        (q[0] * q[1], "no exact linear form"),
        (cp.sum_squares(q), "not linear"),
    ]:
        with pytest.raises(bl.InputError, match=words):
            explain(product, [])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: explain(x), "single value"),
        (lambda x: explain([x >= 0]), "give a cp.Problem"),
        (lambda x: explain(cp.Problem(cp.Minimize(0)), [x >= 0]), "give it alone"),
        (lambda x: explain(0, [x]), "not a constraint"),
        (lambda x: explain(0, [x <= np.nan]), "NaN"),
        (lambda x: explain(0, [cp.SOC(x[0], x)]), "not linear"),
        (lambda x: explain(0, timelimit=3), "time_limit="),
        (lambda x: explain(x[0]).worth("a"), "needs an optimum"),
    ],
)
def test_a_slip_in_the_call_is_named(call, words):
    with pytest.raises(bl.InputError, match=words):
        call(cp.Variable(2))
