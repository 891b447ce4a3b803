"""# A night at the docks

The grid is back, and so are the robots. Each must be charged before it leaves again.

A robot needs a whole number of hours on a dock, and they must be *in a row*: once it is plugged
in, it stays until it is full, and is then unplugged. It cannot be plugged in before the hour in
which it comes back. It must be off its dock when the hour in which it leaves begins. All the
docks are alike, and each holds one robot at a time.

A robot on a dock draws a steady power, so in an hour it takes that many kWh. The base pays for
each kWh at that hour's price. It also pays a fee for each kW of the night's *peak*, which is the
most power that the robots draw together in any one hour. Pay as little as you can.

| Argument | Meaning |
|---|---|
| `price[t]` | The price of a kWh in hour `t` |
| `fee` | The price of a kW of the peak |
| `docks` | The number of docks |
| `power[r]` | The kW that robot `r` draws while it is on a dock |
| `needs[r]` | The hours that robot `r` needs |
| `back[r]` | The first hour in which robot `r` may be on a dock |
| `leaves[r]` | The first hour in which it may no longer be on one |

Name one variable, with a row for each robot and a column for each hour. `docked[r, t]` is 1 if
robot `r` is on a dock in hour `t`, and 0 if not.

There are several ways to say "in a row". They give the same optimum, but not the same LP bound.
"""

import cvxpy as cp
import numpy as np

DIFFICULTY = 4
DECISIONS = {"docked": "robot {i} is on a dock in hour {j}"}

CASES = [
    {
        "price": [8, 4, 9, 3, 12, 5],
        "fee": 3,
        "docks": 2,
        "power": [9, 4, 6, 8],
        "needs": [3, 2, 2, 2],
        "back": [1, 0, 0, 1],
        "leaves": [6, 6, 5, 4],
    },
    {
        "price": [10, 4, 5, 12, 7, 11, 4],
        "fee": 8,
        "docks": 3,
        "power": [2, 3, 3, 4],
        "needs": [2, 1, 2, 3],
        "back": [2, 0, 1, 0],
        "leaves": [6, 2, 7, 5],
    },
]


def reference(price, fee, docks, power, needs, back, leaves):
    hours = np.arange(len(price))
    docked = cp.Variable((len(power), len(price)), boolean=True, name="docked")
    in_time = hours + needs[:, None] <= len(price)
    begins = cp.Variable(docked.shape, bounds=[0 * in_time, 1 * in_time], name="begins")
    peak = cp.Variable(name="peak")
    ago = hours - hours[:, None]
    lately = cp.vstack([begins[r] @ ((ago >= 0) & (ago < n)) for r, n in enumerate(needs)])
    rules = [
        (cp.sum(begins, axis=1) == 1).set_label("robot {i} is charged once"),
        (docked == lately).set_label("robot {i} gets the hours that it needs, in a row"),
        (docked <= (hours >= back[:, None])).set_label("robot {i} is back by hour {j}"),
        (docked <= (hours < leaves[:, None])).set_label("robot {i} has not left by hour {j}"),
        (cp.sum(docked, axis=0) <= docks).set_label("there are docks enough in hour {i}"),
        (power @ docked <= peak).set_label("the peak is at least the power of hour {i}"),
    ]
    cost = (power @ docked @ price).set_label("energy") + (fee * peak).set_label("the peak")
    return cp.Problem(cp.Minimize(cost), rules)


def picture(ax, price, power, needs, back, leaves, **_):
    robots = np.arange(len(power))
    bars = ax.barh(robots, leaves - back, left=back - 0.5, height=0.6, color="#9ecae1")
    wants = [f"{n} h at {kw:g} kW" for n, kw in zip(needs, power, strict=True)]
    ax.bar_label(bars, wants, label_type="center")
    ax.set_xticks(range(len(price)), [f"{t}\nprice {each:g}" for t, each in enumerate(price)])
    ax.set(xlabel="The hours in which each is at the base", ylabel="Robot", yticks=robots)
    ax.invert_yaxis()


HIDDEN = [
    {
        "price": [8, 4, 4, 3, 12, 7],
        "fee": 3,
        "docks": 3,
        "power": [9, 4, 9, 8],
        "needs": [3, 3, 2, 2],
        "back": [1, 0, 0, 1],
        "leaves": [6, 6, 6, 4],
    },
    {
        "price": [1, 9, 8, 10, 2],
        "fee": 1,
        "docks": 1,
        "power": [5, 3, 4],
        "needs": [1, 2, 1],
        "back": [0, 0, 0],
        "leaves": [5, 5, 5],
    },
    {
        "price": [9, 7, 6, 3],
        "fee": 5,
        "docks": 3,
        "power": [6, 2, 5],
        "needs": [1, 2, 1],
        "back": [0, 1, 2],
        "leaves": [4, 4, 4],
    },
    {
        "price": [2, 11, 3, 12, 2, 10, 1],
        "fee": 2,
        "docks": 2,
        "power": [7, 3, 5],
        "needs": [3, 2, 4],
        "back": [0, 1, 1],
        "leaves": [6, 7, 7],
    },
    {
        "price": [9, 2, 3, 8],
        "fee": 1,
        "docks": 2,
        "power": [4, 6],
        "needs": [2, 2],
        "back": [0, 0],
        "leaves": [4, 4],
    },
]

MARKS = {"model": 1, "examples": 3, "too loose": 4, "too tight": 2, "costed wrongly": 3, "weak": 2}

WRITTEN = {
    "points": 10,
    "question": """
Answer in about 300 words. Show the code behind each number.

**(a)** In your model of the generators, which constraints make a start cost money? If you have a
variable for the starts, must it be declared binary? Say why.

**(b)** Write "in a row" in a second way. Give the LP bound of each formulation on
`docking_examples[0]`, beside the optimum, and explain the difference by a fractional plan.

**(c)** On `storage_examples[0]`, what is one more kWh of capacity worth? Find it from the dual
values, and check it by solving again. Would ten more kWh be worth ten times as much?

**(d)** Change one number of `generators_examples[0]`, so that there is no plan. Use `bl.explain` to
find a conflict, and put that conflict into words that the manager would follow.

| Rubric | Points |
|---|---|
| (a) The constraints are named (1), and the need for a binary is argued correctly (1) | 2 |
| (b) A second formulation (1), both bounds (1), and a fractional plan to explain them (1) | 3 |
| (c) The dual values, added over the hours (1), the check (1), and where they stop (1) | 3 |
| (d) An infeasible case with its conflict (1), told in the story's words (1) | 2 |
""",
    "answer": """
**(a)** With `starts[g, t] >= on[g, t] - on[g, t - 1]`, where `on` is 0 before hour 0, a start
forces the variable up to 1. It need not be binary: it is at least 0 and has a positive cost, so
at an optimum it is as small as it may be, which is 0 or 1 when `on` is whole. Accept `cp.pos` of
the same difference.

**(b)** The optimum is 431. With a variable for each hour in which a robot might begin, the LP
bound is 431 too. If one only counts the hours and allows one plugging-in, the bound is 409.25.
That relaxation can spread a robot thinly: robot 0 is half docked in hours 1 to 4 and wholly
docked in hour 5, which makes three hours and one plugging-in, but is no mixture of true stays.
Other formulations give other bounds.

**(c)** The capacity constraint has dual values of 10 in hour 1 and 4 in hour 2, and none
elsewhere. The one capacity bounds every hour, so a kWh is worth their sum, 14. Solving again
confirms it: the cost falls from 643.8 to 629.8. That price holds only up to a capacity of 11.6.
Beyond it more capacity is of no use, so ten more kWh save 36.4, and not 140.

**(d)** For example, with a reserve of 15, hour 0 needs generators that can make 25 + 15 = 40 kWh,
and all three together can make only 39. Accept any conflict that is read correctly. A student who
reports only "infeasible", or pastes the constraints without their meaning, gets the first point
alone.
""",
}
