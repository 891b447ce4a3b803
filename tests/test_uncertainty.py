"""Hindsight and lookahead: against every sequence of trees, and in worlds that surprise them."""

import pickle

import numpy as np
import oracle
import pytest

import badto_lite as bl
from badto_lite.policies import follow, lookahead
from badto_lite.scheduling import hindsight, horizon

pytestmark = pytest.mark.filterwarnings("ignore::badto_lite.Notice")

SEESAW = bl.Network([(0, 0), (-1, 0), (1, 0)], [100, 20, 40])
ONE_SIDE = bl.Settings(budget=0.6)


def final(run):
    return run.summary()["final_min_battery"]


def best_of_all_runs(network, pool, drains, charges, budgets, size):
    """The highest final minimum of any run in which no battery empties; None if there is none."""
    trees = [
        (size(f), {j for fst in f for j in fst.terminals}) for f in oracle.trees(network, pool)
    ]
    states = np.array([network.battery])
    for drain, charge, budget in zip(drains, charges, budgets, strict=False):
        covers = {tuple(j in held for j in range(5)) for n, held in trees if n <= budget + 1e-9}
        states = np.vstack([states - drain + charge * np.array(cover) for cover in covers])
        states[:, network.source] = 100
        states = np.unique(states[states.min(axis=1) > 1e-9].clip(max=100).round(9), axis=0)
    return max(states.min(axis=1), default=None)


@pytest.mark.parametrize("seed", range(30))
def test_no_sequence_of_trees_beats_hindsight_and_the_schedule_is_near_the_best(seed):
    rng, steps = np.random.default_rng(seed), 3 + seed % 3
    battery = rng.uniform(*[(0, 100), (10, 40), (80, 100)][seed // 5 % 3], 5)
    network = bl.Network(rng.random((5, 2)), battery, int(rng.integers(5)))
    pool, budget = bl.candidates(network, "steiner+gabriel"), rng.uniform(0.8, 1.4)
    drain, charge = rng.uniform(0, 9, 5), rng.choice([0, 4, 10, 25], 5)
    settings = bl.Settings(budget, gamma=0, drain=drain, charge=charge)
    drains, charges, budgets = [drain] * (steps - 1), [charge] * steps, [budget] * steps
    given, swarm = {}, None
    if seed % 5 == 1:
        given["drain"] = drains = rng.uniform(0, 10, (steps - 1, 5))
        given["charge"] = charges = (
            rng.choice([0, 5, 20], (steps, 5)) * (np.arange(steps) != 1)[:, None]
        )
    if seed % 5 == 2:
        given["budget"] = budgets = rng.uniform(0.3, 1.5, steps)
    if seed % 5 == 3:  # read the luck from batteries that nothing charges
        given |= {"noise": 4, "seed": seed}
        idle = bl.simulate(
            network.with_battery(60),
            settings,
            steps,
            pool,
            world=bl.World(**given),
            policy=lambda _: [],
        )
        drains = -np.diff(idle.batteries(), axis=0)
    if seed % 5 == 4:
        swarm, budgets = bl.Swarm(9, span=0.15), rng.integers(3, 10, steps)
        given["budget"] = budgets

    def size(fsts):
        if swarm is None:
            return oracle.length(network, settings, pool, fsts)
        return sum(np.ceil(np.hypot(*np.subtract(*s)) / 0.15) for f in fsts for s in f.segments)

    best = best_of_all_runs(network, pool, drains, charges, budgets, size)
    how = {"world": bl.World(**given), "swarm": swarm}
    run = bl.schedule(network, settings, steps, pool, **how)
    assert run.summary()["emptied"] == (best is None)
    if best is not None:
        assert best - 1.5 <= final(run) <= best + 1e-8 <= run.bound + 2e-8
        other = bl.simulate(network, settings, steps, pool, **how)
        assert hindsight(other) == pytest.approx(run.bound)


@pytest.mark.parametrize(
    ("world", "bound"),
    [
        (bl.World(drain=[0, 1, 7]), 34),  # 12 and -16 if left alone, so 3 and 5 covers
        (bl.World(budget=[0.6] * 4 + [0] * 5), 10),
        (bl.World(budget=[0, 1] * 5), 20),
        (bl.World(charge=[[10] * 3, [0] * 3] * 4), 10),
        (bl.World(charge=[0, 10, 0]), 0),
    ],
)
def test_hindsight_is_tight_on_a_seesaw(world, bound):
    run = bl.simulate(SEESAW, ONE_SIDE, 9, world=world)
    assert hindsight(run) == pytest.approx(bound)


def test_many_budgets_are_rounded_up_and_never_down():
    world = bl.World(budget=np.linspace(0.45, 1.02, 20))
    run = bl.schedule(SEESAW.with_battery(50), ONE_SIDE, 20, world=world)
    assert final(run) == 35 <= run.bound <= 45  # 17 updates of one side, and none of both


class Failing(bl.World):
    def update(self, step, plan):
        return super().update(step, plan) - 1


class Leaky(bl.World):
    def rates(self, step, t=None):
        return step.network.battery / 10, step.charge


@pytest.mark.parametrize("world", [Failing(), Leaky()])
def test_a_world_that_is_no_table_has_no_bound_but_lookahead_runs_in_it(world):
    run = bl.simulate(SEESAW, ONE_SIDE, 9, world=world, policy=lookahead())
    assert not run.summary()["emptied"]
    for call in (lambda: hindsight(run), lambda: bl.schedule(SEESAW, ONE_SIDE, 9, world=world)):
        with pytest.raises(bl.InputError, match="no bound can be proven"):
            call()


def test_a_schedule_keeps_the_luck_that_it_planned_for():
    run = bl.schedule(SEESAW, ONE_SIDE, 9, world=bl.World(noise=3))
    again = bl.simulate(SEESAW, ONE_SIDE, 9, world=run.world, policy=follow(run))
    assert again.batteries().equals(run.batteries()) and hindsight(again) == pytest.approx(
        run.bound
    )


@pytest.mark.parametrize(("n", "steps"), [(10, 12), (5, 45), (3, 1)])
def test_with_no_noise_lookahead_builds_the_schedule(n, steps):
    network = bl.random_network(n, 7)
    ours = bl.simulate(network, steps=steps, policy=lookahead())
    assert [p.fsts for p in ours.plans] == [p.fsts for p in bl.schedule(network, steps=steps).plans]


def test_one_policy_serves_many_runs_and_knows_nothing_of_the_future(monkeypatch):
    monkeypatch.setattr(horizon, "SPARE_COLUMNS", 0)  # so that columns are forgotten on the way
    network, tight, policy = bl.random_network(10, 3), bl.Settings(1.1), lookahead(noise=5)
    drains = np.random.default_rng(0).uniform(0, 10, (12, 10))
    other = np.vstack([drains[:5], 10 - drains[5:]])
    one, two, again = (
        [p.fsts for p in bl.simulate(network, tight, 12, world=bl.World(d), policy=how).plans]
        for d, how in [
            (drains, policy),
            (other, policy),
            (drains, pickle.loads(pickle.dumps(policy))),
        ]
    )
    assert one == again and one[:6] == two[:6] and one != two


def test_lookahead_learns_who_drains_faster():
    """Changes are dear, so the best run charges each side once, and must know when to switch."""
    network, world = SEESAW.with_battery(60), bl.World(drain=[0, 2, 7])
    run = bl.simulate(
        network, bl.Settings(budget=0.6, gamma=5), 21, world=world, policy=lookahead()
    )
    assert final(run) == hindsight(run) == 70 and run.summary()["edge_changes"] <= 4


def test_lookahead_keeps_to_a_budget_that_changes_to_robots_and_to_constraints():
    network, policy = bl.random_network(8, 1), lookahead(2)
    budgets = [30, 30, 12, 0, 20, 20, 9]
    world = bl.World(budget=budgets, noise=2, seed=1)
    run = bl.simulate(
        network, steps=7, world=world, policy=policy, swarm=bl.Swarm(30, network.diagonal / 20)
    )
    assert (run.table().robots <= budgets).all() and run.table().robots.max() > 20
    run = bl.simulate(SEESAW, ONE_SIDE, 3, policy=lookahead(2), constraints=lambda m: [m.z[1] == 1])
    assert all(1 not in plan.covered for plan in run.plans)


def test_lookahead_obeys_constraints_that_change_and_a_grid_names_it():
    def in_turn(model):
        return [model.z[1 + model.t % 2] == 0]

    run = bl.simulate(SEESAW, ONE_SIDE, 4, policy=lookahead(), constraints=in_turn)
    assert [plan.covered for plan in run.plans] == [(0, 1), (0, 2)] * 2
    assert "noise=3" in list(bl.grid(policy=[lookahead(1), lookahead(3)]))[1]


def test_a_budget_in_the_networks_units_is_the_same_budget():
    metres = bl.Settings(budget=1.2, units="network")
    run = bl.schedule(SEESAW, metres, 9, world=bl.World(budget=[1.2] * 4 + [0] * 5))
    assert final(run) == run.bound == 10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lookahead(-1), "noise is -1"),
        (lambda: bl.simulate(SEESAW, policy=lookahead), "so call it"),
        (lambda: hindsight(SEESAW), "run must be a Run"),
        (lambda: bl.schedule(SEESAW, world=5), "world must be a World"),
        (lambda: bl.schedule(SEESAW, world=bl.World(budget=[1, 1])), "2 budgets"),
    ],
)
def test_slips_are_named(call, message):
    with pytest.raises(bl.InputError, match=message):
        call()


@pytest.mark.full
def test_under_random_drains_lookahead_beats_the_simple_policy():
    methods = {
        "simple": bl.Method("steiner+gabriel", bl.Settings(priority="weakest_first")),
        "ahead": bl.Method("steiner+gabriel", policy=lookahead(5)),
    }
    table = bl.study(methods, range(600, 620), world=bl.World(noise=5), seeds=[1])
    emptied = table.groupby("method").emptied.sum()
    assert bl.paired(table).low.item() > 8 and emptied["ahead"] <= emptied["simple"]
