"""# When the grid is down

A storm has cut the cable, and the battery is flat. The base has a few diesel generators, which are
all off before hour 0.

In each hour they must together make exactly what the base uses. A generator that is off makes
nothing, and one that is on makes an amount between its least and its most. For safety, the
generators that are on must be *able* to make a reserve on top of the demand.

Each kWh costs fuel. Each start costs money too: a generator starts in an hour if it is on then, and
was off in the hour before. Once started, it must stay on for its shortest run, counting the hour in
which it starts, or until the last hour is over if that comes first. Pay as little as you can.

| Argument | Meaning |
|---|---|
| `demand[t]` | The kWh that the base uses in hour `t` |
| `reserve` | The further kWh that the generators which are on must be able to make, in any hour |
| `least[g]`, `most[g]` | The kWh that generator `g` can make in an hour when it is on |
| `fuel[g]` | What a kWh from generator `g` costs |
| `starting[g]` | What it costs to start generator `g` |
| `shortest[g]` | Its shortest run, in hours |

Name two variables, each with a row for each generator and a column for each hour. `on[g, t]` is 1
if generator `g` is on in hour `t`, and 0 if not. `made[g, t]` is the kWh that it makes then.
"""

import cvxpy as cp
import numpy as np

DIFFICULTY = 3
DECISIONS = {
    "on": "generator {i} is on in hour {j}",
    "made": "generator {i} makes {value} kWh in hour {j}",
}

CASES = [
    {
        "demand": [25, 7, 12, 7, 16],
        "reserve": 6,
        "least": [8, 4, 5],
        "most": [13, 12, 14],
        "fuel": [9, 3, 6],
        "starting": [9, 2, 23],
        "shortest": [1, 1, 2],
    },
    {
        "demand": [16, 24, 13, 20],
        "reserve": 5,
        "least": [5, 6],
        "most": [20, 15],
        "fuel": [2, 7],
        "starting": [17, 27],
        "shortest": [2, 2],
    },
]


def reference(demand, reserve, least, most, fuel, starting, shortest):
    shape = len(most), len(demand)
    on = cp.Variable(shape, boolean=True, name="on")
    made = cp.Variable(shape, name="made")
    starts = cp.Variable(shape, nonneg=True, name="starts")
    was_on = on @ np.eye(len(demand), k=1)
    ago = np.arange(len(demand)) - np.arange(len(demand))[:, None]
    lately = cp.vstack([starts[g] @ ((ago >= 0) & (ago < run)) for g, run in enumerate(shortest)])
    rules = [
        (cp.sum(made, axis=0) == demand).set_label("the demand of hour {i} is met exactly"),
        (made >= cp.multiply(least[:, None], on)).set_label(
            "generator {i} makes its least or more in hour {j}, if it is on"
        ),
        (made <= cp.multiply(most[:, None], on)).set_label(
            "generator {i} makes no more than its most in hour {j}, and nothing if it is off"
        ),
        (most @ on >= demand + reserve).set_label("there is a reserve in hour {i}"),
        (starts >= on - was_on).set_label("generator {i} needs a start to come on in hour {j}"),
        (lately <= on).set_label("generator {i} stays on in hour {j}, to finish its shortest run"),
    ]
    cost = cp.sum(fuel @ made).set_label("fuel") + cp.sum(starting @ starts).set_label("starts")
    return cp.Problem(cp.Minimize(cost), rules)


def picture(ax, demand, reserve, **_):
    hours = np.arange(len(demand))
    ax.bar_label(ax.bar(hours, demand, color="#9ecae1", label="Demand"), label_type="center")
    ax.bar(hours, reserve, bottom=demand, fill=False, hatch="//", label="Reserve")
    ax.set(xlabel="Hour", ylabel="kWh", xticks=hours, ylim=(0, 1.25 * (max(demand) + reserve)))
    ax.legend(ncols=2, loc="upper center")


HIDDEN = [
    {
        "demand": [25, 18, 28, 8, 6],
        "reserve": 6,
        "least": [4, 9, 8],
        "most": [14, 18, 21],
        "fuel": [4, 7, 8],
        "starting": [25, 5, 30],
        "shortest": [3, 3, 1],
    },
    {
        "demand": [11, 10, 26, 9],
        "reserve": 4,
        "least": [9, 5],
        "most": [16, 19],
        "fuel": [7, 7],
        "starting": [14, 12],
        "shortest": [3, 3],
    },
    {
        "demand": [24, 12, 13, 12, 11, 25],
        "reserve": 0,
        "least": [2, 5],
        "most": [15, 12],
        "fuel": [2, 9],
        "starting": [6, 3],
        "shortest": [1, 3],
    },
    {
        "demand": [6, 9, 7],
        "reserve": 0,
        "least": [1, 1],
        "most": [20, 20],
        "fuel": [3, 8],
        "starting": [4, 10],
        "shortest": [1, 1],
    },
]

MARKS = {"model": 1, "examples": 3, "too loose": 5, "too tight": 3, "costed wrongly": 3}
