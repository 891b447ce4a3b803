import re

import cvxpy as cp
import numpy as np
import pytest
from checks import assert_refused, assert_well_behaved
from mutation import assert_judged
from scipy.optimize import linprog

import badto_lite as bl
from badto_lite import widgets
from badto_lite.exercises import lesson15 as ex

EQUIVALENT = {"solve_dual": {"len(b) -> len(A)": "A has a row for each entry of b"}}


@pytest.mark.parametrize("name", ex.__all__)
def test_an_exercise_is_well_behaved(name):
    assert_well_behaved(getattr(ex, name))


@pytest.mark.full
@pytest.mark.parametrize("name", ["extra_profit", "is_certificate", "reduced_cost", "solve_dual"])
def test_a_small_change_to_a_solution_is_refused(name):
    assert_judged(getattr(ex, name), EQUIVALENT.get(name, ()))


def test_likely_mistakes_are_explained():
    assert_refused(ex.extra_profit, lambda c, A, b, i, amount: 125 * amount, "only the first 4")
    assert_refused(ex.solve_dual, lambda c, A, b: [150, 0, 0], "3300 can be proven")
    assert_refused(ex.is_certificate, lambda c, A, b, x, y: np.isclose(c @ x, b @ y), "uses 24")
    assert_refused(ex.more_robots, lambda network, robots, span: 1, "it takes 3 more")


@pytest.mark.parametrize("left_out", range(4))
def test_complementary_slackness_is_no_certificate_without_feasibility(left_out):
    def is_certificate(c, A, b, x, y, left_out=left_out):
        slack, loss = b - A @ x, A.T @ y - c
        signs = [part.min() >= 0 for k, part in enumerate([x, y, slack, loss]) if k != left_out]
        return all(signs) and not (y * slack).any() and not (x * loss).any()

    assert_refused(ex.is_certificate, is_certificate, "is False")
    assert ex.is_certificate.check(lambda *given: is_certificate(*given, left_out=None))


def test_cvxpys_default_solver_is_accurate_enough():
    def solved(c, A, b):
        x = cp.Variable(len(c), nonneg=True)
        limits = A @ x <= b
        return cp.Problem(cp.Maximize(c @ x), [limits]).solve(cp.CLARABEL), limits.dual_value

    def extra_profit(c, A, b, i, amount):
        return solved(c, A, b + amount * np.eye(len(b))[i])[0] - solved(c, A, b)[0]

    assert ex.extra_profit.check(extra_profit)
    assert ex.solve_dual.check(lambda c, A, b: solved(c, A, b)[1])


def test_a_slip_with_cvxpy_gets_its_remedy():
    y = cp.Variable(3)
    assert_refused(ex.solve_dual, lambda c, A, b: y, "return its value")
    assert_refused(ex.solve_dual, lambda c, A, b: A @ y, "may need .T")
    assert_refused(ex.solve_dual, lambda c, A, b: y >= A, "u[:, None]")
    assert_refused(ex.solve_dual, lambda c, A, b: np.cumsum(y) <= np.cumsum(y), "cp.cumsum")
    assert_refused(ex.extra_profit, lambda *_: cp.Problem(cp.Minimize(0)), "return its value")
    assert_refused(ex.extra_profit, lambda *_: np.inf, "infeasible or unbounded")


@pytest.mark.parametrize("seed", range(3))
def test_the_explorer_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    c, A, b = rng.uniform(1, 9, 2), rng.uniform(0.5, 3, (4, 2)), rng.uniform(5, 90, 4)
    panel = widgets.constraint_explorer(c, A, b, ["<a>", "b"], list("pqrs"))
    for _, amount in panel.controls["amount"].options[1::7]:
        panel.controls["amount"].value = amount
        best = linprog(-c, A, [amount, *b[1:]])
        shown = [float(number) for number in re.findall(r"<b>([\d.]+)</b>", panel.view.value)]
        assert shown == pytest.approx([*best.x, -best.fun, -best.ineqlin.marginals[0]], 1e-3, 1e-3)
    assert "<a>" not in panel.view.value
    with pytest.raises(bl.InputError, match="above 0"):
        widgets.constraint_explorer(c, -A, b, "ab", "pqrs")
