"""Robots: their places and moves, and plans for travel, against brute force and an exact MILP."""

import math
import warnings
from dataclasses import replace
from itertools import pairwise, permutations

import cvxpy as cp
import numpy as np
import oracle
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import badto_lite as bl
from badto_lite import formulation as F

pytestmark = pytest.mark.filterwarnings("ignore:No tree within the budget")


def places(fsts, span):
    """From the definition, and not by the library."""
    found = []
    for p, q in (segment for fst in fsts for segment in fst.segments):
        count = math.ceil(math.dist(p, q) / span - 1e-9)
        found += np.linspace(p, q, 2 * count + 1)[1::2].tolist()
    return np.reshape(found, (-1, 2))


def case(seed, terminals=6, robots=9, travel_cost=2):
    """A step after a first plan, with new batteries so that there is reason to move."""
    network = bl.Network(100 * bl.random_network(terminals, seed).points)
    swarm = bl.Swarm(robots, network.diagonal / 10, travel_cost)
    levels = np.random.default_rng(seed).uniform(0, 100, (2, terminals))
    settings = bl.Settings(gamma=0.3 * (seed % 2), overlap=("exact", "pairwise", "none")[seed % 3])
    previous = bl.solve(network.with_battery(levels[0]), settings, swarm=swarm)
    return network.with_battery(levels[1]), settings, previous, swarm


def worth(network, settings, previous, swarm, fsts):
    distance = cdist(previous.positions, places(fsts, swarm.span))
    travel = distance[linear_sum_assignment(distance)].sum() / network.diagonal
    return oracle.objective(network, settings, (), fsts, previous) + swarm.travel_cost * travel


def fitting(network, swarm):
    trees = oracle.trees(network, bl.candidates(network))
    return [fsts for fsts in trees if len(places(fsts, swarm.span)) <= swarm.robots]


def exact(network, settings, previous, swarm):
    """The optimum of the MILP with a flow from each robot to each place of the pool."""
    model = F.Model(network, replace(settings, budget=9), previous=previous)
    each = [places([fst], swarm.span) for fst in model.pool]
    owner = np.repeat(range(model.m), list(map(len, each)))
    distance = cdist(previous.positions, np.vstack(each)) / network.diagonal
    y = cp.Variable(distance.shape, nonneg=True)
    cost, rows = F.objective(model)
    cost += swarm.travel_cost * cp.sum(cp.multiply(distance, y))
    rows += [*F.tree_rows(model), cp.sum(y, axis=0) == model.x[owner], cp.sum(y, axis=1) <= 1]
    F.cut_rounds(model, cost, rows)
    return cost.value


def bound(plan):
    return plan.objective - plan.gap * max(abs(plan.objective), 1)


def test_robots_stand_in_the_middle_of_equal_shares():
    network = bl.Network([(0, 0), (0.3, 0), (0.3, 0), (0.3, 0.11)])
    links = [bl.FST.between(network, j, j + 1) for j in range(3)]
    swarm = bl.Swarm(9, 0.1)
    assert [swarm.needed(link) for link in links] == [3, 0, 2]
    expected = [(0.05, 0), (0.15, 0), (0.25, 0), (0.3, 0.0275), (0.3, 0.0825)]
    assert np.allclose(swarm.places(links), expected) and swarm.places([]).shape == (0, 2)


def test_each_move_is_the_shortest_and_spares_stay():
    network = bl.example("seesaw")
    swarm = bl.Swarm(6, network.diagonal / 6)
    run = bl.simulate(network, bl.Settings(gamma=0), steps=8, swarm=swarm)
    positions = [np.tile(network.points[0], (6, 1)), *run.positions()]
    for plan, (start, end) in zip(run.plans, pairwise(positions), strict=True):
        wanted = places(plan.fsts, swarm.span)
        distance, each = cdist(start, wanted), range(len(wanted))
        least = min(distance[order, each].sum() for order in permutations(range(6), len(wanted)))
        assert plan.travel == pytest.approx(least) == np.hypot(*(end - start).T).sum()
        assert cdist(end, wanted).min(axis=0).max() < 1e-9 and plan.robots == len(wanted)
    assert run.table().travel[1:].sum() > 0


def test_a_robot_on_its_place_does_not_shuffle_along_a_line():
    network = bl.Network([(0, 0), (4, 0)])
    start = np.array([(-0.5, 0), (0.5, 0), (1.5, 0), (2.5, 0)])
    move = bl.Swarm(4, 1).move(start, [bl.FST.between(network, 0, 1)])
    assert move.distances.tolist() == [4, 0, 0, 0]


def test_the_optimum_lies_between_the_bound_and_the_plan():
    excess, gaps = [], []
    for seed in range(18):
        network, settings, previous, swarm = given = case(seed, travel_cost=(0.5, 2, 6)[seed // 6])
        plan = bl.solve(network, settings, previous=previous, swarm=swarm)
        best = min(worth(*given, fsts) for fsts in fitting(network, swarm))
        assert plan.objective == pytest.approx(worth(*given, plan.fsts))
        assert bound(plan) - 1e-9 <= best <= plan.objective + 1e-9
        excess.append(plan.objective - best)
        gaps.append(plan.gap)
    assert np.mean(np.array(excess) < 1e-9) >= 0.85 and 0 < np.mean(gaps) < 0.1


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.full
def test_against_the_exact_milp(seed):
    network, settings, previous, swarm = given = case(seed, terminals=9, robots=12)
    best = exact(*given)
    for engine in "diagram", "milp":
        plan = bl.solve(network, settings, previous=previous, swarm=swarm, engine=engine)
        assert bound(plan) - 1e-6 <= best <= plan.objective + 1e-6 and plan.engine == engine
        assert plan.objective - best < 0.05 * abs(best)


def test_terms_and_constraints_count_beside_travel():
    network, settings, previous, swarm = given = case(3, travel_cost=6)
    j = previous.covered[-1]
    options = [
        ({"terms": lambda m: 0.7 * cp.sum(m.x)}, lambda fsts: 0.7 * len(fsts)),
        ({"terms": lambda m: cp.pos(cp.sum(m.x) - 1)}, lambda fsts: max(len(fsts) - 1, 0)),
        # The present tree is the cheapest, and is no longer allowed.
        (
            {"constraints": lambda m: [m.z[j] == 1]},
            lambda fsts: math.inf if any(j in fst.terminals for fst in fsts) else 0,
        ),
    ]
    for own, extra in options:
        plan = bl.solve(network, settings, previous=previous, swarm=swarm, **own)
        best = min(worth(*given, fsts) + extra(fsts) for fsts in fitting(network, swarm))
        assert plan.objective == pytest.approx(worth(*given, plan.fsts) + extra(plan.fsts))
        assert bound(plan) - 1e-6 <= best == pytest.approx(plan.objective)


def test_a_price_on_travel_cuts_it_and_issues_no_notice():
    network, settings = bl.example("campus"), bl.Settings(gamma=0)
    with warnings.catch_warnings(action="error"):
        free, priced, frozen = (
            bl.simulate(network, settings, 10, swarm=bl.Swarm(24, 40, cost)) for cost in (0, 2, 1e6)
        )
    assert free.plans[0].fsts == priced.plans[0].fsts  # the deployment is free
    travel = [run.table().travel[1:].sum() for run in (free, priced, frozen)]
    assert travel[0] / 2 > travel[1] > travel[2] == 0
    assert priced.table().gap.max() > 0


def test_the_gap_and_the_time_limit_are_heard():
    network, settings, previous, swarm = given = case(3, terminals=8)
    best = exact(*given)
    with pytest.warns(bl.Notice, match="time limit"):
        hurried = bl.solve(network, settings, previous=previous, swarm=swarm, time_limit=0)
    loose = bl.solve(network, settings, previous=previous, swarm=swarm, gap=0.9)
    for plan in hurried, loose:
        assert bound(plan) - 1e-6 <= best <= plan.objective + 1e-6


def test_lost_robots_stay_where_they_are():
    world = bl.World(budget=[20, 9, 0, 20])
    run = bl.simulate(bl.example("campus"), steps=4, swarm=bl.Swarm(20, 40, 1), world=world)
    assert (run.table().robots <= [20, 9, 0, 20]).all() and run.plans[3].robots > 9
    assert (run.positions()[0, 9:] == run.positions()[2, 9:]).all()


@pytest.mark.parametrize("points", [[(0, 0)], [(1, 1), (1, 1)], [(0, 0), (1e12, 0)]])
def test_travel_on_a_site_with_nowhere_to_go(points):
    run = bl.simulate(bl.Network(points), steps=3, swarm=bl.Swarm(3, 1, 1))
    assert run.summary()["travel"] == 0 and run.plans[-1].optimal


def test_too_many_pairs_are_refused():
    network, _, previous, _ = case(0)
    with pytest.raises(bl.InputError, match="too many to plan"):
        bl.solve(network, previous=previous, swarm=bl.Swarm(10_000, 0.01, 1))
