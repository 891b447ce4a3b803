"""Planning for true travel, against the best gamma, at the same final minimum.

Seeds 0 to 11 chose the engine's constants. Those used here played no part in that.
"""

import time

import numpy as np
from harness import report

import badto_lite as bl

SEEDS, POOL = range(3000, 3020), "steiner+gabriel"
GAMMAS = np.arange(0, 3.01, 0.05)
TRAVEL_COSTS = 0.5, 1, 1.5, 2, 3


def means(gamma, travel_cost):
    """Travel after the first step, in diagonals; the final minimum; the gap; and CPU seconds."""
    rows = []
    for seed in SEEDS:
        network = bl.random_network(20, seed)
        settings = bl.Settings(gamma=gamma, priority="weakest_first")
        swarm = bl.Swarm(50, network.diagonal / 25, travel_cost)
        start = time.process_time()
        run = bl.simulate(network, settings, pool=POOL, swarm=swarm, progress=False)
        seconds, later = time.process_time() - start, run.plans[1:]
        travel = sum(plan.travel for plan in later) / network.diagonal
        gap = np.mean([plan.gap for plan in later])
        rows.append((travel, later[-1].network.battery.min(), gap, seconds))
    return np.mean(rows, axis=0)


def least_travel(results, level):
    """The least travel that ends at `level` or above, by one gamma and by a mixture of two."""
    above, below = (results[side, :2] for side in (results[:, 1] >= level, results[:, 1] < level))
    mixed = [np.interp(level, (b[1], a[1]), (b[0], a[0])) for a in above for b in below]
    alone = above[:, 0].min(initial=np.inf)
    return alone, min([alone, *mixed])


if __name__ == "__main__":
    by_gamma = np.array([means(gamma, 0) for gamma in GAMMAS])
    for gamma, (travel, level, *_) in list(zip(GAMMAS, by_gamma, strict=True))[::10]:
        report(f"gamma {gamma:g}", f"travel {travel:.1f}, final minimum {level:.1f}")
    for travel_cost in TRAVEL_COSTS:
        travel, level, gap, seconds = means(0, travel_cost)
        rival, mixture = least_travel(by_gamma, level)
        report(
            f"travel_cost {travel_cost:g}: {seconds:.2f} s a run, mean gap {gap:.1%}",
            f"final minimum {level:.1f}, travel {travel:.1f} to the best gamma's {rival:.1f} "
            f"({1 - travel / rival:.0%} less; {1 - travel / mixture:.0%} less than a mixture)",
            "a third less",
            travel <= 2 / 3 * rival,
        )
