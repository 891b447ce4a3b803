"""# The juice press

An orchard presses juice, and must deliver each month's orders in that month. Pressing costs more in
some months than in others, and the press can make only so much in a month. What is not delivered
goes into a tank, for later months. Each litre that is in the tank at the end of a month costs a fee
to keep cool, and that includes the last month. The owner wants the least total cost.

| Argument | Meaning |
|---|---|
| `orders[t]` | The litres to deliver in month `t` |
| `cost[t]` | The cost of pressing a litre in month `t` |
| `most` | The most litres that can be pressed in a month |
| `tank` | The most litres that the tank can hold at the end of a month |
| `first` | The litres in the tank before month 0 |
| `fee` | The cost of a litre in the tank at the end of a month |

**Decide** `press[t]`, the litres pressed in month `t`. **Minimise** the cost of pressing and
cooling.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "production over time", 2, 12
DECISIONS = {"press": "{value} litres in month {i}"}
CASES = [
    {
        "orders": [30, 40, 50, 90, 30, 60],
        "cost": [4, 3, 7, 11, 8, 13],
        "most": 80,
        "tank": 55,
        "first": 10,
        "fee": 2,
    },
    {
        "orders": [21, 19, 24, 23],
        "cost": [12, 2, 15, 2],
        "most": 22,
        "tank": 19,
        "first": 1,
        "fee": 1,
    },
    {
        "orders": [8, 22, 19, 19, 29],
        "cost": [11, 13, 7, 15, 2],
        "most": 32,
        "tank": 20,
        "first": 7,
        "fee": 1,
    },
    {"orders": [4, 12, 11], "cost": [8, 2, 15], "most": 32, "tank": 9, "first": 7, "fee": 2},
    {"orders": [22, 14, 29], "cost": [1, 1, 8], "most": 29, "tank": 9, "first": 8, "fee": 3},
    {
        "orders": [11, 20, 8, 7, 24],
        "cost": [3, 12, 2, 3, 13],
        "most": 18,
        "tank": 16,
        "first": 3,
        "fee": 2,
    },
    # Amounts need not be whole.
    {
        "orders": [4.5, 9.25, 6.0],
        "cost": [2, 8, 3],
        "most": 10.5,
        "tank": 5.5,
        "first": 1.25,
        "fee": 0.5,
    },
    {"orders": [2, 9, 9, 22], "cost": [4, 15, 3, 15], "most": 26, "tank": 12, "first": 0, "fee": 1},
    # Some juice is left at the end, and its cooling is paid for.
    {"orders": [3, 6, 2, 4], "cost": [5, 2, 7, 3], "most": 9, "tank": 20, "first": 19, "fee": 2},
]
HINTS = [
    "Add a variable of your own for what is in the tank at the end of each month.",
    "The tank holds what it held a month ago, plus what is pressed, less what is delivered.",
    "Month 0 starts from first. If the tank is never negative, every order has been met.",
]
SOLUTION = """
A **stock variable** carries the past into the present, through one **balance constraint** for each
month. It is the same idea as a battery's level in lesson 12.

No constraint says "meet the orders" in so many words. The balance takes them out of the tank, and
the tank cannot be negative.

You could do without the variable, since the stock is `first + cp.cumsum(press - orders)`. That is
the same model, with fewer variables and a denser matrix.
"""


def reference(orders, cost, most, tank, first, fee):
    press = cp.Variable(len(orders), nonneg=True, name="press")
    stock = cp.Variable(len(orders), name="stock")
    before = cp.hstack([first, stock[:-1]])
    rules = [
        stock == before + press - orders,
        (stock >= 0).set_label("the orders of month {i} are delivered on time"),
        (stock <= tank).set_label("what is left after month {i} fits in the tank"),
        (press <= most).set_label("the press can make that much in month {i}"),
    ]
    pressing = (cost @ press).set_label("pressing")
    cooling = (fee * cp.sum(stock)).set_label("cooling")
    return cp.Problem(cp.Minimize(pressing + cooling), rules)


def picture(ax, orders, cost, most, tank, first, fee):
    months = [f"Month {t}\ncost {price}" for t, price in enumerate(cost)]
    title = f"The press makes {most} litres a month, and the tank holds {tank}"
    sketches.bars(ax, {"litres ordered": orders}, months, title)
