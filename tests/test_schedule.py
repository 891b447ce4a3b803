"""Whole-run schedules and their bound, against every sequence of trees and against the policies."""

import math
import warnings

import numpy as np
import oracle
import pytest

import badto_lite as bl
from badto_lite import plots, widgets
from badto_lite.scheduling.bound import Goal
from badto_lite.scheduling.columns import Columns
from badto_lite.scheduling.horizon import Horizon
from badto_lite.scheduling.outlook import Outlook
from badto_lite.step import Step

SEESAW = bl.Network([(0, 0), (-1, 0), (1, 0)], [100, 20, 40])
ONE_SIDE = bl.Settings(budget=0.6)


def after(levels, covered, settings, source):
    return tuple(
        100
        if j == source
        else min(max(b - settings.drain + settings.charge * (j in covered), 0), 100)
        for j, b in enumerate(levels)
    )


def best_of_all_runs(network, settings, pool, steps):
    """The highest final minimum of any run in which no battery empties; None if there is none."""
    covers = {
        frozenset(j for fst in fsts for j in fst.terminals)
        for fsts in oracle.trees(network, pool)
        if oracle.length(network, settings, pool, fsts) <= settings.budget + 1e-9
    }
    states = {tuple(network.battery)}
    for _ in range(steps - 1):
        states = {after(b, cover, settings, network.source) for b in states for cover in covers}
        states = {levels for levels in states if min(levels) > 1e-9}
    return max(map(min, states), default=None)


def scheduled(*arguments, **options):
    """A schedule and its notices, once its plans have been replayed."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = bl.schedule(*arguments, **options)
    levels = run.network.battery
    for row, plan in zip(run.batteries().to_numpy(), run.plans, strict=True):
        assert row == pytest.approx(levels) and oracle.is_tree(plan.fsts, run.network.source)
        assert plan.length <= run.settings.budget + 1e-9 and not plan.optimal
        held = {j for fst in plan.fsts for j in fst.terminals}
        levels = after(levels, held, run.settings, run.network.source)
    assert run.summary()["final_min_battery"] <= run.bound == run.summary()["bound"] <= 100
    assert all(notice.category is bl.Notice for notice in caught)
    said = (str(notice.message) for notice in caught)
    return run, " ".join(words for words in said if "can ever reach" not in words)


def tiny(seed):
    rng = np.random.default_rng(seed)
    low, high = [(0, 100), (0, 30), (80, 100)][seed % 3]  # the floor and the cap both get to bite
    battery = rng.uniform(low, high, 5).round(0 if seed % 2 else 3)
    network = bl.Network(rng.random((5, 2)), battery, int(rng.integers(5)))
    rates = {"charge": rng.choice([4, 10, 25]), "drain": rng.choice([2, 5, 7.5])}
    return network, bl.Settings(budget=rng.uniform(0.5, 1.3), gamma=0, **rates)


@pytest.mark.parametrize(
    "seed", [*range(1, 11), *(pytest.param(k, marks=pytest.mark.full) for k in (0, *range(11, 45)))]
)
def test_no_sequence_of_trees_beats_the_bound_and_the_schedule_is_near_the_best(seed):
    network, settings = tiny(seed)
    steps, pool = 2 + seed % 5, bl.candidates(network, "steiner+gabriel")
    best = best_of_all_runs(network, settings, pool, steps)
    run, said = scheduled(network, settings, steps, pool, engine="diagram" if seed % 11 else "milp")
    assert run.summary()["emptied"] == (best is None) == bool(said)
    if best is not None:
        assert best - 1 <= run.summary()["final_min_battery"] <= best + 1e-9 <= run.bound + 2e-9


@pytest.mark.parametrize("seed", range(1, 45, 7))
def test_multiplicative_weights_prove_the_bound_that_the_lp_proves(seed):
    network, settings = tiny(seed)
    step = Step(network, settings, "steiner+gabriel")
    one, other = (Goal(Columns(step), network.battery, Outlook.steady(step, 5)) for _ in range(2))
    best = best_of_all_runs(network, settings, step.pool, 6) or -math.inf
    assert best - 1e-9 <= one.nudged(one.ceiling) == other.lowered(other.ceiling)


@pytest.mark.full
def test_on_a_large_site_that_is_short_of_length_the_run_and_the_bound_are_close():
    network, settings = bl.random_network(100, 1000), bl.Settings(budget=3.22)
    run, said = scheduled(network, settings, pool="thinned", time_limit=None)
    assert not said and run.bound - 9 < run.summary()["final_min_battery"] < run.bound < 90


@pytest.mark.parametrize("seed", range(4))
def test_no_policy_beats_the_bound(seed):
    network, budget = bl.random_network(12, 500 + seed), 1.5
    run, _ = scheduled(network, bl.Settings(budget=budget), 20, "steiner+gabriel")
    pools = ["mst", "steiner", "steiner+gabriel"]  # each within the last
    methods = bl.grid(budget=budget, pool=pools, gamma=[0, 1], priority=["linear", "weakest_first"])
    table = bl.compare(network, methods, 20).table().query("not emptied")
    assert len(table) and table.final_min_battery.max() <= run.bound + 1e-9
    assert not run.summary()["emptied"]
    for before, plan in zip([None, *run.plans], run.plans, strict=False):
        oracle.assert_sound(plan, run.settings, bl.candidates(network, pools[-1]), before)


def test_both_engines_prove_the_same_bound():
    network, settings = bl.random_network(7, 2), bl.Settings(budget=1.1)
    one, other = (scheduled(network, settings, 10, engine=e)[0] for e in ("diagram", "milp"))
    assert one.bound == pytest.approx(other.bound) and not other.summary()["emptied"]


def test_the_bound_knows_of_the_cap():
    """One side is left out of the last update, so it ends at 95 at most, however long the run."""
    run, _ = scheduled(SEESAW, bl.Settings(budget=0.6, charge=50), 20)
    assert run.summary()["final_min_battery"] == run.bound == 95


@pytest.mark.parametrize(
    ("network", "changes", "steps", "final"),
    [
        (SEESAW, {"budget": 0}, 3, 10),
        (SEESAW, {}, 1, 20),
        (bl.Network([(1, 2)]), {}, 5, 100),
        (SEESAW, {"drain": 0}, 5, 50),
        (SEESAW, {"drain": 0}, 30, 100),
        (SEESAW, {"charge": 0}, 3, 10),
        (SEESAW, {"charge": 0, "drain": 0}, 9, 20),
        (bl.Network([(0, 0)] * 3, 10), {"budget": 0}, 5, 30),
    ],
)
def test_the_plain_cases(network, changes, steps, final):
    run, said = scheduled(network, bl.Settings(**{"budget": 0.6} | changes), steps)
    assert (len(run.plans), run.summary()["final_min_battery"], run.bound) == (steps, final, final)
    assert said == ""


def test_a_long_run_is_planned_in_windows_and_still_meets_its_bound():
    """The two gain 0.4 between them at each update, and none of it may be lost to the cap."""
    run, said = scheduled(SEESAW, bl.Settings(budget=0.6, drain=4.8, gamma=0), 101)
    assert run.summary()["final_min_battery"] == pytest.approx(50) == run.bound and not said


def test_a_single_step_serves_the_weakest():
    assert bl.schedule(SEESAW, ONE_SIDE, 1).plans[0].covered == (0, 1)


@pytest.mark.parametrize(
    ("battery", "changes", "step"),
    [([100, 20, 40], {"budget": 0}, 5), ([100, 4, 5], {"charge": 50}, 2), (50, {"charge": 0}, 11)],
)
def test_an_unavoidable_empty_battery_is_proven_so(battery, changes, step):
    run, said = scheduled(SEESAW.with_battery(battery), bl.Settings(**{"budget": 0.6} | changes))
    assert run.summary()["emptied"] and "proven that in every run" in said
    assert f"empty by step {step}." in said


def test_a_terminal_out_of_reach_does_not_cost_the_others_their_charge():
    network = bl.Network([(0, 0), (-1, 0), (1, 0), (9, 0)], [100, 20, 20, 20])
    run, said = scheduled(network, bl.Settings(budget=0.15, charge=12))
    assert "proven" in said and run.batteries().iloc[:, :3].min().min() > 0


def test_a_search_that_fails_claims_no_proof():
    run, said = scheduled(SEESAW, ONE_SIDE, time_limit=0)
    assert run.summary()["emptied"] and "not proven" in said and "time limit" in said


@pytest.mark.parametrize("calls", [1, 10, 40, 90])
def test_the_bound_is_true_whenever_time_runs_out(calls, monkeypatch):
    network = bl.random_network(12, 501)
    reached = bl.schedule(network, steps=12).summary()["final_min_battery"]
    clock = iter(range(calls, -(10**6), -1))
    monkeypatch.setattr(Columns, "seconds_left", lambda self: 1e-4 * next(clock))
    run, said = scheduled(network, steps=12)
    assert run.bound >= reached and "time limit" in said


def test_with_no_time_to_search_the_known_trees_serve_the_weakest(monkeypatch):
    monkeypatch.setattr(Horizon, "search", lambda *_: None)
    run, _ = scheduled(SEESAW.with_battery([100, 40, 6]), ONE_SIDE, 50)
    assert not run.summary()["emptied"] and run.summary()["final_min_battery"] == run.bound == 21


def test_gamma_trades_charge_for_calm_and_a_run_can_be_repeated():
    network = bl.random_network(12, 502)
    free, calm, again = (bl.schedule(network, bl.Settings(1.3, gamma=g), 20) for g in (0, 20, 20))
    assert calm.summary()["edge_changes"] < free.summary()["edge_changes"] / 2
    assert calm == again and calm.bound == free.bound


def test_a_schedule_shows_and_saves_like_any_run(tmp_path):
    run = bl.schedule(SEESAW, ONE_SIDE, 9)
    assert list(run.table()) == list(bl.simulate(SEESAW, steps=1).table())
    assert "part of a schedule" in repr(run.plans[0]) and run.plans[0].gap == math.inf
    assert "gap" not in plots.plan(run.plans[0]).get_title()
    player = widgets.player(run)
    assert "<svg" in player.view.value and "inf" not in player.view.value
    bl.save(run, tmp_path / "run.csv")
    assert len((tmp_path / "run.csv").read_text().splitlines()) == 10
    ax = plots.bound({"policy": bl.simulate(SEESAW, ONE_SIDE, 9), "schedule": run})
    lines = {line.get_gid(): list(line.get_ydata()) for line in ax.lines}
    assert lines["bound"] == [30, 30] and lines["schedule"] == run.table().min_battery.tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bl.schedule(SEESAW, steps=0), "steps is 0"),
        (lambda: bl.schedule(SEESAW, 30), "settings must be a Settings"),
        (lambda: bl.schedule(SEESAW, budget=1), r"bl.Settings\(budget=1\)"),
        (lambda: bl.schedule(SEESAW, time_limit=-1), "time_limit is -1"),
        (lambda: plots.bound({"a": bl.simulate(SEESAW, steps=1)}), "add one from bl.schedule"),
    ],
)
def test_slips_are_named(call, message):
    with pytest.raises(bl.InputError, match=message):
        call()


@pytest.mark.parametrize("seed", range(8))
def test_the_heaviest_tree_is_the_heaviest_of_all(seed):
    network, settings = tiny(seed)
    pool, weights = (
        bl.candidates(network),
        np.random.default_rng(seed).random(5) * 10.0 ** (seed - 6),
    )
    covers = [
        {network.source, *(j for fst in fsts for j in fst.terminals)}
        for fsts in oracle.trees(network, pool)
        if oracle.length(network, settings, pool, fsts) <= settings.budget + 1e-9
    ]
    found = set(np.flatnonzero(bl.scheduling.heaviest_tree(network, weights, settings)))
    assert found == max(covers, key=lambda cover: weights[list(cover)].sum())


@pytest.mark.parametrize("weights", [[1, 2], [0, -1, 1], [0, np.nan, 1], "many", None])
def test_bad_weights_are_refused(weights):
    with pytest.raises(bl.InputError, match="3 numbers of at least 0"):
        bl.scheduling.heaviest_tree(SEESAW, weights)
