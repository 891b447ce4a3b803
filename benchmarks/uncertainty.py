"""The rolling horizon where the forecast is wrong, against the simple policy and the bound.

Seeds 5000 to 5039 played no part in tuning, which used seeds from 1000. Give the numbers of some
cases, from 0, to run only those.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from harness import report

import badto_lite as bl

FRESH, POOL = range(5000, 5040), "steiner+gabriel"
WEAKEST_FIRST = bl.Settings(priority="weakest_first")
warnings.simplefilter("ignore", bl.Notice)

# What really happens, given a layout's seed, and the noise that the policy is told of.
CASES = {
    "Drains from 0 to 10": (lambda _: {"noise": 5}, 5),
    "Twice the noise that it was told": (lambda _: {"noise": 5}, 2.5),
    "Terminals drain by 3 to 7, untold": (
        lambda seed: {"noise": 3, "drain": np.random.default_rng([seed, 99]).uniform(3, 7, 20)},
        3,
    ),
    "The budget falls to 1.2 at step 16": (
        lambda _: {"noise": 5, "budget": [1.6] * 15 + [1.2] * 15},
        5,
    ),
}


def trial(seed, rules, told, blindly):
    network, world = bl.random_network(20, seed), bl.World(**rules(seed), seed=seed)
    policies = {"weakest_first": None, "lookahead": bl.policies.lookahead(told)}
    if blindly:
        policies["blindly"] = bl.policies.follow(bl.schedule(network, pool=POOL, progress=False))
    rows = []
    for name, policy in policies.items():
        start = time.process_time()
        run = bl.simulate(
            network, WEAKEST_FIRST, pool=POOL, world=world, policy=policy, progress=False
        )
        rows.append(run.summary() | {"method": name, "seconds": time.process_time() - start})
    return pd.DataFrame(rows).assign(layout=seed, bound=bl.scheduling.hindsight(run))


def measure(k, name, rules, told):
    table = pd.concat(trial(seed, rules, told, blindly=k == 0) for seed in FRESH)
    methods = table.groupby("method", sort=False)
    figures = methods[["final_min_battery", "bound", "edge_changes", "seconds"]].mean()
    figures = figures.assign(emptied=methods.emptied.sum()).join(bl.paired(table).iloc[:, :3])
    print(f"{name}\n{figures.round(2).to_string()}", flush=True)
    if k == 0:
        ours, rule = figures.loc["lookahead"], figures.loc["weakest_first"]
        ratio, short = ours.edge_changes / rule.edge_changes, ours.bound - ours.final_min_battery
        report("Lead over weakest_first", f"{ours.difference:.1f}", "18", ours.difference >= 18)
        empty = f"{ours.emptied:.0f}", f"{rule.emptied:.0f}", ours.emptied <= rule.emptied
        report("Runs with an empty battery", *empty)
        report("Edge changes, to weakest_first's", f"{ratio:.2f}", "1.25", ratio <= 1.25)
        report("Time of a run", f"{ours.seconds:.2f} s", "about 1 s", ours.seconds <= 1.2)
        report("Points below the bound with hindsight", f"{short:.1f}", "5", short <= 5)


if __name__ == "__main__":
    for k, (name, case) in enumerate(CASES.items()):
        if str(k) in sys.argv[1:] or not sys.argv[1:]:
            measure(k, name, *case)
