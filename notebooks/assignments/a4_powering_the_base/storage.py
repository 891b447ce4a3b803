"""# The battery in the shed

The base buys its power from the grid, at a price that changes every hour. A battery in the shed
lets it buy when power is cheap, and use it later.

In each hour the base's demand must be met exactly, from the grid, from the battery or from both.
Nothing is sold back. The cable from the grid carries only so much in an hour, for the base and the
battery together. The charger has a limit of its own, and it wastes a share of what it draws: only
the rest reaches the battery. Taking energy out of the battery wastes nothing, and has no limit but
what the battery holds. The battery must end the last hour with at least as much as it had before
the first. Pay as little as you can.

| Argument | Meaning |
|---|---|
| `price[t]` | The price of a kWh in hour `t`, which is always above 0 |
| `demand[t]` | The kWh that the base uses in hour `t` |
| `cable` | The most kWh that can be bought in an hour |
| `charger` | The most kWh that the charger can draw in an hour |
| `kept` | The share of what the charger draws that reaches the battery |
| `capacity` | The most kWh that the battery holds |
| `start` | The kWh in the battery before hour 0 |

Name two variables. `bought[t]` is the kWh bought in hour `t`, and `level[t]` is the kWh in the
battery at the *end* of hour `t`. Each has one entry for each hour.
"""

import cvxpy as cp
import numpy as np

DIFFICULTY = 1
DECISIONS = {"bought": "buy {value} kWh in hour {i}", "level": "end hour {i} with {value} kWh"}

CASES = [
    {
        "price": [12, 8, 25, 34, 15, 29],
        "demand": [4, 3, 7, 9, 5, 8],
        "cable": 12,
        "charger": 6,
        "kept": 0.8,
        "capacity": 9,
        "start": 2,
    },
    {
        "price": [10, 18, 32, 16, 6],
        "demand": [7, 8, 2, 6, 4],
        "cable": 11,
        "charger": 3,
        "kept": 0.8,
        "capacity": 7,
        "start": 2,
    },
]


def reference(price, demand, cable, charger, kept, capacity, start):
    hours = len(price)
    bought = cp.Variable(hours, nonneg=True, name="bought")
    level = cp.Variable(hours, nonneg=True, name="level")
    drawn = cp.Variable(hours, nonneg=True, name="drawn")
    used = cp.Variable(hours, nonneg=True, name="used")
    before = cp.hstack([start, level[:-1]])
    rules = [
        (bought + used == demand + drawn).set_label("the demand of hour {i} is met"),
        (level == before + kept * drawn - used).set_label(
            "in hour {i} the battery gains what reaches it, and loses what is taken out"
        ),
        (bought <= cable).set_label("the cable carries only so much in hour {i}"),
        (drawn <= charger).set_label("the charger draws only so much in hour {i}"),
        (level <= capacity).set_label("the battery holds only so much after hour {i}"),
        (level[-1] >= start).set_label("the battery ends at least as full as it began"),
    ]
    return cp.Problem(cp.Minimize(price @ bought), rules)


def picture(ax, price, demand, **_):
    hours = np.arange(len(price))
    bars = ax.bar(hours, demand, color="#9ecae1")
    ax.bar_label(bars, [f"price {each:g}" for each in price])
    ax.set(xlabel="Hour", ylabel="Demand (kWh)", xticks=hours, ylim=(0, 1.15 * max(demand)))


HIDDEN = [
    {
        "price": [7, 28, 14, 13, 29],
        "demand": [8, 9, 3, 9, 9],
        "cable": 10,
        "charger": 3,
        "kept": 0.9,
        "capacity": 15,
        "start": 13,
    },
    {
        "price": [6, 22, 17, 37, 33, 20],
        "demand": [6, 6, 9, 1, 5, 7],
        "cable": 11,
        "charger": 9,
        "kept": 0.9,
        "capacity": 7,
        "start": 6,
    },
    {
        "price": [31, 27, 9, 5],
        "demand": [6, 4, 2, 1],
        "cable": 20,
        "charger": 4,
        "kept": 0.75,
        "capacity": 12,
        "start": 8,
    },
    {
        "price": [35, 20, 4],
        "demand": [9, 6, 5],
        "cable": 8,
        "charger": 10,
        "kept": 0.5,
        "capacity": 6,
        "start": 5,
    },
    {
        "price": [20, 21, 19],
        "demand": [3, 5, 4],
        "cable": 30,
        "charger": 30,
        "kept": 0.8,
        "capacity": 30,
        "start": 0,
    },
]

MARKS = {"model": 1, "examples": 2, "too loose": 3, "too tight": 2, "costed wrongly": 2}
