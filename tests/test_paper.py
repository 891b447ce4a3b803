"""The paper's instance, against its published tables and a reference for every step."""

import cvxpy as cp
import pandas as pd
import pytest

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite.fst import reached


@pytest.fixture(scope="module")
def network(shared):
    return bl.load(shared / "paper/terminals.txt")


@pytest.fixture(scope="module")
def pool(shared):
    return bl.read_fsts(shared / "paper/terminals.fst")


def assert_table_1(run):
    rows = run.table().set_index("step").loc[[1, 15, 30]]
    assert rows.covered.tolist() == [15, 14, 14]
    assert rows.min_battery.round(1).tolist() == [2.7, 49.0, 68.6]
    assert rows.mean_battery.round(1).tolist() == [56.8, 79.3, 89.5]
    assert rows.length.round(3).tolist() == [1.475, 1.576, 1.556]
    assert (100 * rows.budget_used).round(1).tolist() == [92.2, 98.5, 97.2]


@pytest.mark.parametrize("engine", ["diagram", "milp"])
def test_all_90_rows_and_both_tables(shared, network, pool, engine):
    runs = bl.compare(network, pool=pool, engine=engine)
    expected = pd.read_csv(shared / "paper/expected.csv")
    assert len(expected) == 90
    for method, rows in expected.groupby("method"):
        rows = rows.drop(columns="method")
        assert runs[method].table()[rows.columns].to_numpy() == pytest.approx(rows.values, abs=6e-5)
    assert_table_1(runs["BA-DTO-2"])
    table = runs.table()
    assert (table.final_min_battery - table.initial_min_battery).round(1).tolist() == [
        2.3,
        68.6,
        65.9,
    ]
    assert table.edge_changes.tolist() == [327, 407, 113]


def test_table_1_from_coordinates_alone(network):
    assert_table_1(bl.simulate(network))


@pytest.mark.full
def test_the_printed_model_covers_islands(network, pool):
    model = F.Model(network, pool=pool)
    problem = F.printed_model(model)
    problem.solve(solver=cp.HIGHS, mip_rel_gap=0)
    assert sum(variable.size for variable in problem.variables()) == 269
    assert sum(row.size for row in problem.constraints) == 761
    assert round(model.n - model.z.value.sum()) == 19
    assert len(reached(model.chosen(), 0)) == 3


def test_the_texts_normalisation_gives_other_results(network, pool):
    run = bl.simulate(network, bl.Settings(scale="longest_fst"), pool=pool)
    assert len(run.plans[0].covered) == 12 and run.summary()["final_min_battery"] == 0


def test_table_2_on_our_own_pool(network):
    table = bl.compare(network).table()
    assert table.final_min_battery.round(1).tolist() == [5.0, 71.2, 68.6]
    assert table.edge_changes.tolist() == [327, 417, 113]


def test_pairwise_counting_sinks_the_baseline(network):
    run = bl.simulate(network, bl.Settings(gamma=0), pool="mst")
    assert run.summary()["final_min_battery"] == pytest.approx(34)


def test_sensitivity(network, pool):
    assert 2.257 < bl.steiner_tree(network).length / network.diagonal <= 2.258
    table = bl.compare(network, bl.grid(alpha=[5, 10, 20]), pool=pool).table()
    assert table.edge_changes.tolist() == [64, 113, 187]
