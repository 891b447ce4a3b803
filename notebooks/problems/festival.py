"""# The folk festival

A festival is booking its acts, within a budget. Each act sells a certain number of tickets. Some
acts will come only if a certain other act comes, since they borrow its players. Some pairs have
fallen out, and will not both come. And some pairs change the sales if both come: a duet sells extra
tickets, while two acts with the same fans sell fewer. The festival wants to sell the most.

| Argument | Meaning |
|---|---|
| `tickets[i]`, `fee[i]` | The tickets that act `i` sells, and its fee |
| `budget` | The most that the fees may add up to |
| `needs[i, j]` | 1 if act `i` comes only if act `j` does, and otherwise 0 |
| `feud[i, j]` | 1 if acts `i` and `j` will not both come, and otherwise 0 |
| `extra[i, j]` | The tickets gained, or lost if it is negative, when both `i` and `j` come |

`feud` and `extra` give each pair once, with `i < j`, and are 0 elsewhere.

**Decide** `book[i]`, which is 1 if act `i` comes and 0 if not. **Maximise** the tickets sold.
"""

import cvxpy as cp
import numpy as np

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "logic on binaries", 3, 5
DECISIONS = {"book": "act {i} comes"}
CASES = [
    {
        "tickets": [90, 35, 70, 60, 45],
        "fee": [8, 4, 6, 5, 3],
        "budget": 18,
        "needs": [
            [0, 1, 0, 0, 0],
            [0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0],
            [0, 0, 0, 1, 0],
        ],
        "feud": [
            [0, 0, 1, 0, 0],
            [0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0],
        ],
        "extra": [
            [0, 0, 0, 0, 0],
            [0, 0, 20, 0, 0],
            [0, 0, 0, -30, 0],
            [0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0],
        ],
    },
    {
        "tickets": [43, 29, 57],
        "fee": [1, 1, 5],
        "budget": 16,
        "needs": [[0, 0, 0], [0, 0, 1], [1, 0, 0]],
        "feud": [[0, 0, 1], [0, 0, 1], [0, 0, 0]],
        "extra": [[0, 0, 30], [0, 0, -10], [0, 0, 0]],
    },
    {
        "tickets": [26, 33, 19],
        "fee": [9, 3, 2],
        "budget": 9,
        "needs": [[0, 0, 1], [0, 0, 0], [0, 0, 0]],
        "feud": [[0, 1, 1], [0, 0, 1], [0, 0, 0]],
        "extra": [[0, 0, 35], [0, 0, 0], [0, 0, 0]],
    },
    {
        "tickets": [15, 53, 59, 39],
        "fee": [2, 6, 5, 6],
        "budget": 10,
        "needs": [[0, 0, 0, 1], [1, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 0]],
        "feud": [[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]],
        "extra": [[0, -25, -45, 0], [0, 0, -20, 0], [0, 0, 0, 0], [0, 0, 0, 0]],
    },
    {
        "tickets": [12, 24, 60],
        "fee": [3, 8, 7],
        "budget": 20,
        "needs": [[0, 0, 0], [0, 0, 0], [1, 0, 0]],
        "feud": [[0, 1, 0], [0, 0, 0], [0, 0, 0]],
        "extra": [[0, -10, -10], [0, 0, 0], [0, 0, 0]],
    },
    {
        "tickets": [22, 33, 37, 19],
        "fee": [8, 1, 3, 5],
        "budget": 17,
        "needs": [[0, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]],
        "feud": [[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 1], [0, 0, 0, 0]],
        "extra": [[0, 0, 10, 0], [0, 0, 0, 30], [0, 0, 0, 20], [0, 0, 0, 0]],
    },
    {
        "tickets": [55, 37, 48, 51],
        "fee": [3, 1, 3, 3],
        "budget": 19,
        "needs": [[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]],
        "feud": [[0, 1, 1, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]],
        "extra": [[0, 25, 10, 0], [0, 0, 40, 30], [0, 0, 0, 30], [0, 0, 0, 0]],
    },
]
HINTS = [
    "for i, j in np.argwhere(needs) visits each pair. Write out the four ways to book two acts: "
    "which one does each rule forbid?",
    "Both come is book[i] * book[j], which is not linear. Give it a variable of its own.",
    "The solver wants that variable up where extra is positive, and down where it is negative. "
    "So it needs all three of lesson 5's constraints.",
]
SOLUTION = """
Each piece of logic forbids one of the four ways to book two acts. "Only if" is `a <= b`, and "not
both" is `a + b <= 1`.

"Both" is a **product of binaries**, and gets a variable of its own. It is at most each of the two,
and at least their sum less 1. For a gain the solver pushes it up, and the first two constraints
hold it. For a loss the solver pushes it down, and the third holds it, with the bound at 0. It need
not be declared binary, since it is trapped at 0 or at 1.
"""


def reference(tickets, fee, budget, needs, feud, extra):
    book = cp.Variable(len(tickets), boolean=True, name="book")
    both = cp.Variable(extra.shape, nonneg=True, name="both")
    rules = [(fee @ book <= budget).set_label("the fees are within the budget")]
    for i, j in np.argwhere(needs):
        rules.append((book[i] <= book[j]).set_label(f"act {i} comes only if act {j} does"))
    for i, j in np.argwhere(feud):
        rules.append((book[i] + book[j] <= 1).set_label(f"acts {i} and {j} do not both come"))
    for i, j in np.argwhere(extra):
        rules += [both[i, j] <= book[i], both[i, j] <= book[j], both[i, j] >= book[i] + book[j] - 1]
    alone = (tickets @ book).set_label("the acts alone")
    pairs = cp.sum(cp.multiply(extra, both)).set_label("pairs")
    return cp.Problem(cp.Maximize(alone + pairs), rules)


def picture(ax, tickets, fee, budget, needs, feud, extra):
    points = [(0, 5), (6, 5), (3, 0), (9, 0), (12, 5)]
    names = [f"{sold} tickets, fee {cost}" for sold, cost in zip(tickets, fee, strict=True)]
    sketches.links(ax, points, [(i, j, "needs") for i, j in np.argwhere(needs)], "-|>")
    sketches.links(ax, points, [(i, j, "feud") for i, j in np.argwhere(feud)])
    sketches.links(ax, points, [(i, j, f"{extra[i, j]:+} if both") for i, j in np.argwhere(extra)])
    sketches.places(ax, points, names, f"The acts, for a budget of {budget}")
