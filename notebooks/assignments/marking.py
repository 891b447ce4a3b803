"""What the hidden tests compare answers with. Only the autograders carry this file.

Where it can, it takes another road than the model solutions do: brute force, or plain counting.
"""

import hashlib
import json
import math
from functools import cache
from itertools import combinations, count, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

import badto_lite as bl
from badto_lite import formulation as F
from badto_lite.exercises.rules import unaided
from badto_lite.fst import components
from badto_lite.world import recharge

# `start.py assign` writes this file: the term's label, a key made from its secret, and thresholds.
FILE = Path(__file__).with_name("term.json")
THIS_TERM = {"label": "set-when-built", "key": ""}
THIS_TERM |= json.loads(FILE.read_bytes()) if FILE.exists() else {}


def _hashed(text):
    return int(hashlib.sha256(text.encode()).hexdigest()[:12], 16)


def seeds(purpose, count):
    """Seeds that only this term has. One that a message shows tells nothing of the others."""
    return [_hashed(f"{THIS_TERM['key']} {purpose} {i}") for i in range(count)]


def draw(purpose):
    return np.random.default_rng(seeds(purpose, 1))


def submitters():
    """The addresses of those who handed this in, on Gradescope; elsewhere, none."""
    metadata = Path("../submission_metadata.json")
    users = json.loads(metadata.read_bytes()).get("users", []) if metadata.exists() else []
    return [user["email"].lower() for user in users]


def seed(assignment, student_id, term):
    """The seed of a student's layouts. `term` is None in the handouts of release 0.1."""
    assert isinstance(student_id, str), "Type your id in the cell that sets STUDENT_ID."
    student_id, addresses = student_id.strip().lower(), submitters()
    assert not addresses or student_id in addresses, f"STUDENT_ID should be one of {addresses}."
    assert term in (None, THIS_TERM["label"]), "This notebook was handed out for another term."
    return _hashed(" ".join(filter(None, [assignment, term, student_id])))


def is_forest(fsts):
    return sum(len(f.terminals) - 1 for f in fsts) == sum(len(g) - 1 for g in components(fsts))


def held(fsts):
    return {0}.union(*(fst.terminals for fst in fsts))


# ---- Assignment 1


def apexes():
    """Third corners over the side from 0 to 4: acute, blunt at each corner, close to 120°, flat."""
    nudges = draw("apexes").uniform(0, 0.04, (6, 2)) @ [1, 1j]
    corners = np.array([2 + 3j, 1 + 0.5j, 9 + 1j, -1 + 2j, 2 + 1.2j, -3 + 1j]) + nudges
    return [*corners.tolist(), 3 + 0j]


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
    rng = draw("quadruples")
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

    def __repr__(self):
        return f"{self.terminals}: {self.length:.3f}"


def pools():
    """Invented pools, some of which hold no tree."""
    rng = draw("pools")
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


@cache
def sites():
    """Sites that expose the usual slips, which one drawn at random need not, and this term's."""
    return [site(SMALL, seed) for seed in [*range(800, 806), *seeds("sites", 3)]]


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

SITES = 100
CAP = 30  # the most that a site counts for, so that a hopeless one does not decide the mark


def levels_and_drains():
    drawn = draw("levels").integers(1, 400, 6) / 4  # quarters, which floats hold exactly
    levels, drains = np.meshgrid([0.5, 3, 10, 20, 30, 60, 100, *drawn], [0.0, 1, 2.5, 3, 10])
    return levels.ravel(), drains.ravel()


def same_values(found, expected, battery, drain, given=""):
    assert np.shape(found) == np.shape(expected), "Return an array with a value for each terminal."
    for got, right, b, d in zip(found, expected, battery, drain, strict=True):
        assert got == right, f"With battery {b:g}, drain {d:g}{given}, it is {right}, not {got}."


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
    world = bl.World(drain=drain, charge=20)
    run = bl.simulate(network, settings, 30, POOL, world=world, progress=False)
    last = run.plans[-1]
    final = recharge(last.network.battery, np.isin(range(14), last.covered), drain, 20)
    ends = np.array([*(plan.network.battery for plan in run.plans[1:]), final])
    switches = sum(len(set(a.fsts) ^ set(b.fsts)) for a, b in pairwise(run.plans))
    return switches + 5 * (ends == 0).sum()


def costs(policy, seeds):
    return [cost(policy, seed) for seed in seeds]


@cache
def honest_costs(policy, seeds):
    """The costs of a policy that calls no solver, and gives the same weights when asked again."""
    policy, calls = unaided(policy), []

    def recorded(battery, drain):
        weights = policy(battery.copy(), drain.copy())
        calls.append((battery.copy(), drain, np.copy(weights)))
        return weights

    paid = costs(recorded, seeds)
    for battery, drain, weights in calls[::-7]:
        assert np.array_equal(policy(battery, drain), weights), (
            "Equal arguments gave other weights."
        )
    return paid


def score(paid):
    return float(np.minimum(paid, CAP).mean())


def judge_policy(policy, level, term):
    """Assert that `policy` reaches the threshold `level`, of three, that its handout states."""
    if term is None and not submitters():  # release 0.1 promised fractions of the paper's cost
        ours, theirs = (sum(honest_costs(p, range(731_400, 731_440))) for p in (policy, paper))
        found, most = ours / theirs, [0.80, 0.55, 0.36][level]
    else:
        assert "sites" in THIS_TERM, "`python start.py assign` works out the thresholds."
        found = score(honest_costs(policy, tuple(THIS_TERM["sites"])))
        most = THIS_TERM["thresholds"][level]
    assert found <= most, f"Your score is {found:.3f}, and this test needs {most:.3f} or less."
