"""Regular and real sites on the pool "thinned", each beside the paper's pool, "steiner".

    python benchmarks/sites.py

A run is 30 steps, with every battery at 50 % and a budget of 0.7 times the minimum spanning tree.
It has a process of its own, and its time includes making the pool and compiling the diagram.
"""

import math
import os
import statistics
import sys
import time
import warnings
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from harness import SHARED, in_fresh_process, peak_megabytes, report

import badto_lite as bl

STEPS = 30
CAP = 20  # seconds for a run on "steiner", which would take up to half an hour
SEEDS = range(200, 240)  # the pool's rules were chosen on seeds 0 to 119
STEINER_RATIO = 0.82  # no tree is shorter than this times the MST (Chung and Graham, 1985)


class Site(NamedTuple):
    """A layout, as points or as a file in ../shared/samples, and its targets."""

    name: str
    layout: object
    seconds: float
    megabytes: float | None = None
    loss: float | None = None  # of step 1's objective, against "steiner"


SITES = [
    Site("5 x 5 lattice", list(np.ndindex(5, 5)), 1),
    Site("10 x 10 lattice", list(np.ndindex(10, 10)), 10),
    Site("9 x 9 hexagonal", [(x + y % 2 / 2, y * 0.75**0.5) for y, x in np.ndindex(9, 9)], 10),
    Site("Dudgeon", "dudgeon_array.csv", 3, loss=0.002),
    Site("SDWPF", "sdwpf_baidukddcup2022_turb_location.CSV", 5, loss=0.002),
    Site("a280", "a280.tsp", 20, megabytes=450),
    Site("500 random", bl.random_network(500, seed=0).points, 20, megabytes=450),
]


class Outcome(NamedTuple):
    plans: list[bl.Plan]
    seconds: float
    processor_seconds: float
    megabytes: float

    def __str__(self) -> str:
        first, proven = self.plans[0], sum(plan.optimal for plan in self.plans)
        return (
            f"{self.seconds:.2f} s ({self.processor_seconds:.2f} of processor), "
            f"{self.megabytes:.0f} MB, {len(self.plans)} steps on the {self.plans[-1].engine}, "
            f"{proven} proven; step 1: {first.objective:.2f}, gap {first.gap:.2%}"
        )


def run(points, kind: str, cap: float) -> Outcome:
    """A run, with one time limit for all the steps together."""
    warnings.simplefilter("ignore", bl.Notice)  # engines and gaps are reported
    network = bl.Network(points, battery=50)
    settings = bl.Settings(budget=0.7 * bl.spanning_tree(network).length / network.diagonal)
    start, processor = time.perf_counter(), time.process_time()

    def in_time(step):
        if (left := start + cap - time.perf_counter()) <= 0 and step.t:
            raise TimeoutError
        return step.planner.plan(step, time_limit=max(left, 0))

    try:
        plans = bl.simulate(network, settings, STEPS, kind, policy=in_time, progress=False).plans
    except TimeoutError as error:
        plans = error.run.plans
    seconds, processor = time.perf_counter() - start, time.process_time() - processor
    return Outcome(plans, seconds, processor, peak_megabytes())


def beside_steiner(site: Site) -> None:
    points = site.layout
    if isinstance(points, str):
        if not (path := SHARED / "samples" / points).is_file():
            print(f"{site.name} is skipped: {points} is not in ../shared/samples.")
            return
        points = bl.load(path).points
    ours = in_fresh_process(run, points, "thinned", math.inf)
    met = ours.seconds <= site.seconds and all(plan.optimal for plan in ours.plans)
    target = f"{site.seconds} s, all proven"
    if site.megabytes:
        met, target = met and not ours.megabytes >= site.megabytes, f"{target}, {site.megabytes} MB"
    report(f"{site.name}, thinned", str(ours), target, met)

    theirs, patience = None, 1.5 * CAP  # neither making a pool nor compiling heeds a time limit
    try:
        figure = str(theirs := in_fresh_process(run, points, "steiner", CAP, timeout=patience))
    except bl.InputError:
        figure = "the pool is refused"
    except TimeoutError:
        figure = f"no plan after {patience:g} s"
    report(f"{site.name}, steiner, for {CAP} s at most", figure)
    if site.loss:
        loss = 1 - ours.plans[0].objective / theirs.plans[0].objective if theirs else math.nan
        target = f"{site.loss:.1%}", loss <= site.loss
        report(f"{site.name}, step 1: thinned is worse by", f"{loss:z.3%}", *target)


def true_optimum(network: bl.Network, settings: bl.Settings) -> float:
    """The best objective over all trees in the plane: each subset, joined by its Steiner tree."""
    rewards = -settings.alpha * (1 - network.battery / 100)
    others = [j for j in range(len(network)) if j != network.source]
    subsets = [
        [network.source, *s] for k in range(len(others)) for s in combinations(others, k + 1)
    ]
    best = 0.0
    for subset in sorted(subsets, key=lambda subset: rewards[subset].sum()):
        points, reward = tuple(map(tuple, network.points[subset])), rewards[subset].sum()
        at_least = STEINER_RATIO * length_of(bl.spanning_tree, points) / network.diagonal
        if at_least <= settings.budget and at_least + reward < best:
            length = length_of(bl.steiner_tree, points) / network.diagonal
            if length <= settings.budget:
                best = min(best, length + reward)
    return best


@cache
def length_of(tree, points) -> float:
    return tree(bl.Network(points)).length


def beside_the_true_optimum() -> None:
    """Random batteries are the harder case, as the best tree then passes near terminals by."""
    settings, layouts = bl.Settings(budget=1.13), [bl.random_network(10, k) for k in SEEDS]
    alike = [network.with_battery(50) for network in layouts]
    for batteries, networks in ("50 %", alike), ("random", layouts):
        optima = [true_optimum(network, settings) for network in networks]
        for kind in "thinned", "steiner+gabriel", "steiner":
            found = [bl.solve(network, settings, kind).objective for network in networks]
            losses = 1 - np.divide(found, optima)
            if losses.min() < -1e-9:
                sys.exit(f"A plan over {kind!r} beats the true optimum: one of them is wrong.")
            mean = statistics.mean(losses)
            figure = f"{mean:.3%} from the true optimum on average, {losses.max():.2%} at worst"
            target = ("0.3%", mean <= 0.003) if kind == "thinned" else ()
            report(f"10 terminals, batteries {batteries}, {kind}", figure, *target)


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"  # for the new processes
    warnings.simplefilter("ignore", bl.Notice)
    for site in SITES:
        beside_steiner(site)
    beside_the_true_optimum()
