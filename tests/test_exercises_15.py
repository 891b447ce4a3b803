import re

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
    assert_refused(ex.is_certificate, lambda c, A, b, x, y: np.isclose(c @ x, b @ y), "uses 22")
    assert_refused(ex.more_robots, lambda network, robots, span: 1, "it takes 3 more")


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
