"""Assignment 4 as a student might write it, in other formulations than the references use.

The test suite checks that these earn what they should, with and without the slips in mistakes.toml.
"""

import cvxpy as cp


def storage(price, demand, cable, charger, kept, capacity, start):
    bought = cp.Variable(len(price), bounds=[0, cable], name="bought")
    level = cp.Variable(len(price), bounds=[0, capacity], name="level")
    rules, before = [level[-1] >= start], start
    for t in range(len(price)):
        out = cp.Variable(nonneg=True)
        into = bought[t] + out - demand[t]
        rules += [into >= 0, into <= charger, level[t] == before + kept * into - out]
        before = level[t]
    return cp.Problem(cp.Minimize(price @ bought), rules)


def generators(demand, reserve, least, most, fuel, starting, shortest):
    count, hours = len(most), len(demand)
    on = cp.Variable((count, hours), boolean=True, name="on")
    made = cp.Variable((count, hours), nonneg=True, name="made")
    rules = [cp.sum(made, axis=0) == demand, most @ on - cp.sum(made, axis=0) >= reserve]
    cost = cp.sum(fuel @ made)
    for g in range(count):
        rules += [made[g] >= least[g] * on[g], made[g] <= 1000 * on[g], made[g] <= most[g]]
        for t in range(hours):
            rise = on[g, t] - (on[g, t - 1] if t else 0)
            cost += starting[g] * cp.pos(rise)
            rules += [on[g, u] >= rise for u in range(t, min(t + shortest[g], hours))]
    return cp.Problem(cp.Minimize(cost), rules)


def docking(price, fee, docks, power, needs, back, leaves):
    """Each robot chooses one of its possible stays. This is strong."""
    docked = cp.Variable((len(power), len(price)), boolean=True, name="docked")
    rules = [cp.sum(docked, axis=0) <= docks]
    for r in range(len(power)):
        firsts = range(back[r], leaves[r] - needs[r] + 1)
        stay = {first: cp.Variable(boolean=True) for first in firsts}
        rules.append(sum(stay.values()) == 1)
        for t in range(len(price)):
            rules.append(docked[r, t] == sum(stay[s] for s in firsts if s <= t < s + needs[r]))
    return cp.Problem(cp.Minimize(power @ docked @ price + fee * cp.max(power @ docked)), rules)


def weak_docking(price, fee, docks, power, needs, back, leaves):
    """Each robot is plugged in once at most. This is right, but weak."""
    docked = cp.Variable((len(power), len(price)), boolean=True, name="docked")
    away = [[not b <= t < e for t in range(len(price))] for b, e in zip(back, leaves, strict=True)]
    rules = [cp.sum(docked, axis=0) <= docks, cp.sum(docked, axis=1) == needs]
    rules += [docked[r, t] == 0 for r, row in enumerate(away) for t, gone in enumerate(row) if gone]
    rules.append(docked[:, 0] + cp.sum(cp.pos(docked[:, 1:] - docked[:, :-1]), axis=1) <= 1)
    return cp.Problem(cp.Minimize(power @ docked @ price + fee * cp.max(power @ docked)), rules)
