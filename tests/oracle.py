"""The model by brute force, sharing no code with the library's solvers."""

import math
from collections import Counter
from itertools import combinations

import networkx as nx

PAID = {"none": lambda d: d, "pairwise": lambda d: d - math.comb(d, 2), "exact": lambda d: 1}


def is_tree(fsts, source):
    graph = nx.Graph()
    graph.add_node(source)
    for i, fst in enumerate(fsts):
        graph.add_edges_from((f"fst {i}", j) for j in fst.terminals)
    return nx.is_tree(graph)


def trees(network, pool):
    for size in range(len(network)):
        for fsts in combinations(pool, size):
            links = sum(len(fst.terminals) - 1 for fst in fsts)
            if links < len(network) and is_tree(fsts, network.source):
                yield fsts


def length(network, settings, pool, fsts):
    xs, ys = zip(*network.points.tolist(), strict=True)
    unit = math.hypot(max(xs) - min(xs), max(ys) - min(ys))
    if settings.scale == "longest_fst":
        unit = max([fst.length for fst in pool], default=0)
    return sum(fst.length for fst in fsts) / (unit or 1)


def objective(network, settings, pool, fsts, previous=None):
    """For the linear priority only."""
    value = length(network, settings, pool, fsts)
    for j, d in Counter(j for fst in fsts for j in fst.terminals).items():
        value += settings.alpha * (network.battery[j] / 100 - 1) * PAID[settings.overlap](d)
    if previous is not None:
        value += settings.gamma * len(set(fsts) ^ set(previous.fsts))
    return value


def optimum(network, settings, pool, previous=None, allowed=lambda fsts: True):
    return min(
        objective(network, settings, pool, fsts, previous)
        for fsts in trees(network, pool)
        if length(network, settings, pool, fsts) <= settings.budget + 1e-9 and allowed(fsts)
    )


def assert_sound(plan, settings, pool, previous=None):
    """The plan is a tree within the budget, and what it says of itself is true."""
    network = plan.network
    assert is_tree(plan.fsts, network.source)
    assert set(plan.covered) == {network.source} | {j for f in plan.fsts for j in f.terminals}
    assert abs(plan.length - length(network, settings, pool, plan.fsts)) < 1e-9
    assert plan.length <= settings.budget + 1e-9
    assert abs(plan.objective - objective(network, settings, pool, plan.fsts, previous)) < 1e-8
