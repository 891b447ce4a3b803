"""Our own step, explained: the error when there is no plan, and the report with its cuts."""

import re

import cvxpy as cp
import highspy
import numpy as np
import pytest

import badto_lite as bl

CAMPUS = bl.example("campus")


@pytest.fixture(autouse=True)
def however_slow_the_machine(monkeypatch):
    monkeypatch.setattr("badto_lite.engines.reasons.PATIENCE", 600)


def refusal(network, settings, constraints, **more):
    with pytest.raises(bl.InputError, match="No tree within the budget") as caught:
        bl.solve(network, settings, constraints=constraints, **more)
    return str(caught.value)


def covering(terminals):
    return lambda model: [model.z[list(terminals)] == 0] if len(terminals) else []


def has_plan(network, budget, terminals):
    """By the other engine: it covers them all, if it can, when nothing else earns a reward."""
    prize = 100 * np.isin(range(len(network)), terminals)
    settings = bl.Settings(budget=budget, alpha=0)
    plan = bl.solve(network, settings, engine="diagram", terms=lambda model: prize @ model.z)
    return set(terminals) <= set(plan.covered)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.full) for k in range(1, 9))]
)
def test_the_error_names_just_the_terminals_that_the_budget_cannot_join(seed):
    points = bl.random_network(9, seed).points
    network, budget = bl.Network(points, names=[f"T{j}" for j in range(9)]), 0.8
    said = refusal(network, bl.Settings(budget=budget), covering(range(9)))
    named = [int(j) for j in re.findall(r"terminal 'T(\d)' must be covered", said)]
    assert "    the budget of 0.8" in said and not has_plan(network, budget, named)
    assert all(has_plan(network, budget, [j for j in named if j != k]) for k in named)
    enough = float(re.search(r"([\d.]+) would be enough", said)[1])
    assert enough == pytest.approx(bl.steiner_tree(network).length / network.diagonal, abs=1e-3)
    assert has_plan(network, enough, range(9))


def test_a_contradiction_does_not_blame_the_budget():
    farm = CAMPUS.names.index("Farm")

    def rules(model):
        return [model.z == 0, (model.z[farm] >= 1).set_label("flooded")]

    said = refusal(CAMPUS, bl.Settings(budget=0.1), rules)
    assert f"flooded: z[{farm}] >= 1 (terminal 'Farm' must be left out)" in said
    assert "A larger budget would not help" in said and said.count("\n") == 3


@pytest.mark.full
def test_the_budget_is_given_in_the_users_own_units():
    line = bl.Network([(0, 0), (30, 0), (100, 0)], names=["A", "B", "C"])
    metres = bl.Settings(budget=50, units="network")
    assert "100 would be enough" in refusal(line, metres, covering([2]))
    swarm = bl.Swarm(robots=4, span=10)
    assert "10 robots would be enough" in refusal(line, None, covering([2]), swarm=swarm)
    said = refusal(line, metres, lambda model: [model.x[1] == 1])
    assert "the FST of terminals 'B' and 'C' must be chosen" in said


@pytest.mark.full
def test_a_run_names_the_step_and_the_conflict():
    with pytest.raises(bl.InputError, match="(?s)At step 1: No tree.*must be covered"):
        bl.simulate(CAMPUS, bl.Settings(budget=0.8), constraints=covering([5, 9]))


@pytest.mark.parametrize(
    "own",
    [
        lambda m: [cp.sum(m.x > 0) <= 2],
        lambda m: [(m.x >= 1) * m.c <= 1],
        lambda m: [m.c @ (m.x >= 1) <= 1],
        lambda m: [sum(m.z[j] == 0 for j in range(m.n)) <= 2],
    ],
)
def test_a_comparison_used_as_a_number_is_told_of_indicators(own):
    with pytest.raises(bl.InputError, match="indicator variable"):
        bl.solve(CAMPUS, constraints=own)


@pytest.mark.parametrize("overlap", ["exact", pytest.param("pairwise", marks=pytest.mark.full)])
def test_the_report_on_a_step_agrees_with_the_diagram(overlap, tmp_path):
    network, settings = bl.example("islands"), bl.Settings(budget=1.0, overlap=overlap)
    how = {"previous": bl.solve(network), "terms": lambda model: cp.sum(model.x + 1) / 9}
    best = bl.solve(network, settings, **how).objective
    report = bl.explain_step(network, settings, **how)
    assert report.value == pytest.approx(best) and report.warnings == []
    assert "subtour cut[0]: x[" in str(report.math())
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(report.write(tmp_path / "step.mps")))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(best)
    for more in -0.45, 0.3:
        other = bl.solve(network, bl.Settings(budget=1 + more, overlap=overlap), **how)
        assert report.worth("budget", amount=more) == pytest.approx(other.objective - best)


@pytest.mark.full
def test_the_report_on_an_odd_step():
    assert bl.explain_step(bl.Network([(0, 0)])).value == 0
    report = bl.explain_step(CAMPUS, bl.Settings(budget=0.3), constraints=covering(range(5)))
    assert report.status == "infeasible" and "budget" in [c.label for c, _ in report.conflict]
    assert bl.explain_step(bl.random_network(20, 1), time_limit=0).status == "limit"


@pytest.mark.full
def test_a_bound_counts_the_constant_of_the_users_terms():
    def terms(model):
        return cp.max(model.A @ model.x) - 1000

    network = bl.random_network(12, 5)
    best = bl.solve(network, terms=terms).objective
    plan = bl.solve(network, terms=terms, gap=0.05)
    assert plan.objective - plan.gap * abs(plan.objective) <= best + 1e-6 and plan.gap <= 0.05


def test_terms_that_run_away_are_named():
    with pytest.raises(bl.InputError, match="without limit, as worst falls"):
        bl.solve(CAMPUS, terms=lambda model: cp.Variable(name="worst") + model.z[1])
