"""Whole-run schedules: against their bound and the policies, on large sites, and in long runs.

Seeds 3000 to 3039 played no part in tuning on 20 terminals, which used seeds from 1000. On 100
terminals, seed 3001 did. Name any of: targets, large, long, more. All but the last run by default.
"""

import sys
import time
import warnings
from functools import partial
from itertools import product

import pandas as pd
from harness import SHARED, in_fresh_process, peak_megabytes, report

import badto_lite as bl

FRESH, POOL = range(3000, 3040), "steiner+gabriel"
WEAKEST_FIRST = bl.Settings(priority="weakest_first")
warnings.simplefilter("ignore", bl.Notice)


def timed(work):
    """The processor time of `work`, which other programs do not inflate, and its result."""
    start, result = time.process_time(), work()
    return time.process_time() - start, result


def figures(run):
    return run.summary() | {"on_the_way": run.table().min_battery.mean()}


def scheduled(seed, pool=POOL, gamma=1):
    network = bl.random_network(20, seed)
    with warnings.catch_warnings(record=True, action="always") as said:
        seconds, run = timed(
            lambda: bl.schedule(network, bl.Settings(gamma=gamma), pool=pool, progress=False)
        )
    unavoidable = any("It is proven" in str(notice.message) for notice in said)
    return figures(run) | {"seconds": seconds, "unavoidable": unavoidable}


def by_policy(seed, settings=None, pool=None):
    return figures(bl.simulate(bl.random_network(20, seed), settings, pool=pool, progress=False))


def over_layouts(name, work):
    table = pd.DataFrame(map(work, FRESH))
    mean = table.mean()
    said = f"empty in {table.emptied.sum()}; final {mean.final_min_battery:.1f}"
    if "bound" in table:
        met = (table.bound - table.final_min_battery < 1e-6).sum()
        said += f" (bound {mean.bound:.1f}, met by {met}; {table.unavoidable.sum()} must empty)"
    print(f"{name:28} {said}; on the way {mean.on_the_way:.1f}; {mean.edge_changes:.0f} changes")
    return table


def targets():
    paper = over_layouts("The paper's policy", by_policy)
    rule = over_layouts("weakest_first", partial(by_policy, settings=WEAKEST_FIRST, pool=POOL))
    ours = over_layouts("Scheduled", scheduled)
    avoidable, short = ours.emptied & ~ours.unavoidable, ours.bound - ours.final_min_battery
    report("Empty, and not proven unavoidable", f"{avoidable.sum()}", "0", not avoidable.any())
    below = f"{short.mean():.2f}, at most {short.max():.1f}"
    report("Points below the bound", below, "1.5", short.mean() <= 1.5)
    ahead = (ours.on_the_way - rule.on_the_way).mean()
    report("Lowest battery on the way, over weakest_first", f"{ahead:+.1f}", "0", ahead >= 0)
    ratio = ours.edge_changes.sum() / paper.edge_changes.sum()
    report("Edge changes, to the paper's", f"{ratio:.2f}", "1.2", ratio <= 1.2)
    median, most = ours.seconds.median(), ours.seconds.max()
    report("Median time, pool included", f"{median:.2f} s, at most {most:.1f}", "1 s", median <= 1)
    if (SHARED / "paper/terminals.txt").is_file():
        for pool in "steiner", POOL, "thinned":
            run = bl.schedule(bl.load(SHARED / "paper/terminals.txt"), pool=pool, progress=False)
            end, changes = (run.summary()[k] for k in ("final_min_battery", "edge_changes"))
            report(
                f"The paper's layout, {pool}", f"{end:.1f} of {run.bound:.1f}; {changes} changes"
            )


def one_large(n, budget, seed):
    network, settings = bl.random_network(n, seed), bl.Settings(budget=budget)
    how = {"pool": "thinned", "time_limit": None, "progress": False}
    seconds, run = timed(lambda: bl.schedule(network, settings, **how))
    return seconds, peak_megabytes(), run.summary()


def large():
    for (n, budget), seed in product([(100, 1.6 * 5**0.5), (100, 3.2), (50, 2.2)], FRESH[:3]):
        seconds, memory, run = in_fresh_process(one_large, n, budget, seed)
        end, bound = run["final_min_battery"], run["bound"]
        said = f"{seconds:.0f} s, {memory:.0f} MB; {end:.1f} of {bound:.1f}"
        name = f"{n} terminals, budget {budget:.2f}, seed {seed}"
        report(name, said, "60 s, 450 MB", seconds <= 60 and memory <= 450)


def long():
    plan = partial(bl.schedule, bl.random_network(20, 1), progress=False)
    plan(steps=2)  # the pool and the diagram are made once
    short, _ = timed(partial(plan, steps=30))
    seconds, run = timed(partial(plan, steps=300))
    end, changes = (run.summary()[k] for k in ("final_min_battery", "edge_changes"))
    said = (
        f"{seconds / short:.1f} ({seconds:.1f} s; {end:.1f} of {run.bound:.1f}; {changes} changes)"
    )
    report("Time of 300 steps, to 30", said, "12", seconds <= 12 * short)
    seconds, run = timed(partial(plan, steps=10_000, time_limit=5))
    said = f"{seconds:.1f} s; {run.summary()['final_min_battery']:.1f} of {run.bound:.1f}"
    report("10,000 steps with time_limit=5", said, "5.5 s", seconds <= 5.5)


def more():
    for pool in "steiner", "thinned":
        over_layouts(f"Scheduled, {pool}", partial(scheduled, pool=pool))
    for gamma in 0, 10:
        over_layouts(f"Scheduled, gamma {gamma}", partial(scheduled, gamma=gamma))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (targets, large, long, more)}
    for name in sys.argv[1:] or ["targets", "large", "long"]:
        parts[name.removeprefix("--")]()
