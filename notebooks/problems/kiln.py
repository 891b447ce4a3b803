"""# Firing the kiln

A tile maker must deliver each week's orders in that week. She can make tiles only in a week when
she fires the kiln. A firing costs the same however full the kiln is, and the kiln holds only so
much. Tiles that are made early wait in a shed, which starts empty and has room for any amount. Each
square metre in the shed at the end of a week costs a fee. She wants the least total cost.

| Argument | Meaning |
|---|---|
| `orders[t]` | The square metres of tiles to deliver in week `t` |
| `fuel[t]` | The cost of a firing in week `t` |
| `size` | The most square metres in one firing |
| `fee` | The cost of a square metre in the shed at the end of a week |

**Decide** `fire[t]`, which is 1 if the kiln is fired in week `t` and 0 if not, and `make[t]`, the
square metres made then. **Minimise** the cost of fuel and storage.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "fixed charges over time", 3, 14
DECISIONS = {"fire": "a firing in week {i}", "make": "{value} m² made in week {i}"}
CASES = [
    {"orders": [20, 35, 10, 45, 15, 30], "fuel": [90, 70, 110, 100, 60, 95], "size": 70, "fee": 1},
    {
        "orders": [4000, 15000, 2500, 9000],
        "fuel": [9000, 50000, 7000, 30000],
        "size": 20000,
        "fee": 2,
    },
    {"orders": [24, 17, 21, 10], "fuel": [67, 14, 62, 53], "size": 43, "fee": 1},
    {"orders": [18, 11, 24], "fuel": [11, 13, 38], "size": 40, "fee": 1},
    {"orders": [1, 8, 17], "fuel": [46, 56, 54], "size": 44, "fee": 1},
    {"orders": [16, 4, 1], "fuel": [42, 12, 61], "size": 28, "fee": 2},
    # Amounts need not be whole.
    {"orders": [0, 4.5, 2.25], "fuel": [9, 12, 20], "size": 8.5, "fee": 1.5},
]
HINTS = [
    "Keep a stock variable for the shed, with a balance constraint for each week.",
    "make[t] * fire[t] is not linear. Instead, make the upper limit on make[t] depend on fire[t].",
    "make <= M * fire, for some M. What is the smallest M that forbids nothing allowed?",
]
SOLUTION = """
This is **lot sizing**: a balance of stock over time, with a **fixed charge** in each week.

The linking constraint `make <= size * fire` does two jobs. With no firing it allows nothing, and
with a firing it is the kiln's capacity. The **big M** comes from the data. A number that merely
looks large may be too small for other data, and a huge one lets tiles leak through a binary of
0.000001, as in lesson 14.

An optimum never makes more than the orders still to come, so M can be cut to that in the last
weeks. That strengthens the LP relaxation.
"""


def reference(orders, fuel, size, fee):
    fire = cp.Variable(len(orders), boolean=True, name="fire")
    make = cp.Variable(len(orders), nonneg=True, name="make")
    shed = cp.Variable(len(orders), name="shed")
    rules = [
        shed == cp.hstack([0, shed[:-1]]) + make - orders,
        (shed >= 0).set_label("the orders of week {i} are delivered on time"),
        (make <= size * fire).set_label("week {i}'s tiles need a firing, and must fit in the kiln"),
    ]
    firings = (fuel @ fire).set_label("fuel")
    storage = (fee * cp.sum(shed)).set_label("storage")
    return cp.Problem(cp.Minimize(firings + storage), rules)


def picture(ax, orders, fuel, size, fee):
    weeks = [f"Week {t}\nfuel {cost}" for t, cost in enumerate(fuel)]
    title = f"The kiln holds {size} m², and the shed costs {fee} a week for each"
    sketches.bars(ax, {"square metres ordered": orders}, weeks, title)
