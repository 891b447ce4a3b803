import os
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import cvxpy as cp
import networkx as nx
import numpy as np
import oracle
import pytest

import badto_lite as bl
from badto_lite import engines
from badto_lite.engines import compiler, diagram
from badto_lite.engines.cuts import violated_cuts
from badto_lite.engines.interface import Answer
from badto_lite.step import Step

both_engines = pytest.mark.parametrize("engine", ["diagram", "milp"])
overlaps = pytest.mark.parametrize("overlap", ["none", "pairwise", "exact"])


def random_case(seed, n, overlap, most_fsts):
    """A network, settings, part of a pool and, two times in three, a previous plan."""
    rng = np.random.default_rng(seed)
    network = bl.Network(rng.random((n, 2)), rng.uniform(0, 100, n), int(rng.integers(n)))
    full = bl.candidates(network, rng.choice(["steiner", "gabriel", "steiner+gabriel", "mst"]))
    pool = [full[i] for i in rng.permutation(len(full))[:most_fsts]]
    settings = bl.Settings(
        budget=rng.uniform(0.2, 0.55 * n**0.5),
        alpha=rng.choice([0.3, 1, 10]),
        gamma=rng.choice([0, 0.2, 1, 5]),
        overlap=overlap,
        scale=rng.choice(["diagonal", "diagonal", "longest_fst"]),
    )
    earlier = network.with_battery(rng.uniform(0, 100, n))
    # One previous plan in two holds FSTs that this part lacks.
    previous = [None, pool, full][seed % 3]
    return network, settings, pool, previous and bl.solve(earlier, settings, previous)


def lattice(side):
    return bl.Network([(i, j) for i in range(side) for j in range(side)])


@overlaps
@pytest.mark.parametrize("seed", range(25))
def test_both_engines_find_the_brute_force_optimum(seed, overlap):
    network, settings, pool, previous = random_case(seed, 5 + seed % 4, overlap, 12)
    best = oracle.optimum(network, settings, pool, previous)
    for engine in ("diagram", "milp"):
        plan = bl.solve(network, settings, pool, previous, engine)
        oracle.assert_sound(plan, settings, pool, previous)
        assert plan.objective == pytest.approx(best, abs=1e-8)
        assert (plan.optimal, plan.gap, plan.engine) == (True, 0, engine)


@pytest.mark.full
@overlaps
@pytest.mark.parametrize("seed", range(100, 120))
def test_engines_agree_on_larger_pools(seed, overlap):
    network, settings, pool, previous = random_case(seed, 10 + seed % 12, overlap, 60)
    one, other = (bl.solve(network, settings, pool, previous, e) for e in ("diagram", "milp"))
    oracle.assert_sound(one, settings, pool, previous)
    assert one.optimal and other.optimal
    assert one.objective == pytest.approx(other.objective, abs=1e-8)


@pytest.mark.full
@overlaps
@pytest.mark.parametrize("budget", [0.3, 2**-0.5, 1.5, 9])
def test_engines_agree_on_a_lattice_full_of_ties(budget, overlap):
    settings = bl.Settings(budget=budget, overlap=overlap)
    one, other = (bl.solve(lattice(3), settings, engine=e) for e in ("diagram", "milp"))
    assert one.optimal and one.objective == pytest.approx(other.objective, abs=1e-8)


@pytest.mark.parametrize("n", [3, 4, 5, 6])
def test_the_diagram_holds_each_tree_once(n):
    """Cayley: k terminals have k ** (k - 2) trees."""
    compiled = compiler.compile_diagram(tuple(combinations(range(n), 2)), 0, frozenset(), 10**6)
    count = compiled.is_leaf.astype(int)
    for parent, left, right in compiled.arcs.T:
        count[parent] += count[left] * count[right]
    subsets = (s for k in range(1, n) for s in combinations(range(1, n), k))
    assert count[compiled.root] == 1 + sum((len(s) + 1) ** (len(s) - 1) for s in subsets)


@pytest.mark.parametrize("seed", range(10))
def test_separation_finds_a_cut_exactly_when_one_is_broken(seed):
    rng = np.random.default_rng(seed)
    step = Step(bl.random_network(7, seed), pool="steiner+gabriel")
    v = rng.uniform(0.5, 1, 7)
    x = rng.random(step.m) * rng.uniform(0.2, 0.7)

    def violation(group, t):
        links = [max(len(set(group) & set(fst.terminals)) - 1, 0) for fst in step.pool]
        return links @ x - v[list(group)].sum() + v[t]

    groups = (g for k in range(2, 8) for g in combinations(range(7), k))
    worst = max(0, *(violation(group, t) for group in groups for t in group))
    found = max([violation(*cut) for cut in violated_cuts(step, x, v)], default=0)
    assert found == pytest.approx(worst, abs=1e-3)


@both_engines
class TestEdgeCases:
    def test_one_terminal(self, engine):
        plan = bl.solve(bl.Network([(3, 4)]), engine=engine)
        assert (plan.covered, plan.length, plan.objective, plan.optimal) == ((0,), 0, 0, True)

    def test_an_empty_pool(self, engine):
        assert bl.solve(bl.random_network(4, 1), pool=[], engine=engine).covered == (0,)

    @overlaps
    def test_two_terminals(self, engine, overlap):
        network = bl.Network([(0, 0), (3, 4)], [0, 20])
        plan = bl.solve(network, bl.Settings(overlap=overlap), engine=engine)
        assert plan.covered == (0, 1) and plan.objective == pytest.approx(1 - 8)

    @pytest.mark.parametrize(("budget", "covered"), [(0, 1), (0.5 - 1e-8, 2), (0.5, 3), (1, 5)])
    def test_a_line_is_covered_as_far_as_the_budget_reaches(self, engine, budget, covered):
        network = bl.Network([(0.1 * k, 0.3 * k) for k in range(5)])
        plan = bl.solve(network, bl.Settings(budget=budget), engine=engine)
        assert plan.covered == tuple(range(covered)) and plan.optimal

    def test_coincident_terminals_are_joined_for_free(self, engine):
        network = bl.Network([(0, 0), (1, 1), (0, 0), (1, 1)])
        assert bl.solve(network, bl.Settings(budget=0), engine=engine).covered == (0, 2)
        assert bl.solve(bl.Network([(2, 2)] * 3), engine=engine).objective == -10

    def test_full_batteries_need_no_network(self, engine):
        plan = bl.solve(bl.random_network(12, 1).with_battery(100), engine=engine)
        assert (plan.covered, plan.objective, plan.optimal) == ((0,), 0, True)

    @pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1000, 5e6)])
    def test_units_do_not_matter(self, engine, factor, shift):
        network = bl.random_network(12, 2)
        moved = bl.Network(network.points * factor + shift, network.battery)
        plain, plan = bl.solve(network), bl.solve(moved, engine=engine)
        assert plan.covered == plain.covered
        assert plan.objective == pytest.approx(plain.objective, abs=1e-8)

    def test_the_source_may_be_any_row(self, engine):
        network, settings = bl.random_network(12, 3), bl.Settings(budget=0.9)
        flipped = bl.Network(network.points[::-1], network.battery[::-1], source=11)
        plan = bl.solve(flipped, settings, engine=engine)
        assert {11 - j for j in plan.covered} == set(bl.solve(network, settings).covered)

    def test_three_fsts_at_a_terminal_earn_it_nothing_pairwise(self, engine):
        star = bl.Network([(-1, 0), (0, 0), (0.5, 0.9), (0.5, -0.9)], [100, 90, 0, 0])
        exact, pairwise = (
            bl.solve(star, bl.Settings(budget=9, overlap=overlap), "mst", engine=engine)
            for overlap in ("exact", "pairwise")
        )
        assert len(pairwise.covered) == 4
        assert pairwise.objective - exact.objective == pytest.approx(1)


@both_engines
@pytest.mark.parametrize("time_limit", [0, 0.002, 0.05, 0.3])
@pytest.mark.filterwarnings("ignore::badto_lite.Notice")
def test_a_time_limit_leaves_a_valid_plan_and_a_true_gap(engine, time_limit):
    network, settings = bl.random_network(35, 4), bl.Settings(budget=2, overlap="pairwise")
    best = bl.solve(network, settings).objective
    plan = bl.solve(network, settings, engine=engine, time_limit=time_limit)
    oracle.assert_sound(plan, settings, bl.candidates(network))
    assert len(plan.covered) > 1
    assert plan.objective - plan.gap * max(abs(plan.objective), 1) <= best + 1e-7


@both_engines
def test_a_plan_cut_short_is_marked_everywhere(engine):
    with pytest.warns(bl.Notice, match="not proven optimal"):
        run = bl.simulate(bl.random_network(20, 1), steps=2, engine=engine, time_limit=0)
    assert not run.plans[0].optimal and "gap" in repr(run.plans[0])
    assert run.table().gap[0] == run.plans[0].gap > 0


@both_engines
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("error::badto_lite.Notice")
def test_a_gap_is_honoured(engine, seed):
    network = bl.random_network(20, seed)
    best, plan = bl.solve(network).objective, bl.solve(network, engine=engine, gap=0.2)
    assert plan.gap <= 0.2
    assert plan.objective - plan.gap * abs(plan.objective) <= best + 1e-7


def test_own_constraints_go_to_the_milp_and_are_met():
    network, settings = bl.random_network(7, 3), bl.Settings(budget=1.5)
    plan = bl.solve(network, settings, constraints=lambda model: [cp.sum(model.x) <= 1])
    best = oracle.optimum(network, settings, bl.candidates(network), None, lambda f: len(f) <= 1)
    assert plan.engine == "milp" and plan.objective == pytest.approx(best)
    assert plan.objective > bl.solve(network, settings).objective + 1e-6


def test_own_constraints_see_each_steps_batteries_and_previous_plan():
    seen = []

    def watch(model):
        seen.append((model.network, None if model.x_prev is None else model.x_prev.sum()))
        return []

    plans = bl.simulate(bl.random_network(6, 1), steps=3, constraints=watch).plans
    assert seen == [(p.network, len(plans[k - 1].fsts) if k else None) for k, p in enumerate(plans)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraints": lambda model: [model.z == 0]}, "No tree within the budget of 0.3"),
        ({"constraints": lambda model: None}, "returned None"),
        ({"constraints": lambda model: [model.x[0] * model.x[1] <= 0]}, "linear"),
        ({"constraints": lambda model: [], "time_limit": 0}, "raise the limit"),
        ({"constraints": []}, "give a function"),
        ({"constraints": list, "engine": "diagram"}, "takes no solver or constraints"),
        ({"engine": "fast"}, "'fast'"),
        ({"solver": "CLARABEL"}, "'CLARABEL'.*HIGHS"),
        ({"gap": -0.1}, "gap is -0.1"),
        ({"time_limit": float("nan")}, "time_limit is nan"),
        ({"pool": "delaunay"}, "'delaunay'"),
        ({"pool": [(0, 1)]}, "not an FST"),
        ({"previous": [1, 0]}, "previous must be a Plan"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bl.InputError, match=message):
        bl.solve(bl.random_network(6, 1), bl.Settings(budget=0.3), **options)


@pytest.mark.parametrize("n", [6, 9])
def test_a_pool_or_plan_from_another_network_is_refused(n):
    network, other = bl.random_network(6, 1), bl.random_network(n, 2)
    with pytest.raises(bl.InputError, match="pool is from another network.*terminal"):
        bl.solve(network, pool=bl.candidates(other))
    with pytest.raises(bl.InputError, match="previous is from another network"):
        bl.solve(network, previous=bl.solve(other))


def test_a_pool_too_dense_for_a_diagram_goes_to_the_milp(monkeypatch):
    network, settings = bl.random_network(12, 1), bl.Settings(budget=9)
    complete = [bl.FST.between(network, j, k) for j, k in combinations(range(12), 2)]
    with pytest.warns(bl.Notice, match='too wide .* quick way is pool="thinned"') as notices:
        plan = bl.solve(network.with_battery(0), settings, complete)
    assert [notice.filename for notice in notices] == [__file__]
    assert plan.engine == "milp"
    assert plan.length * network.diagonal == pytest.approx(bl.spanning_tree(network).length)
    monkeypatch.setattr(engines.planner, "MAX_WORK", 1000)
    with pytest.raises(bl.InputError, match="too dense"):
        bl.solve(network, settings, complete, engine="diagram")


def test_an_invalid_answer_is_never_returned(monkeypatch):
    network = bl.random_network(6, 1)
    everything = Answer(list(range(len(bl.candidates(network)))), 0)
    monkeypatch.setattr(diagram.DiagramEngine, "solve", lambda *args: everything)
    with pytest.raises(RuntimeError, match="no valid plan"):
        bl.solve(network, bl.Settings(budget=99))


def test_diagrams_are_reused_and_their_cache_is_bounded():
    network = bl.random_network(10, 1)
    bl.solve(network)
    misses = diagram.compiled.cache_info().misses
    bl.simulate(network.with_battery(10), replace(bl.Settings(), budget=1, gamma=3), steps=3)
    assert diagram.compiled.cache_info().misses == misses
    for seed in range(30):
        bl.solve(bl.random_network(6, seed))
    assert diagram.compiled.cache_info().currsize < 30


@pytest.mark.full
def test_every_process_chooses_the_same_plans_on_a_lattice():
    script = (
        "import badto_lite as bl\n"
        "network = bl.Network([(i, j) for i in range(3) for j in range(3)])\n"
        "for engine in 'diagram', 'milp':\n"
        "    run = bl.simulate(network, bl.Settings(gamma=0), 4, engine=engine, progress=False)\n"
        "    print([[fst.terminals for fst in plan.fsts] for plan in run.plans])\n"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second and first.count(b"(") > 8


def test_a_plan_as_a_graph():
    network = bl.Network(bl.random_network(15, 2).points * 40, names=list("abcdefghijklmno"))
    plan = bl.solve(network)
    graph = plan.to_networkx()
    assert nx.is_tree(graph)
    assert graph.size("length") == pytest.approx(plan.length * network.diagonal)
    relays = [node for node, kind in graph.nodes(data="kind") if kind == "steiner"]
    assert relays and all(graph.degree(node) == 3 for node in relays)
    assert set(graph) - set(relays) == set(plan.covered)
    assert graph.nodes[0] == {
        "pos": tuple(network.points[0]),
        "kind": "source",
        "name": "a",
        "battery": 100,
    }
