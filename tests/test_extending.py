"""A world, a policy and terms of one's own, through public names alone."""

import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations, count
from pathlib import Path

import cvxpy as cp
import numpy as np
import oracle
import pandas as pd
import pytest
from scipy import stats

import badto_lite as bl

# A budget of 0.6 reaches the left terminal or the right one, never both.
SEESAW = bl.Network([(0, 0), (-1, 0), (1, 0)], [100, 20, 27], names=["hub", "left", "right"])
ONE_SIDE = bl.Settings(budget=0.6, gamma=0.1)
FIELD = bl.random_network(9, 4)

pytestmark = pytest.mark.filterwarnings("ignore:No tree within the budget can ever reach")


def left(step):
    return [bl.FST.between(step.network, 0, 1)]


def levels(network=SEESAW, settings=ONE_SIDE, **options):
    return bl.simulate(network, settings, 3, policy=left, **options).batteries().values.tolist()


# ---- Worlds


def test_a_world_worked_by_hand():
    assert levels(world=bl.World(drain=1, charge=4))[-1] == [100, 26, 25]
    assert levels(world=bl.World(drain=[50, 0, 20]))[1:] == [[100, 30, 7], [100, 40, 0]]
    table = pd.DataFrame([[0, 1, 2], [0, 3, 4]])
    assert levels(world=bl.World(drain=table, charge=table))[1:] == [[100, 20, 25], [100, 20, 21]]


def test_whose_drain_counts():
    own = replace(SEESAW, drain=[np.nan, np.nan, 1], charge=[0, 7, 0])
    assert levels(own)[1] == [100, 22, 26]
    assert levels(own, replace(ONE_SIDE, drain=2))[1] == [100, 25, 26]
    assert levels(own, replace(ONE_SIDE, drain=np.array([0, 3, 4])))[1] == [100, 24, 23]
    assert levels(own, world=bl.World(drain=6))[1] == [100, 21, 21]


def test_every_policy_has_the_same_luck_and_it_is_uniform():
    network, world = bl.random_network(150, 1).with_battery(50), bl.World(noise=3, seed=7)

    def drains(policy):
        run = bl.simulate(network, steps=4, pool="mst", world=world, policy=policy)
        charged = [np.isin(range(150), plan.covered) for plan in run.plans[:-1]]
        return (10 * np.array(charged) - np.diff(run.batteries(), axis=0))[:, 1:]

    idle = drains(lambda step: [])
    np.testing.assert_allclose(idle, drains(bl.policies.paper), atol=1e-12)
    assert stats.kstest(idle.ravel(), stats.uniform(2, 6).cdf).pvalue > 0.01
    assert abs(np.corrcoef(idle[0], idle[1])[0, 1]) < 0.25


def test_a_run_with_no_seed_draws_one_and_tells_it():
    world = bl.World(noise=5)
    one, other = (bl.simulate(FIELD, steps=3, world=world) for _ in range(2))
    assert one.plans != other.plans and world.seed is None
    assert bl.simulate(FIELD, steps=3, world=one.world) == one


@pytest.mark.parametrize("engine", ["diagram", "milp"])
def test_a_budget_that_falls_is_learnt_on_the_day(engine):
    budgets = [1.6, 1.6, 0.7, 0, 1.2]
    run, previous = bl.simulate(FIELD, None, 5, None, engine, world=bl.World(budget=budgets)), None
    for plan, budget in zip(run.plans, budgets, strict=True):
        previous = bl.solve(plan.network, bl.Settings(budget=budget), previous=previous)
        assert plan.objective == pytest.approx(previous.objective)
    assert run.table().budget_used[2] == run.plans[2].length / 0.7


def test_a_world_of_ones_own_overrides_one_method():
    class Failing(bl.World):
        def __init__(self, when):
            self.when = when

        def update(self, step, plan):
            return super().update(step, plan) - [0, 500 * (step.t >= self.when), 0]

    assert levels(world=Failing(1)) == [[100, 20, 27], [100, 25, 22], [100, 0, 17]]


# ---- Policies


def test_a_policy_sees_today_and_can_change_nothing():
    seen = []

    def watch(step):
        step.memory["calls"] = step.memory.get("calls", 0) + 1
        seen.append((step.t, step.steps_left, step.memory["calls"], step.previous, step.network))
        assert not any(isinstance(part, bl.World) for part in vars(step).values())
        with pytest.raises(AttributeError, match="read-only"):
            step.settings = bl.Settings(budget=9)
        with pytest.raises(ValueError, match="read-only"):
            step.c[0] = 0
        return step.best()

    run = bl.simulate(FIELD, steps=3, policy=watch, world=bl.World(noise=1, seed=1))
    before = [None, *run.plans]
    assert seen == [(t, 3 - t, t + 1, before[t], run.plans[t].network) for t in range(3)]
    assert run.plans == bl.simulate(FIELD, steps=3, world=run.world).plans


@pytest.mark.parametrize("name", ["keep_first", "serve_weakest"])
@pytest.mark.parametrize("seed", range(4))
def test_a_baseline_is_sound_and_claims_no_proof(name, seed):
    network, settings = bl.random_network(14, seed), bl.Settings(budget=1.3)
    run = bl.simulate(network, settings, 6, "steiner+gabriel", policy=getattr(bl.policies, name))
    for previous, plan in zip([None, *run.plans], run.plans, strict=False):
        oracle.assert_sound(plan, settings, run.pool, previous)
        assert name == "keep_first" or plan.network.battery.argmin() in plan.covered
    assert not run.plans[-1].optimal and "gap" not in run.table()
    assert (run.summary()["edge_changes"] == 0) == (name == "keep_first")


def test_keep_first_gives_way_to_a_smaller_budget():
    world = bl.World(budget=[1.6, 0.5, 1.6])
    lengths = bl.simulate(FIELD, steps=3, world=world, policy=bl.policies.keep_first).table().length
    assert lengths[0] > 0.5 >= lengths[1] == lengths[2]


def test_following_a_run_builds_its_trees_whatever_happens():
    run, world = bl.simulate(FIELD, steps=5), bl.World(noise=5, seed=2)
    again = bl.simulate(FIELD, steps=5, policy=bl.policies.follow(run))
    pd.testing.assert_frame_equal(again.table(), run.table())
    blind = bl.simulate(FIELD, steps=5, world=world, policy=bl.policies.follow(run))
    assert [plan.fsts for plan in blind.plans] == [plan.fsts for plan in run.plans]
    with pytest.raises(bl.InputError, match="step 6: .* only 5 steps"):
        bl.simulate(FIELD, steps=6, policy=bl.policies.follow(run))


SQUARE = bl.Network([(0, 0), (1, 0), (1, 1), (0, 1)], names=["hub", "b", "c", "d"])
LINKS = {pair: bl.FST.between(SQUARE, *pair) for pair in combinations(range(4), 2)}


@pytest.mark.parametrize(
    ("answer", "rule"),
    [
        ([LINKS[1, 2]], "not connected: terminals 'b' and 'c' cannot reach the source"),
        ([LINKS[0, 1], LINKS[1, 2], LINKS[0, 2]], "cycle"),
        ([LINKS[0, 1], LINKS[1, 2], LINKS[2, 3]], "length of 2.12.* over the budget of 1.6"),
        ([LINKS[0, 1]] * 2, "twice"),
        ([LINKS[1, 3]], "not in this run's pool"),
        ([LINKS[0, 3]], r"break your constraint z\[3\] == 1"),
        (None, "returned None; return a Plan"),
        ([0, 2], r"returned \[0, 2\]"),
    ],
)
def test_a_policy_is_told_which_rule_it_broke(answer, rule):
    pool = [link for pair, link in LINKS.items() if pair != (1, 3)]
    with pytest.raises(bl.InputError, match=f"At step 3: .*{rule}") as caught:
        bl.simulate(
            SQUARE,
            pool=pool,
            policy=lambda step: answer if step.t == 2 else [],
            constraints=lambda model: [model.z[3] == 1],
        )
    assert len(caught.value.run.plans) == 2


@pytest.mark.parametrize("part", ["policy", "terms", "constraints"])
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_a_failure_names_its_step_and_keeps_the_steps_before(part, kind):
    def failing(step):
        if step.t == 16:
            raise kind
        return {"policy": bl.policies.paper, "terms": lambda _: 0}.get(part, lambda _: [])(step)

    with pytest.raises(kind, match="step 17") as caught:
        bl.simulate(SEESAW, ONE_SIDE, **{part: failing})
    whole = bl.simulate(SEESAW, ONE_SIDE).table()
    pd.testing.assert_frame_equal(caught.value.run.table(), whole[:16])
    pd.testing.assert_frame_equal(caught.value.run.resume(14, **{part: None}).table(), whole)


@pytest.mark.parametrize("engine", ["diagram", "milp"])
def test_each_function_is_called_once_a_step(engine):
    calls = []
    settings = bl.Settings(priority=lambda battery: calls.append("priority") or 100 - battery)
    bl.simulate(FIELD, settings, 4, engine=engine, terms=lambda model: calls.append("terms") or 0)
    assert calls == ["priority", "terms"] * 4


# ---- Terms


def best_with(extra, network, settings, pool, previous):
    return min(
        oracle.objective(network, settings, pool, fsts, previous) + extra(fsts)
        for fsts in oracle.trees(network, pool)
        if oracle.length(network, settings, pool, fsts) <= settings.budget
    )


def left_out(network, fsts):
    held = {network.source, *(j for fst in fsts for j in fst.terminals)}
    return np.array([j not in held for j in range(len(network))])


@pytest.mark.parametrize("overlap", ["none", "pairwise", "exact"])
@pytest.mark.parametrize("seed", range(4))
def test_terms_agree_with_brute_force(seed, overlap):
    rng = np.random.default_rng(seed)
    network = bl.Network(rng.random((6, 2)), rng.uniform(0, 100, 6), source=seed)
    settings, pool = bl.Settings(1.3, overlap=overlap), bl.candidates(network, "steiner+gabriel")
    previous = bl.solve(network.with_battery(rng.uniform(0, 100, 6))) if seed % 2 else None
    fee, fine, given = rng.normal(0, 2, len(pool)), rng.normal(0, 5, 6), (settings, pool, previous)

    def linear(fsts):
        return sum(fee[pool.index(f)] for f in fsts) + fine @ left_out(network, fsts) - 7

    def with_rows(model):
        worst = cp.Variable()
        return worst + 3, [worst >= cp.multiply(fine, model.z)]

    cases = [
        (lambda m: fee @ m.x + sum(fine[j] * m.z[j] for j in range(6)) - 7, linear, "diagram"),
        (lambda m: cp.abs(cp.sum(m.x) - 2) * 4, lambda f: abs(len(f) - 2) * 4, "milp"),
        (with_rows, lambda f: 3 + max(fine * left_out(network, f)), "milp"),
    ]
    for terms, extra, engine in cases:
        best = best_with(extra, network, *given)
        for choice in {"auto", "milp"} if engine == "diagram" else {"auto"}:
            plan = bl.solve(network, *given, choice, terms=terms)
            value = oracle.objective(network, settings, pool, plan.fsts, previous)
            assert plan.objective == pytest.approx(best, abs=1e-8) and plan.optimal
            assert plan.objective == pytest.approx(value + extra(plan.fsts), abs=1e-8)
            assert plan.engine == (engine if choice == "auto" else choice)


def test_a_policys_plans_are_valued_with_the_terms():
    run = bl.simulate(SEESAW, steps=1, policy=left, terms=lambda model: 3 * cp.max(model.z))
    assert run.plans[0].objective == pytest.approx(0.5 - 8 + 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bl.solve(FIELD, terms=2), "give a function"),
        (lambda: bl.solve(FIELD, terms=lambda m: m.x), "single value"),
        (lambda: bl.solve(FIELD, terms=lambda m: None), "returned None"),
        (lambda: bl.solve(FIELD, terms=lambda m: [m.z[1] == 0]), "single value"),
        (lambda: bl.solve(FIELD, terms=lambda m: m.x[0] * m.x[1]), "linear"),
        (lambda: bl.solve(FIELD, terms=lambda m: np.nan * m.x[0]), "NaN"),
        (lambda: bl.solve(FIELD, terms=lambda m: cp.Variable()), "without limit"),
        (lambda: bl.solve(FIELD, terms=lambda m: m.x_prev @ m.x), "x_prev is None: return 0"),
        (lambda: bl.solve(FIELD, terms=lambda m: bl.formulation.Model(FIELD).z[1]), "another"),
        (lambda: bl.solve(FIELD, engine="diagram", terms=lambda m: cp.max(m.z)), "linear in x"),
        (lambda: bl.World(drain=[1, -2]), "drain is -2"),
        (lambda: bl.World(budget=[[1]]), "a list of numbers"),
        (lambda: bl.World(charge="lots"), "'lots'"),
        (lambda: levels(world=bl.World(drain=[1, 2])), r"shape \(2,\)"),
        (lambda: levels(world=bl.World(charge=[[1, 2, 3]])), "a row per step"),
        (lambda: levels(world=bl.World(budget=[1, 2])), "2 budgets"),
        (lambda: levels(settings=bl.Settings(drain=[1, 2])), "has 2 numbers"),
        (lambda: levels(world=5), "must be a World"),
        (lambda: levels(noise=5), r"world=bl.World\(noise=5\)"),
        (lambda: bl.simulate(FIELD, policy="greedy"), "give a function"),
        (lambda: bl.simulate(FIELD, steps=10**9), "from 1 to 100000"),
        (lambda: bl.schedule(FIELD, steps=10**7), "from 1 to 100000"),
        (lambda: bl.grid(gamma=range(10**9)), "limit"),
        (lambda: bl.grid(gamma=range(1000), alpha=range(1000), budget=range(1000)), "limit"),
        (lambda: bl.study(bl.grid(), count()), "limit"),
        (lambda: bl.study(bl.grid(), range(2000), seeds=range(999), world=bl.World()), "limit"),
        (lambda: bl.study(bl.grid(), [1], seeds=range(2)), "world=bl.World"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(bl.InputError, match=message):
        call()


# ---- Units


@pytest.mark.parametrize("engine", ["diagram", "milp"])
def test_a_budget_in_the_networks_units_is_not_changed_by_a_far_terminal(engine):
    settings = bl.Settings(budget=30, units="network")
    for far in 45, 4000:
        network = bl.Network([(0, 0), (10, 0), (30, 0), (far, 0)])
        assert bl.solve(network, settings, engine=engine).covered == (0, 1, 2)
    with pytest.warns(bl.Notice, match="ever reach terminal '3'.* at least 4000"):
        assert bl.simulate(network, settings, 1).table().budget_used[0] == pytest.approx(1)


def test_a_budget_that_looks_like_metres_gets_a_notice():
    with pytest.warns(bl.Notice, match='200 times what joins every terminal.*units="network"'):
        bl.solve(SEESAW, bl.Settings(budget=200))


def test_a_graph_keeps_the_length_of_ones_own_fst():
    detour = bl.FST([0, 1], 1.5, [(0, 0), (-1, 0)], [(0, 1)])
    assert bl.solve(SEESAW, pool=[detour]).to_networkx().size("length") == 1.5


# ---- Saving and resuming

OPTIONS = [
    {},
    {"world": bl.World(noise=4), "policy": bl.policies.serve_weakest},
    {"world": bl.World(np.arange(54).reshape(6, 9) / 7, budget=[2, 1, 2, 0.5, 1, 2])},
    {"swarm": bl.Swarm(20, 0.1), "world": bl.World(budget=[20, 20, 9, 9, 15, 20])},
]


@pytest.mark.parametrize("options", OPTIONS)
def test_a_saved_run_loads_whole_and_goes_on_as_if_it_had_never_stopped(options, tmp_path):
    network = replace(FIELD, names=list('="ñ\n雪abcd'), drain=[np.nan, *range(8)], crs="EPSG:32633")
    settings = bl.Settings(gamma=0.3, charge=range(5, 14))
    run = bl.simulate(network, settings, 3, "gabriel", **options)
    bl.save(run, tmp_path / "run.json")
    loaded = bl.load_run(tmp_path / "run.json")
    assert loaded == run and loaded.network.crs == "EPSG:32633"
    pd.testing.assert_frame_equal(loaded.table(), run.table(), check_exact=True)
    whole = bl.simulate(network, settings, 6, "gabriel", **options | {"world": run.world})
    assert loaded.resume(3, policy=options.get("policy")) == whole


def test_a_loaded_run_asks_for_the_code_that_it_could_not_keep(tmp_path):
    class Sunny(bl.World):
        pass

    settings = bl.Settings(priority=lambda battery: battery < 50)
    bl.save(bl.simulate(SEESAW, settings, 2, world=Sunny(), policy=left), tmp_path / "run.json")
    run, given = bl.load_run(tmp_path / "run.json"), {}
    for name, code in {"policy": left, "settings": settings, "world": Sunny()}.items():
        with pytest.raises(bl.InputError, match=f"made with {name}="):
            run.resume(1, **given)
        given[name] = code
    assert run.resume(1, **given).batteries().values.tolist() == levels()


def test_a_run_of_format_version_1_opens():
    run = bl.load_run(Path(__file__).with_name("run_version_1.json"))
    assert run.batteries().values.tolist() == [[100, 20, 27], [100, 28, 23]]
    assert run.positions()[-1].tolist() == [[0.25, 0], [0.75, 0]]
    assert run.resume(1).batteries().values.tolist()[-1] == [100, 26, 29]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:200], "not a whole saved run"),
        (lambda text: "[1, 2]", "not a whole saved run"),
        (lambda text: json.dumps(json.loads(text) | {"version": 2}), "version 2.*upgrade"),
        (lambda text: json.dumps(json.loads(text) | {"fsts": []}), "damaged"),
        (lambda text: text.replace('"battery"', '"b"'), "damaged"),
    ],
)
def test_a_spoilt_run_is_refused(spoil, message, tmp_path):
    bl.save(bl.simulate(SEESAW, steps=2), path := tmp_path / "run.json")
    path.write_text(spoil(path.read_text()))
    with pytest.raises(bl.InputError, match=message):
        bl.load_run(path)


# ---- Studies


def noisy_study(**options):
    class Fickle:
        calls = 0

        def __call__(self, step):
            self.calls += 1
            return step.best() if self.calls % 2 else []

    methods = {
        "paper": bl.Method(),
        "same": bl.Method(policy=lambda step: step.best()),
        "fee": bl.Method(terms=lambda model: 2 * cp.sum(model.x)),
        "fickle": bl.Method(policy=Fickle()),
        "calm": bl.Method(world=bl.World(drain=1)),
    }
    world = bl.World(noise=5)
    return bl.study(methods, range(3), 3, terminals=7, world=world, seeds=[4, 9], **options)


def test_a_study_gives_every_method_the_same_luck():
    table = noisy_study().set_index(["method", "layout", "seed"])
    world = bl.World(noise=5, seed=9)
    run = bl.simulate(bl.random_network(7, 2), steps=3, world=world, terms=lambda m: 2 * sum(m.x))
    assert table.loc["fee", 2, 9][list(run.summary())].to_dict() == run.summary()
    assert table.loc["same"].equals(table.loc["paper"])
    runs = bl.compare(FIELD, {"a": bl.Method(), "b": bl.Method()}, 3, world=bl.World(noise=5))
    assert runs["a"] == runs["b"]


def test_a_schedule_in_a_world_is_followed_and_loses_its_bound():
    world, methods = bl.World(noise=5, seed=1), {"ahead": bl.Method("mst", ONE_SIDE, True)}
    run = bl.compare(SEESAW, methods, 5, world=world)["ahead"]
    planned = bl.schedule(SEESAW, ONE_SIDE, 5, "mst")
    assert [p.fsts for p in run.plans] == [p.fsts for p in planned.plans] and run.bound is None
    assert not run.batteries().equals(planned.batteries())


def test_any_executor_takes_lambdas_and_local_classes():
    serial = noisy_study()
    failing = bl.Method(settings=bl.Settings(priority=lambda b: b), terms=lambda m: 1 / (2 - m.t))
    with ThreadPoolExecutor(2) as executor:
        pd.testing.assert_frame_equal(noisy_study(executor=executor), serial)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        pd.testing.assert_frame_equal(noisy_study(executor=executor), serial)
        with pytest.raises(ZeroDivisionError, match="(?s)step 3.*'bad'.*layout was 5") as caught:
            bl.study({"bad": failing}, [5], terminals=5, executor=executor)
    assert len(caught.value.run.plans) == 2


def test_paired_intervals_agree_with_scipys_t_test():
    table = noisy_study()
    for rows, trial in (table, "layout"), (table[table.layout == 1], "seed"):
        means = rows.groupby(["method", trial]).final_min_battery.mean()
        interval = stats.ttest_rel(means["calm"], means["fee"]).confidence_interval(0.9)
        row = bl.paired(rows.sample(frac=1, random_state=0), "fee", confidence=0.9).loc["calm"]
        assert (row.low, row.high) == pytest.approx(interval)
        assert row.trials == len(means["fee"]) and row.above == sum(means["calm"] > means["fee"])
    assert bl.paired(table).loc["same"].tolist() == [0, 0, 0, 3, 0, 0]
    with pytest.raises(bl.InputError, match="cannot be paired"):
        bl.paired(table[1:])


def test_the_charts_draw_the_intervals_and_the_percentiles():
    table = noisy_study()
    drawn = [line.get_xdata() for line in bl.plots.differences(table).lines if line.get_gid()]
    np.testing.assert_allclose(drawn, bl.paired(table)[["low", "high"]])
    runs = [bl.simulate(SEESAW, steps=3, world=bl.World(drain=k), policy=left) for k in range(5)]
    ax = bl.plots.fan(runs)
    assert ax.lines[0].get_ydata().tolist() == [20, 25, 23]
    inner = ax.collections[1].get_paths()[0].vertices
    assert set(inner[inner[:, 0] == 3, 1]) == {21, 25}
    with pytest.raises(bl.InputError, match="same number of steps"):
        bl.plots.fan({"ragged": [runs[0], runs[0].resume(1, policy=None)]})


def test_a_study_gives_one_notice_for_all_the_runs_that_are_out_of_reach():
    with pytest.warns(bl.Notice) as notices:
        bl.study(bl.grid(budget=[0.6, 0.4]), [SEESAW] * 3, steps=1)
    assert [notice.filename for notice in notices] == [__file__]
    assert "layout 0, with the method 'budget=0.4'" in str(notices[0].message)
    assert "3 of the study's 6 runs" in str(notices[0].message)


@pytest.mark.filterwarnings("ignore:The plan is valid but not proven")
@pytest.mark.parametrize("M", [1e3, 1e8])
def test_a_big_m_of_ones_own_lets_no_plan_break_its_rule(M):
    def three_jobs(model):  # any link brings three orders; one shift can make them all
        work, shift = cp.Variable(3, nonneg=True), cp.Variable(3, boolean=True)
        due = cp.cumsum(work) >= np.cumsum([40, 60, 80]) * cp.sum(model.x)
        return 3 * cp.sum(shift) + cp.sum(cp.cumsum(work)) / 1000, [due, work <= M * shift]

    plan = bl.solve(SEESAW, ONE_SIDE, terms=three_jobs)
    assert plan.objective == pytest.approx(0.5 - 8 + 3 + 0.54)


def test_a_run_can_be_resumed_with_more_robots():
    run = bl.simulate(SEESAW, steps=2, swarm=bl.Swarm(2, 0.5)).resume(1, swarm=bl.Swarm(4, 0.5))
    assert run.table().robots.tolist() == [2, 2, 4] and run.positions().shape == (3, 4, 2)
    assert not run.positions()[:2, 2:].any()


# ---- In combination


@pytest.mark.parametrize("table", [False, True])
def test_numbers_from_pandas_must_be_in_the_terminals_order(table):
    drain = pd.Series({"hub": 0, "left": 1, "right": 2})
    shaped = (lambda row: pd.DataFrame([row] * 3)) if table else (lambda row: row)
    assert levels(world=bl.World(drain=shaped(drain))) == levels(world=bl.World(drain=[0, 1, 2]))
    with pytest.raises(bl.InputError, match="world's drain is in the order .'right'"):
        levels(world=bl.World(drain=shaped(drain[::-1])))
    with pytest.raises(bl.InputError, match="settings' charge is in the order .'right'"):
        bl.solve(SEESAW, replace(bl.Settings(charge=drain[::-1]), gamma=0))


def test_pandas_own_row_numbers_are_no_names():
    network = bl.Network(SEESAW.points, 50, names=["2", "1", "0"])
    run = bl.simulate(network, bl.Settings(budget=0, drain=pd.Series([0, 1, 2])), 2)
    assert run.batteries().values.tolist()[-1] == [100, 49, 48]


def test_a_world_with_notes_is_updated_once_a_step_across_a_failure():
    class Ageing(bl.World):
        age = 0

        def update(self, step, plan):
            self.age += 1
            return super().update(step, plan) - self.age

    with pytest.raises(bl.InputError, match="At step 3") as caught:
        bl.simulate(SEESAW, ONE_SIDE, 5, world=Ageing(), policy=lambda s: None if s.t == 2 else [])
    run = caught.value.run.resume(2, policy=lambda step: [])
    assert run.batteries()["right"].tolist() == [27, 21, 14, 6] and run.world.age == 3


def test_a_policy_that_is_an_empty_container_is_still_the_policy():
    class Idle(list):
        def __call__(self, step):
            return []

    assert bl.simulate(SEESAW, ONE_SIDE, 2, policy=Idle()).table().covered.tolist() == [1, 1]


@pytest.mark.parametrize("engine", ["diagram", "milp"])
def test_a_priced_step_heeds_what_it_is_given_or_refuses_it(engine):
    def covered(settings=ONE_SIDE, /, **numbers):
        run = bl.simulate(
            SEESAW, settings, 1, None, engine, policy=lambda s: s.priced(**numbers).best()
        )
        return run.plans[0].covered

    assert covered(settings=replace(ONE_SIDE, alpha=0)) == (0,)
    assert covered(settings=replace(ONE_SIDE, priority=lambda battery: battery)) == (0, 2)
    assert covered(replace(ONE_SIDE, overlap="none"), r=[9, 1, -1]) == (0, 2)
    for unheeded in {"budget": 0}, {"c": [9, 9]}, {"network": SEESAW.with_battery(100)}:
        with pytest.raises(bl.InputError, match="to replace; give r="):
            covered(**unheeded)
    with pytest.raises(bl.InputError, match="no r may be above 0"):
        covered(replace(ONE_SIDE, overlap="pairwise"), r=[0, 1, -1])


def test_an_affine_term_with_no_gradient_counts_too():
    plan = bl.solve(SEESAW, ONE_SIDE, terms=lambda model: 3 * cp.power(model.z, 1)[2])
    assert plan.covered == (0, 2) and plan.objective == pytest.approx(0.5 - 7.3)


def test_unbounded_integer_terms_are_refused_under_a_policy():
    with pytest.raises(bl.InputError, match="fall without limit, as u falls"):
        levels(terms=lambda model: cp.Variable(name="u", integer=True))


def test_a_schedule_that_outgrows_the_worlds_budget_is_told_of_lookahead():
    methods = {"ahead": bl.Method(settings=ONE_SIDE, schedule=True)}
    with pytest.raises(bl.InputError, match="At step 1: .* follows its forecast.*lookahead"):
        bl.compare(SEESAW, methods, 3, world=bl.World(budget=0.1))


def test_a_run_that_failed_at_its_first_step_is_not_drawn():
    with pytest.raises(bl.InputError, match="At step 1") as caught:
        bl.simulate(SEESAW, ONE_SIDE, policy=lambda step: None)
    for draw in bl.plots.overview, bl.plots.timeline, bl.plots.batteries:
        with pytest.raises(bl.InputError, match="no plan to draw"):
            draw(caught.value.run)
