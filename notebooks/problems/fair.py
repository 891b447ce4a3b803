"""# A stall at the fair

A stallholder loads her van the night before the fair, when she does not yet know the weather. She
pays for all that she loads, and the van has only so much space. On the day she sells as much of
each product as people want, or as she has brought, whichever is less. What is left is thrown away.
She knows the chance of each kind of weather, and wants the greatest expected profit.

| Argument | Meaning |
|---|---|
| `cost[j]`, `price[j]` | What she pays for a unit of product `j`, and what she sells it for |
| `bulk[j]`, `space` | The space that a unit of product `j` takes, and the space in the van |
| `chance[s]` | The probability of weather `s` |
| `demand[s, j]` | The units of product `j` that people want in weather `s` |

**Decide** `load[j]`, the units of product `j` that she loads, which need not be a whole number.
**Maximise** the expected takings, less the cost of the load.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "two stages under uncertainty", 3, 17
DECISIONS = {"load": "{value} of product {i}"}
CASES = [
    {
        "cost": [2, 3, 1],
        "price": [7, 8, 4],
        "bulk": [2, 3, 1],
        "space": 290,
        "chance": [0.5, 0.3, 0.2],
        "demand": [[90, 10, 50], [40, 35, 60], [5, 70, 20]],
    },
    {
        "cost": [2, 3, 2],
        "price": [1, 3, 10],
        "bulk": [3, 3, 3],
        "space": 71,
        "chance": [0.2, 0.6, 0.2],
        "demand": [[33, 1, 11], [28, 37, 0], [15, 28, 4]],
    },
    {
        "cost": [3, 6, 1],
        "price": [2, 9, 6],
        "bulk": [1, 4, 3],
        "space": 72,
        "chance": [0.4, 0.6],
        "demand": [[27, 24, 31], [29, 32, 4]],
    },
    {
        "cost": [2, 1, 4],
        "price": [1, 8, 6],
        "bulk": [3, 1, 1],
        "space": 106,
        "chance": [0.6, 0.4],
        "demand": [[5, 7, 35], [5, 20, 15]],
    },
    {
        "cost": [6, 3, 5],
        "price": [9, 9, 7],
        "bulk": [3, 2, 1],
        "space": 88,
        "chance": [0.4, 0.6],
        "demand": [[29, 17, 40], [21, 33, 12]],
    },
    {
        "cost": [2, 2],
        "price": [8, 3],
        "bulk": [2, 2],
        "space": 87,
        "chance": [0.2, 0.4, 0.4],
        "demand": [[28, 23], [20, 33], [7, 16]],
    },
    # Amounts need not be whole.
    {
        "cost": [1, 2],
        "price": [5, 6],
        "bulk": [2, 3],
        "space": 20,
        "chance": [0.25, 0.75],
        "demand": [[9.0, 1.5], [2.5, 7.0]],
    },
]
HINTS = [
    "The load is chosen once, before the weather is known. What is chosen afterwards?",
    "Add a variable for the sales of each product in each weather.",
    "Sales are at most the load, and at most the demand. Weight each weather by its chance.",
]
SOLUTION = """
This is a **two-stage stochastic program**. The load is the first stage, and is the same in every
**scenario**. The sales are the second stage, and have a copy for each scenario.

Sales are the lesser of the load and the demand. Two upper limits are enough to say so, because the
objective pushes sales up.

Planning for the average demand is a different model, and a wrong one. It counts on sales that a wet
day will not bring. Lesson 17 calls that the flaw of averages.
"""


def reference(cost, price, bulk, space, chance, demand):
    load = cp.Variable(len(cost), nonneg=True, name="load")
    sold = cp.Variable(demand.shape, name="sold")
    rules = [
        (bulk @ load <= space).set_label("the load fits in the van"),
        sold <= load[None, :],
        sold <= demand,
    ]
    takings = (chance @ sold @ price).set_label("expected takings")
    outlay = (cost @ load).set_label("the load")
    return cp.Problem(cp.Maximize(takings - outlay), rules)


def picture(ax, cost, price, bulk, space, chance, demand):
    weathers = zip(("Sun", "Cloud", "Rain"), chance, strict=True)
    goods = zip(("Ices", "Soup", "Buns"), cost, price, bulk, strict=True)
    columns = [f"{name}\ncost {paid}, price {got}\nbulk {size}" for name, paid, got, size in goods]
    rows = [f"{name}, {share:.0%}" for name, share in weathers]
    sketches.table(ax, demand, rows, columns, f"What people want; the van's space is {space}")
