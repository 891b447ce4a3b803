"""The pool "thinned", the fall back to it, and the engine on the sites that need it."""

import math
import warnings
from itertools import combinations

import networkx as nx
import numpy as np
import oracle
import pytest
from scipy.optimize import minimize
from test_geometry import brute_force, lattice, polygon, rotated

import badto_lite as bl
from badto_lite.engines import compiler, diagram, search
from badto_lite.geometry import pools, steiner, thinning, width

RNG = np.random.default_rng(0)
LINE = np.outer(RNG.permutation(12), [0.1, 0.7])
AWKWARD = {
    "one": [(3, 4)],
    "one place": [(3, 4)] * 5,
    "two places": [(0, 0), (1, 1)] * 3,
    "line": LINE,
    "nearly a line": LINE + 1e-9 * RNG.random(LINE.shape),
    "line and one": [*LINE, (2, 0)],
    "lattice": lattice(6, 5),
    "lattice on a map": rotated(RNG.permutation(lattice(5, 5)), 0.4) * 80 + (5e5, 6e6),
    "hexagonal": lattice(5, 5) @ [[1, 0], [0.5, 0.75**0.5]],
    "twins": np.tile(lattice(3, 3), (3, 1)),
    "near twins": np.tile(lattice(3, 3), (2, 1)) + 1e-8 * RNG.random((18, 2)),
    "wheel": [(0, 0), *polygon(20)],
    "far away": [*RNG.random((12, 2)), (1e7, 1e7)],
}
LARGEST = {
    "lattice": lattice(25, 20),
    "line": np.outer(range(500), [0.1, 0.7]),
    "twins": np.tile(lattice(5, 5), (20, 1)),
}


def most_of(network):
    """Settings whose budget is 0.7 of the minimum spanning tree."""
    return bl.Settings(budget=0.7 * bl.spanning_tree(network).length / (network.diagonal or 1))


def forget_pools():
    pools._pool.cache_clear()
    pools._searches.cache_clear()


def assert_thinned(network):
    """The pool is true to the map, holds a minimum spanning tree, and has width 5 at most."""
    pool = bl.candidates(network, "thinned")
    assert set(bl.candidates(network, "mst")) <= set(pool)
    assert len({frozenset(fst.terminals) for fst in pool}) == len(pool)
    graph = nx.Graph(pair for fst in pool for pair in combinations(fst.terminals, 2))
    for fst in pool:
        ends = fst.points[: len(fst.terminals)]
        assert np.array_equal(ends, network.points[list(fst.terminals)])
        assert nx.is_tree(nx.Graph(fst.edges))
        drawn = sum(math.dist(fst.points[a], fst.points[b]) for a, b in fst.edges)
        assert drawn == pytest.approx(fst.length, abs=1e-9 * network.diagonal)
    # The order is ours, but any order proves the width that it attains.
    for j in width.least_degree(width.joined({}, graph.edges)).order:
        assert graph.degree(j) <= 5
        graph.add_edges_from(list(combinations(graph[j], 2)))
        graph.remove_node(j)
    assert not graph
    return pool


@pytest.mark.parametrize("points", AWKWARD.values(), ids=AWKWARD)
def test_any_layout_gets_a_narrow_pool_a_proven_plan_and_the_same_pool_again(points):
    network = bl.Network(points)
    pool, settings = assert_thinned(network), most_of(network)
    plan = bl.solve(network, settings, "thinned")
    oracle.assert_sound(plan, settings, pool)
    assert plan.optimal and plan.engine == "diagram"
    assert plan.objective <= bl.solve(network, settings, "mst").objective + 1e-9
    forget_pools()
    assert list(map(vars, bl.candidates(network, "thinned"))) == list(map(vars, pool))


@pytest.mark.full
@pytest.mark.parametrize("points", LARGEST.values(), ids=LARGEST)
def test_the_largest_layouts_get_a_good_plan_even_with_no_time_to_search(points):
    network = bl.Network(points)
    pool, settings = assert_thinned(network), most_of(network)
    with warnings.catch_warnings(action="ignore", category=bl.Notice):
        plan = bl.solve(network, settings, "thinned", time_limit=0)
    oracle.assert_sound(plan, settings, pool)
    assert plan.engine == "diagram" and plan.gap < 0.05


def test_the_pool_does_not_depend_on_which_pools_came_before():
    network = bl.Network(lattice(4, 4))
    forget_pools()
    alone = bl.candidates(network, "thinned")
    forget_pools()
    assert max(len(fst.terminals) for fst in set(bl.candidates(network)) - set(alone)) > 4
    assert bl.candidates(network, "thinned") == alone


@pytest.mark.parametrize("seed", range(12))
def test_a_triangle_s_fst_is_its_shortest_star(seed):
    corners = np.random.default_rng(seed).random((3, 2))
    pieces = thinning.delaunay_pieces(bl.Network(corners))
    star = minimize(
        lambda junction: np.linalg.norm(corners - junction, axis=1).sum(),
        corners.mean(axis=0),
        method="Nelder-Mead",
        options={"xatol": 1e-10, "fatol": 1e-12},
    )
    two_sides = sum(sorted(fst.length for fst in pieces[:3])[:2])
    expected = [star.fun] if star.fun < two_sides - 1e-9 else []
    assert [fst.length for fst in pieces[3:]] == pytest.approx(expected, abs=1e-9)


def test_widths_of_known_graphs():
    graphs = nx.path_graph(9), nx.cycle_graph(9), nx.grid_2d_graph(4, 4), nx.complete_graph(7)
    edges = (nx.convert_node_labels_to_integers(graph).edges for graph in graphs)
    assert [width.narrowest(width.joined({}, e)).width for e in edges] == [1, 2, 4, 6]


@pytest.mark.parametrize("overlap", ["exact", "pairwise"])
@pytest.mark.parametrize("points", [lattice(3, 2), [*polygon(4), (0, 0)], [*polygon(4)] * 2])
def test_tied_plans_are_the_best_of_all_the_pool_s_trees(points, overlap):
    network = bl.Network(points[:5])
    pool = bl.candidates(network, "thinned")
    trees = list(oracle.trees(network, pool))
    for budget in 0.5, 1, 1.4, 2:
        settings, previous = bl.Settings(budget=budget, overlap=overlap, gamma=0.1), None
        fitting = [t for t in trees if oracle.length(network, settings, pool, t) <= budget + 1e-9]
        for plan in bl.simulate(network, settings, 2, "thinned").plans:
            best = min(oracle.objective(plan.network, settings, pool, t, previous) for t in fitting)
            assert plan.optimal and plan.objective == pytest.approx(best, abs=1e-9)
            previous = plan


def test_plans_come_near_the_best_tree_in_the_plane():
    """Each subset of five terminals, joined by numerical search with no FST in sight."""
    losses = {"thinned": [], "steiner": []}
    for seed in range(3):
        network = bl.random_network(5, seed)
        trees = [(0, 0)]
        for subset in ([0, *s] for k in (1, 2, 3, 4) for s in combinations(range(1, 5), k)):
            points = network.points[subset]
            length = brute_force(points) if len(subset) > 2 else math.dist(*points)
            trees.append((length / network.diagonal, (network.battery[subset] / 10 - 10).sum()))
        for budget in np.arange(0.3, 1.5, 0.05):
            best = min(length + reward for length, reward in trees if length <= budget)
            for kind, lost in losses.items():
                lost.append(bl.solve(network, bl.Settings(budget), kind).objective - best)
    assert min(losses["thinned"]) > -1e-6
    assert np.mean(losses["thinned"]) < 0.01 and np.mean(losses["steiner"]) > 0.1


@pytest.mark.parametrize(
    ("seed", "subset"), [(5, [0, 1, 3, 6, 9]), (12, [0, 4, 8, 9]), (33, [0, 1, 3, 6, 8])]
)
def test_a_small_network_s_plan_can_reach_past_a_terminal(seed, subset):
    """These subsets are the true optima. Delaunay's triangles alone lose over 12 % on each."""
    network = bl.random_network(10, seed)
    plan = bl.solve(network, bl.Settings(budget=1.13), "thinned")
    assert list(plan.covered) == subset
    assert plan.length * network.diagonal == pytest.approx(brute_force(network.points[subset]))


@pytest.mark.parametrize("overlap", ["none", "pairwise", "exact"])
@pytest.mark.parametrize("seed", range(6))
def test_a_greedy_start_never_changes_the_optimum(seed, overlap, monkeypatch):
    network = bl.Network(lattice(4, 3)) if seed == 0 else bl.random_network(10, seed)
    settings = bl.Settings(most_of(network).budget, overlap=overlap)
    plain = bl.simulate(network, settings, 2, "gabriel").plans
    monkeypatch.setattr(search, "FAR", 0)
    for before, plan in zip([None, *plain], plain, strict=False):
        started = bl.solve(plan.network, settings, "gabriel", before)
        assert started.optimal and started.objective == pytest.approx(plan.objective, abs=1e-9)


def test_a_long_row_cut_short_still_spends_its_budget():
    """At any price of length, the cheapest tree on an even row is all of it or none."""
    network, settings = bl.Network(lattice(100, 1)), bl.Settings(budget=0.7)
    with pytest.warns(bl.Notice, match="not proven"):
        assert len(bl.solve(network, settings, "thinned", time_limit=0).covered) == 70


# Choosing a pool


def test_the_default_stays_the_paper_s_where_it_can_be_made():
    network = bl.Network(lattice(4, 4))
    with warnings.catch_warnings(action="error"):
        assert bl.formulation.Model(network).pool == bl.candidates(network, "steiner")


@pytest.mark.full
def test_an_8_x_8_lattice_falls_back_long_before_steiner_would_give_up(monkeypatch):
    works, exhausted = [], steiner.exhausted

    def watched(n, sizes, work):
        works.append(work)
        return exhausted(n, sizes, work)

    monkeypatch.setattr(steiner, "exhausted", watched)
    forget_pools()
    network = bl.Network(lattice(8, 8))
    with pytest.warns(bl.Notice, match='"thinned" stands in for "steiner"') as notices:
        plan = bl.solve(network)
    assert len(notices) == 1 and 0 < max(works) < steiner.MAX_WORK / 10
    assert plan.optimal and plan == bl.solve(network, pool="thinned")


def test_auto_leaves_a_wide_pool_without_compiling_and_names_the_quick_way(monkeypatch):
    monkeypatch.setattr(diagram, "compile_diagram", lambda *_: pytest.fail("a compile began"))
    with pytest.warns(bl.Notice, match='too wide .* quick way is pool="thinned"'):
        plan = bl.solve(bl.Network(lattice(5, 5)), bl.Settings(budget=0.2))
    assert plan.engine == "milp" and len(plan.covered) == 2


@pytest.mark.full
def test_a_compile_that_is_foreseen_to_fail_does_fail():
    fsts = tuple(fst.terminals for fst in bl.candidates(bl.Network(lattice(5, 5))))
    with pytest.raises(compiler.TooWide):
        compiler.compile_diagram(fsts, 0, frozenset(), int(diagram.least_work(fsts)))


def test_a_few_large_fsts_are_not_taken_for_a_wide_pool():
    few = tuple(tuple(range(k, k + 30)) for k in range(25))
    assert diagram.compiled(few, 0, frozenset(), 10_000) is not None


@pytest.mark.parametrize(
    ("name", "kind"), [("berlin52.tsp", "steiner"), ("dudgeon_array.csv", "thinned")]
)
@pytest.mark.filterwarnings("ignore::badto_lite.Notice")
def test_real_sites_get_the_paper_s_pool_unless_it_is_too_wide(shared, name, kind):
    assert diagram.quick_kind(bl.load(shared / "samples" / name)) == kind
