"""Pools and shortest trees, against closed forms, brute force and published optima."""

import csv
import itertools
import math
import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import badto_lite as bl
from badto_lite.geometry import KINDS, pairing, steiner

ROOT_3 = math.sqrt(3)


def lattice(columns, rows):
    return np.array(list(itertools.product(range(columns), range(rows))), float)


def polygon(sides):
    """The regular polygon with sides of length 1."""
    angles = 2 * np.pi * np.arange(sides) / sides
    return np.column_stack([np.cos(angles), np.sin(angles)]) / (2 * np.sin(np.pi / sides))


def rotated(points, angle):
    return points @ [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]


def shortest(points):
    return bl.steiner_tree(bl.Network(points)).length


def terminal_sets(points, kind="steiner"):
    return {frozenset(fst.terminals) for fst in bl.candidates(bl.Network(points), kind)}


def topologies(n):
    """Every tree with the leaves 0 to n - 1 and junctions of degree 3, as a list of edges."""
    trees = [[(0, n), (1, n), (2, n)]]
    for leaf in range(3, n):
        fork = n + leaf - 2
        trees = [
            [*tree[:i], *tree[i + 1 :], (a, fork), (b, fork), (leaf, fork)]
            for tree in trees
            for i, (a, b) in enumerate(tree)
        ]
    return trees


def brute_force(points):
    """The shortest tree without any geometry: minimise every topology's length numerically.

    Each step is least squares with an edge's weight one over its length. Edges may shrink to
    nothing, so these topologies include all others. The result is a real tree's length.
    """
    n, trees = len(points), np.array(topologies(len(points)))
    incidence = np.eye(2 * n - 2)[trees[..., 0]] - np.eye(2 * n - 2)[trees[..., 1]]
    fixed, free = incidence[..., :n] @ points, incidence[..., n:]
    lengths = np.ones(trees.shape[:2])
    for step in range(1500):
        weighted = (free / (lengths[..., None] + 1e-10)).swapaxes(1, 2)
        forks = np.linalg.solve(weighted @ free, -weighted @ fixed)
        lengths = np.linalg.norm(fixed + free @ forks, axis=2)
        if step == 40:  # the rest are far behind by now
            best = np.argsort(lengths.sum(axis=1))[:30]
            fixed, free, lengths = fixed[best], free[best], lengths[best]
    return lengths.sum(axis=1).min()


# Closed forms


@pytest.mark.parametrize(
    ("points", "length"),
    [
        ([(2, 3)], 0),
        ([(0, 0), (3, 4)], 5),
        (polygon(3), ROOT_3),
        ([(0, 0), (3, 0), (0, 4)], math.sqrt(25 + 12 * ROOT_3)),
        ([(0, 0), (1, 0), (-0.5, ROOT_3 / 2)], 2),  # exactly 120 degrees
        (polygon(4), 1 + ROOT_3),
        ([(0, 0), (3, 0), (0, 2), (3, 2)], 3 + 2 * ROOT_3),
        (polygon(6), 5),  # from six sides on, the shortest tree is all sides but one
        (polygon(7), 6),
        (polygon(24), 23),
        ([*polygon(6), (0, 0)], 3 * ROOT_3),
        (lattice(3, 3), 4 + 2 * ROOT_3),
        (lattice(4, 4), 5 * (1 + ROOT_3)),
        (rotated(lattice(9, 1), 0.3), 8),
    ],
)
def test_closed_forms(points, length):
    assert shortest(points) == pytest.approx(length, abs=1e-11)


@pytest.mark.parametrize("rungs", range(2, 10))
def test_ladders(rungs):
    """Chung and Graham's formula. With an odd number of rungs the tree is one FST."""
    tree = bl.steiner_tree(bl.Network(lattice(rungs, 2)))
    assert tree.length == pytest.approx(
        math.hypot(rungs * (1 + ROOT_3 / 2) - 1, rungs % 2 / 2), 1e-12
    )
    assert rungs % 2 == 0 or len(tree.fsts) == 1


# Brute force


@pytest.mark.parametrize("seed", range(24))
def test_brute_force_finds_the_same_length(seed):
    rng = np.random.default_rng(seed)
    n = 4 + seed // 3 % 4
    points = [
        rng.random((n, 2)),
        rng.permutation(lattice(3, 3))[:n],
        lattice(4, 2)[:n] + rng.normal(0, 0.05, (n, 2)),  # these favour large FSTs
    ][seed % 3]
    exact, numerical = shortest(points), brute_force(points)
    assert exact - 1e-12 <= numerical <= exact + 1e-5


@pytest.mark.parametrize("seed", range(4))
def test_the_sieve_drops_no_pair_that_could_be_joined(seed, monkeypatch):
    network = bl.random_network(14, seed)
    sieved = steiner.full_steiner_trees(network).fsts

    def every_pair(table, newest):
        pairs = np.indices((len(table), len(table))).reshape(2, -1)
        distinct = table.apex[pairs[0]] != table.apex[pairs[1]]
        yield pairs[:, distinct & (pairs.max(axis=0) >= newest)]

    monkeypatch.setattr(pairing, "_sieve", every_pair)
    assert [set(fst.terminals) for fst in steiner.full_steiner_trees(network).fsts] == [
        set(fst.terminals) for fst in sieved
    ]


# Properties

LAYOUTS = {
    **{f"random {seed}": bl.random_network(12 + 6 * seed, seed).points for seed in range(4)},
    "lattice": lattice(4, 3),
    "triangular": lattice(3, 3) @ [[1, 0], [0.5, ROOT_3 / 2]],
    "wheel": np.array([*polygon(5), (0, 0)]),
}
each_layout = pytest.mark.parametrize("points", LAYOUTS.values(), ids=LAYOUTS)


@each_layout
def test_every_fst_is_a_tree_with_edges_at_120_degrees(points):
    pool = bl.candidates(bl.Network(points))
    assert any(fst.steiner_points for fst in pool)
    for fst in pool:
        k, graph, z = len(fst.terminals), nx.Graph(fst.edges), np.array(fst.points) @ [1, 1j]
        assert nx.is_tree(graph)
        assert [graph.degree(i) for i in range(len(z))] == [1] * k + [3] * (k - 2)
        assert fst.points[:k] == tuple(map(tuple, points[list(fst.terminals)]))
        assert {type(x) for x in (fst.length, *itertools.chain(*fst.points))} == {float}
        assert fst.length == pytest.approx(sum(math.dist(*ends) for ends in fst.segments), 1e-12)
        for fork in range(k, len(z)):
            arms = z[list(graph[fork])] - z[fork]
            assert abs((arms / abs(arms)).sum()) < 1e-8


@each_layout
def test_the_steiner_tree_spans_and_obeys_the_steiner_ratio(points):
    network = bl.Network(points)
    tree, spanning = bl.steiner_tree(network), bl.spanning_tree(network)
    assert ROOT_3 / 2 * spanning.length - 1e-12 <= tree.length < spanning.length
    graph = nx.Graph((fst.terminals[0], j) for fst in tree.fsts for j in fst.terminals[1:])
    assert nx.is_tree(graph)
    assert len(graph) == len(points)


@each_layout
def test_rotation_scale_shift_and_order_change_nothing(points):
    length, order = shortest(points), np.random.default_rng(0).permutation(len(points))
    assert shortest(points[order]) == pytest.approx(length, 1e-11)
    assert shortest(rotated(points, 1.0) * [1, -1]) == pytest.approx(length, 1e-11)
    for scale in 1e-9, 1e-200, 1e100:
        assert shortest(points * scale) / scale == pytest.approx(length, 1e-11)
    on_a_map = rotated(points, 2.0) * 1000 + [512_345.678, 5_912_345.678]
    assert shortest(on_a_map) == pytest.approx(1000 * length, 1e-10)


def test_a_pool_does_not_depend_on_the_frame():
    points = LAYOUTS["random 2"]
    assert terminal_sets(rotated(points, 1.0) * 50 + 4e6) == terminal_sets(points)


@pytest.mark.parametrize("noise", [1e-15, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9, 1e-7])
def test_near_ties_and_near_twins_move_the_length_no_more_than_they_move_the_terminals(noise):
    rng = np.random.default_rng(1)
    for points in LAYOUTS["triangular"], lattice(5, 2):
        doubled = np.vstack([points, points[::3]])
        for moved in points, doubled:
            found = shortest(moved + rng.uniform(-noise, noise, moved.shape))
            assert found == pytest.approx(shortest(points), abs=30 * noise + 1e-10)


def test_a_tiny_cluster_beside_a_far_terminal_has_its_own_fsts():
    pool = bl.candidates(bl.Network([*lattice(2, 2), (1e6, 0)]))
    (square,) = (fst for fst in pool if set(fst.terminals) == {0, 1, 2, 3})
    assert square.length == pytest.approx(1 + ROOT_3, 1e-9)


# Pools


@each_layout
def test_the_spanning_tree_is_networkx_s(points):
    graph = nx.Graph()
    for j, k in itertools.combinations(range(len(points)), 2):
        graph.add_edge(j, k, weight=math.dist(points[j], points[k]))
    expected = nx.minimum_spanning_tree(graph).size("weight")
    assert bl.spanning_tree(bl.Network(points)).length == pytest.approx(expected, 1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_gabriel_links_have_empty_circles(seed):
    points = np.random.default_rng(seed).permutation(lattice(7, 7))[:20]  # ties, in whole numbers
    expected = {
        frozenset({j, k})
        for j, k in itertools.combinations(range(20), 2)
        if (np.sum((points - points[j]) * (points - points[k]), axis=1) <= 0).sum() == 2
    }
    assert terminal_sets(points, "gabriel") == expected


def test_gabriel_leaves_out_a_lattice_s_diagonals_despite_rounding():
    pool = bl.candidates(bl.Network(rotated(lattice(5, 4), 0.4) * 10 + 6e6), "gabriel")
    assert [fst.length for fst in pool] == pytest.approx([10] * (4 * 4 + 5 * 3))


@each_layout
def test_the_kinds_share_their_links(points):
    network = bl.Network(points)
    pools = {kind: bl.candidates(network, kind) for kind in KINDS}
    assert set(pools["mst"]) <= set(pools["steiner"]) & set(pools["gabriel"])
    assert set(pools["steiner+gabriel"]) == {*pools["steiner"], *pools["gabriel"]}
    for kind, pool in pools.items():
        assert len(terminal_sets(points, kind)) == len(pool)
    for link in pools["gabriel"]:
        assert link == bl.FST.between(network, *sorted(link.terminals))


@pytest.mark.parametrize("kind", KINDS)
def test_coincident_terminals_are_joined_at_length_zero(kind):
    square = lattice(2, 2)
    pool = bl.candidates(bl.Network([*square, square[2], square[0], square[2]]), kind)
    twins = {fst.terminals for fst in pool if fst.length == 0}
    assert twins == {(2, 4), (0, 5), (2, 6)}
    assert [fst for fst in pool if fst.length] == list(bl.candidates(bl.Network(square), kind))
    assert [fst.length for fst in bl.candidates(bl.Network([(1, 1)] * 4), kind)] == [0, 0, 0]


@pytest.mark.parametrize("kind", KINDS)
def test_too_few_terminals_or_a_line_leave_only_links(kind):
    assert terminal_sets([(0, 0)], kind) == set()
    assert terminal_sets([(0, 0), (1, 1)], kind) == {frozenset({0, 1})}
    line = np.outer([0, 3, 1, 7], [0.1, 0.7])
    assert terminal_sets(line, kind) == set(map(frozenset, [(0, 2), (2, 1), (1, 3)]))


def test_a_pool_is_reused_while_the_positions_stay():
    network = bl.random_network(9, seed=3)
    pool = bl.candidates(network)
    assert bl.candidates(bl.Network(network.points, 7, source=4, names=list("abcdefghi"))) is pool
    assert bl.candidates(bl.Network(network.points + 1)) != pool
    for seed in range(200):
        bl.candidates(bl.random_network(2, seed), "mst")
    again = bl.candidates(network)
    assert again is not pool  # the cache is bounded
    assert again == pool


@pytest.mark.full
def test_another_process_makes_the_same_pool():
    points = lattice(4, 3).tolist()
    pools = f"[vars(f) for k in {KINDS} for f in bl.candidates(bl.Network({points}), k)]"
    code = f"import badto_lite as bl; print({pools})"
    environment = {**os.environ, "PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.strip() == str(
        [vars(f) for k in KINDS for f in bl.candidates(bl.Network(points), k)]
    )


def test_bad_arguments_are_named():
    with pytest.raises(bl.InputError, match="'delaunay'.*'gabriel'"):
        bl.candidates(bl.random_network(3, seed=0), "delaunay")
    with pytest.raises(bl.InputError, match="must be a Network, not a list"):
        bl.candidates([(0, 0), (1, 1)])


@pytest.mark.parametrize("limit", ["MAX_BRANCHES", "MAX_WORK"])
def test_too_many_ties_are_refused_with_a_remedy_that_works(limit, monkeypatch):
    monkeypatch.setattr(steiner, limit, 1000)
    network = bl.Network(lattice(10, 10))
    with pytest.raises(bl.InputError, match="100 terminals.*'gabriel'"):
        bl.candidates(network)
    assert len(bl.candidates(network, "gabriel")) == 180


# Published results


@pytest.mark.full
@pytest.mark.parametrize(
    ("file", "problems"),
    [
        ("estein1.txt", range(1, 47)),
        ("estein10.txt", range(1, 16)),
        ("estein20.txt", range(1, 16)),
        ("estein50.txt", range(1, 4)),
        ("estein100.txt", [1]),
    ],
)
@pytest.mark.filterwarnings("ignore::badto_lite.Notice")
def test_or_library_optima_from_small_pools(shared, file, problems):
    with open(shared / "orlib" / "optima.csv", newline="") as lines:
        known = {int(row["problem"]): row for row in csv.DictReader(lines) if row["file"] == file}
    ratios = []
    for problem in problems:
        network, row = bl.load(shared / "orlib" / file, problem=problem), known[problem]
        optimum, spanning = float(row["steiner_length"]), float(row["mst_length"])
        assert bl.steiner_tree(network).length == pytest.approx(optimum, abs=1e-8), problem
        assert bl.spanning_tree(network).length == pytest.approx(spanning, abs=1e-8), problem
        ratios.append(len(bl.candidates(network)) / int(row["geosteiner_fsts"]))
    assert np.mean(ratios) <= 1.25


def test_the_paper_s_pool_is_ours_and_one_fst_with_a_terminal_in_a_lune(shared):
    network = bl.load(shared / "paper" / "terminals.txt")
    ours = {frozenset(fst.terminals): fst for fst in bl.candidates(network)}
    theirs = {frozenset(f.terminals): f for f in bl.read_fsts(shared / "paper" / "terminals.fst")}
    for terminals, fst in ours.items():
        assert fst.length == pytest.approx(theirs[terminals].length, abs=1e-12)
        assert len(terminals) == 2 or fst.terminals[0] == theirs[terminals].terminals[0]
    (extra,) = theirs.keys() - ours.keys()
    assert any(
        max(math.dist(z, p), math.dist(z, q)) < math.dist(p, q) - 1e-3
        for z in network.points
        for p, q in theirs[extra].segments
    )
