"""# The vets' rota

Each night, exactly one of the valley's vets is on call. Each vet has said how much they would
dislike each night, and none may be given more than a certain number of nights. Whenever the vet on
call is not the one from the night before, the emergency kit must be driven across the valley, and
that handover has a fee. The first night has none. The practice wants the least total of dislike and
fees.

| Argument | Meaning |
|---|---|
| `dislike[i, t]` | How much vet `i` dislikes night `t` |
| `most` | The most nights that one vet may have |
| `fee` | The cost of a handover |

**Decide** `on[i, t]`, which is 1 if vet `i` is on call on night `t` and 0 if not. **Minimise** the
total of dislike and fees.
"""

import cvxpy as cp

from badto_lite.plots.lessons import sketches

TECHNIQUE, DIFFICULTY, LESSON = "a cost of change", 3, 6
DECISIONS = {"on": "vet {i} has night {j}"}
CASES = [
    {
        "dislike": [[0, 6, 1, 7, 2, 8, 3], [5, 0, 4, 1, 6, 5, 0], [3, 4, 6, 5, 0, 1, 7]],
        "most": 4,
        "fee": 2,
    },
    {
        "dislike": [[0, 0, 4, 4], [9, 9, 9, 9], [9, 9, 0, 0]],
        "most": 4,
        "fee": 6,
    },  # whoever takes over
    {"dislike": [[8, 2, 6, 6], [4, 5, 9, 5], [5, 1, 5, 7]], "most": 2, "fee": 2},
    {"dislike": [[2, 6, 9], [0, 3, 7], [1, 9, 6]], "most": 2, "fee": 6},
    {"dislike": [[1, 4, 3, 4, 5], [4, 5, 8, 3, 8]], "most": 3, "fee": 5},
    {"dislike": [[7, 3, 4, 0, 4], [4, 2, 0, 0, 1], [8, 1, 0, 8, 9]], "most": 3, "fee": 5},
]
HINTS = [
    "First leave the fee out, and get the two rules right.",
    "Lesson 6 compared a variable with a known number. Here both nights are variables, so a "
    "handover needs a variable of its own, and constraints that tie it to the others.",
    "There is a handover if some vet is on tonight and was off last night. So for each vet, "
    "handover >= on tonight - on last night. The objective presses it down.",
]
SOLUTION = """
A **change** between two decisions needs a variable of its own. Ours is 1 when a vet starts a spell:
it is held above "on tonight, less on last night", and above 0, and the fee presses it down.

Counting only the starts counts each handover once. Adding up `cp.abs` of the differences counts it
twice, for the vet who stops and the vet who starts, so that sum must be halved.

One variable for each night, held above every vet's difference, is right too. Its LP relaxation is
weaker, since it pays only for the largest of several fractional starts.
"""


def reference(dislike, most, fee):
    vets, nights = dislike.shape
    on = cp.Variable((vets, nights), boolean=True, name="on")
    starts = cp.Variable((vets, nights - 1), nonneg=True, name="starts")
    rules = [
        (cp.sum(on, axis=0) == 1).set_label("exactly one vet is on call on night {i}"),
        (cp.sum(on, axis=1) <= most).set_label("vet {i} has no more nights than are allowed"),
        starts >= on[:, 1:] - on[:, :-1],
    ]
    disliked = cp.sum(cp.multiply(dislike, on)).set_label("dislike")
    handovers = (fee * cp.sum(starts)).set_label("handovers")
    return cp.Problem(cp.Minimize(disliked + handovers), rules)


def picture(ax, dislike, most, fee):
    nights = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    title = f"Dislike of each night; at most {most} nights each, and {fee} for a handover"
    sketches.table(ax, dislike, [f"Vet {i}" for i in range(len(dislike))], nights, title)
