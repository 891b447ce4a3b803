"""How many robots: against every sequence of trees, on sites small enough to try them all."""

import math

import numpy as np
import oracle
import pytest

import badto_lite as bl
from badto_lite.plots import sizing as draw


def robots(fsts, span):
    return sum(math.ceil(math.dist(*ends) / span - 1e-9) for fst in fsts for ends in fst.segments)


def by_brute_force(network, span, level, steps):
    """The fewest robots that join everyone, and the fewest that keep the level."""
    covers = {}
    for fsts in oracle.trees(network, bl.candidates(network)):
        held = {network.source}.union(*(fst.terminals for fst in fsts))
        cover = tuple(j in held for j in range(len(network)))
        covers[cover] = min(covers.get(cover, math.inf), robots(fsts, span))
    floor = np.where(network.battery > level, level, 0)

    def can(most):
        change = np.array([10 * np.array(c) - 5 for c, k in covers.items() if k <= most])
        states = network.battery[None]
        for _ in range(steps - 1):
            states = np.unique(
                (states[:, None] + change).clip(0, 100).reshape(-1, len(floor)), axis=0
            )
            states = states[(states > floor).all(axis=1)]
        return (states > level).all(axis=1).any()

    return covers[(True,) * len(network)], next(filter(can, sorted(set(covers.values()))), None)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.full
def test_the_true_fewest_lies_between_the_two_figures(seed):
    network = bl.random_network(5, seed)
    network, level = network.with_battery(network.battery.round()), (0, 25, 45)[seed % 3]
    span = network.diagonal / 8
    found = bl.fewest_robots(network, span, level, steps=9)
    everyone, fewest = by_brute_force(network, span, level, 9)
    assert found.to_join_all == everyone
    if fewest is None:
        assert found.enough is found.at_least is None
        return
    assert found.at_least <= fewest <= found.enough <= fewest + 1
    run = found.runs[found.enough]
    assert max(robots(plan.fsts, span) for plan in run.plans) <= found.enough
    assert run.network == network and run.summary()["final_min_battery"] > level


def test_a_battery_near_the_level_needs_help_at_once():
    # Taking turns, 3 robots would end at 22. But both sides need a charge in the first step.
    network = bl.Network([(0, 0), (-30, 0), (30, 0)], battery=22)
    found = bl.fewest_robots(network, 10, level=20, steps=5)
    assert (found.at_least, found.enough, found.to_join_all) == (6, 6, 6)
    lines = {line.get_gid(): line for line in draw(found).lines}
    assert dict(lines["found"].get_xydata())[3] == 22


def test_no_robots_may_be_needed_and_no_number_may_do():
    network = bl.Network([(0, 0), (30, 0)], battery=50)
    assert bl.fewest_robots(network, 10, steps=3).enough == 0
    hopeless = bl.fewest_robots(network, 10, 48, bl.Settings(charge=4), steps=4)
    assert hopeless.enough is None and repr(hopeless).startswith("No number of robots can keep")
    assert not draw(hopeless).patches


@pytest.mark.parametrize(
    "options, words",
    [
        ({"level": 100}, "below 100"),
        ({"span": 0}, "span is 0"),
        ({"span": 1e-4}, "own units"),
        ({"pool": []}, "cannot reach"),
        ({"steps": 0}, "steps is 0"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(bl.InputError, match=words):
        bl.fewest_robots(bl.Network([(0, 0), (30, 0)]), **{"span": 10} | options)
