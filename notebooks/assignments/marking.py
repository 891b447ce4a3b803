"""What the hidden tests compare answers with. Only the autograders carry this file.

Where it can, it takes another road than the model solutions do: brute force, or plain counting.
"""

import hashlib
import json
import math
from functools import cache
from itertools import combinations, count
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite.fst import components


def seed(assignment, student_id):
    """The seed of a student's layouts. On Gradescope, the id must be the submitter's address."""
    student_id = student_id.strip().lower()
    metadata = Path("../submission_metadata.json")
    users = json.loads(metadata.read_bytes()).get("users", []) if metadata.exists() else []
    addresses = [user["email"].lower() for user in users]
    assert not addresses or student_id in addresses, f"STUDENT_ID should be one of {addresses}."
    return int(hashlib.sha256(f"{assignment} {student_id}".encode()).hexdigest()[:12], 16)


def is_forest(fsts):
    return sum(len(f.terminals) - 1 for f in fsts) == sum(len(g) - 1 for g in components(fsts))


def held(fsts):
    return {0}.union(*(fst.terminals for fst in fsts))


# ---- Assignment 1


def relaxed(corners):
    """The lengths and junctions of the shortest ab|cd network, by iteratively reweighted means."""
    a, b, c, d = corners.T
    s, t = (2 * a + 2 * b + c + d) / 6, (a + b + 2 * c + 2 * d) / 6
    for _ in range(4000):
        edges = np.abs([a - s, b - s, s - t, c - t, d - t])
        wa, wb, w, wc, wd = 1 / np.maximum(edges, 1e-9)
        left, right = wa * a + wb * b, wc * c + wd * d
        determinant = (wa + wb) * (wc + wd) + w * (wa + wb + wc + wd)
        s = (left * (wc + wd + w) + w * right) / determinant
        t = (right * (wa + wb + w) + w * left) / determinant
    return edges, s, t


@cache
def _quadruples():
    """Sets of four points, each in its three topologies: corners, junctions or None, length."""
    rng = np.random.default_rng(41)
    points = rng.random((150, 4)) + 1j * rng.random((150, 4))
    corners = points[:, [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]]].reshape(-1, 4)
    edges, s, t = relaxed(corners)
    shortest, total = edges.min(axis=0), edges.sum(axis=0)
    found = []
    for i in range(0, len(corners), 3):
        # The network is an FST unless an edge shrinks away. Close calls are left out.
        if all(edge > 0.02 or edge < 1e-7 for edge in shortest[i : i + 3]):
            scale = float(rng.choice([0.01, 1, 1000]))
            found.append(
                [
                    (
                        (scale * corners[k]).tolist(),
                        (scale * s[k], scale * t[k]) if shortest[k] > 0.02 else None,
                        scale * total[k] if shortest[k] > 0.02 else math.inf,
                    )
                    for k in range(i, i + 3)
                ]
            )
    return found


def quadruples():
    return [(corners, junctions) for three in _quadruples() for corners, junctions, _ in three]


def shortest_fsts():
    return [(three[0][0], min(length for _, _, length in three)) for three in _quadruples()]


class Piece(NamedTuple):
    terminals: tuple[int, ...]
    length: float


def pools():
    """Invented pools, some of which hold no tree."""
    rng = np.random.default_rng(42)
    yield 1, []
    for n in [4, 5, 6, 7] * 10:
        sizes = rng.choice([2, 2, 3, 3, 4], n + 2)
        groups = [tuple(rng.choice(n, k, replace=False).tolist()) for k in sizes]
        yield n, [Piece(group, (len(group) - 1) * rng.uniform(0.5, 1.5)) for group in groups]


def greedy(pool):
    taken = []
    for fst in sorted(pool, key=lambda fst: fst.length / (len(fst.terminals) - 1)):
        if is_forest([*taken, fst]):
            taken.append(fst)
    return taken


def shortest(n, pool):
    choices = (choice for size in range(n) for choice in combinations(pool, size))
    spanning = (c for c in choices if sum(len(f.terminals) - 1 for f in c) == n - 1)
    return min((sum(f.length for f in c) for c in spanning if is_forest(c)), default=math.inf)


def joining_length(network, pool):
    plan = bl.solve(network.with_battery(0), bl.Settings(budget=len(network)), pool)
    return sum(fst.length for fst in plan.fsts)


# ---- Assignment 2

POOL = "steiner+gabriel"
SMALL = 7  # terminals, few enough to list every tree


def site(n, seed):
    network = bl.random_network(n, seed)
    return bl.Network(100 * network.points, network.battery)


def sites():
    return [site(SMALL, seed) for seed in range(800, 806)]


def robots(fst, reach):
    lengths = [math.dist(p, q) for p, q in fst.segments]
    along = [next(k for k in count() if length <= (k + 1) * reach) for length in lengths]
    return len(fst.steiner_points) + sum(along)


def degrees(fsts):
    return np.array([sum(j in fst.terminals for fst in fsts) for j in range(SMALL)])


@cache
def trees(network):
    """Every tree of the pool that holds the source."""
    pool = bl.candidates(network, POOL)
    found, layer = [], {frozenset()}
    while layer:
        found += layer
        layer = {t | {f} for t in layer for f in pool if len(held(t) & set(f.terminals)) == 1}
    return found


def same_optima(limit, allows):
    """Assert that the rows of `limit` give the best of the trees that `allows` accepts."""
    for network in sites():
        rewards = 10 * (network.battery / 100 - 1)
        best = math.inf
        for tree in filter(allows, trees(network)):
            length = sum(fst.length for fst in tree) / network.diagonal
            if length <= 1.6:
                best = min(best, length + rewards[list(held(tree))].sum())
        plan = bl.solve(network, pool=POOL, constraints=limit)
        assert allows(plan.fsts), "The constraints let through a plan that breaks the limit."
        assert plan.objective < best + 1e-6, "The constraints shut out the best plan."


def fleet_study(network, reach, fleets):
    model = F.Model(network, pool=POOL)
    needed = np.array([robots(fst, reach) for fst in model.pool]) @ model.x
    tree = F.counting(model) + F.coverage(model) + F.source(model)
    cost = F.length(model) + F.exact_reward(model)
    rounds = [F.cut_rounds(model, cost, [*tree, *F.budget(model), needed <= k]) for k in fleets]
    for_all = F.cut_rounds(model, needed, [*tree, model.z == 0])
    return [each[-1].objective for each in rounds], round(for_all[-1].objective)


# ---- Assignment 3

HIDDEN_SEEDS = range(731_400, 731_440)


def levels_and_drains():
    levels, drains = np.meshgrid([0.5, 3, 10, 20, 30, 47.25, 60, 99, 100], [0.0, 1, 2.5, 3, 10])
    return levels.ravel(), drains.ravel()


def safe_steps(battery, drain):
    return next((k for k in range(1000) if battery - (k + 1) * drain <= 0), math.inf)


def fewest_visits(battery, drain, charge, steps):
    visits = 0
    for _ in range(steps):
        battery -= drain
        if battery <= 0:  # as late as possible
            battery, visits = min(battery + charge, 100), visits + 1
    return visits


def ratio_interval(ours, theirs):
    """The jackknife, by way of Tukey's pseudo-values."""
    n, ratio = len(ours), sum(ours) / sum(theirs)
    without = np.array([np.delete(ours, s).sum() / np.delete(theirs, s).sum() for s in range(n)])
    return stats.t.interval(0.95, n - 1, ratio, stats.sem(n * ratio - (n - 1) * without))


def paper(battery, drain):
    return 1 - battery / 100


def cost(policy, seed):
    rng = np.random.default_rng([seed, 1])
    drain = np.array([0, *rng.choice([1.0, 3.0, 10.0], 13)])
    network = bl.random_network(14, seed).with_battery(rng.uniform(30, 100, 14))
    settings = bl.Settings(budget=1.2, priority=lambda battery: policy(battery, drain.copy()))
    previous, total = None, 0
    for _ in range(30):
        plan = bl.solve(network, settings, POOL, previous)
        battery = network.battery - drain + 20 * np.isin(range(14), plan.covered)
        total += len(set(plan.fsts) ^ set((previous or plan).fsts)) + 5 * (battery <= 0).sum()
        network, previous = network.with_battery(battery.clip(0, 100)), plan
    return total


def costs(policy, seeds):
    return [cost(policy, seed) for seed in seeds]


@cache
def score(policy):
    return sum(costs(policy, HIDDEN_SEEDS)) / sum(costs(paper, HIDDEN_SEEDS))
