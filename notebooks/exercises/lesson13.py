"""A problem of your own: four problems from the bank, whose answers are models."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import combinations, pairwise, permutations, product
from typing import Any

import cvxpy as cp
import networkx as nx
import numpy as np
from IPython.display import Markdown

from badto_lite import formulation as F
from badto_lite.exercises import load_problem
from badto_lite.exercises.exercise import Answer, Exercise, Wrong, exercise
from badto_lite.exercises.judging import as_array
from badto_lite.exercises.prediction import Prediction
from badto_lite.exercises.problem import Problem
from badto_lite.network import Floats

__all__ = ["bakery", "depots", "gravel", "rota"]
EARLIER = ["best_depots", "best_rota", "best_round"]

Plan = Sequence[int]


class _InLesson(Problem):
    """A problem as a lesson's exercise. The lesson itself gives the reasons for its solution."""

    def __init__(self, name: str) -> None:
        problem = load_problem(name)
        super().__init__(problem.module, problem.path)
        self._known_as = f"ex.{name}"

    def solution(self) -> Markdown:
        return Exercise.solution(self)


bakery, gravel, depots, rota = map(_InLesson, ["bakery", "gravel", "depots", "rota"])

best_single = Prediction(
    "If the grocer could open only one depot, the best place would be Cray, in the middle. She may "
    "open as many as she likes. Must the best plan include Cray?",
    {
        "Yes: start with the best site, and add to it": "That is the greedy method. But Cray is "
        "good at serving everyone, and with other depots open it no longer has to.",
        "Yes, since its rent is no higher than most": "A depot must save more driving than its "
        "rent, and what it saves depends on which others are open.",
        "No: it may be left out altogether": "What a site is worth depends on which others are "
        "open. So the choices have to be made together, which is what a model does.",
    },
    right="No: it may be left out altogether",
)

dearer_handovers = Prediction(
    "Suppose that the fee for a handover goes up, and the rota is planned again. Could the new "
    "best rota have more handovers than the old one?",
    {
        "No, never": "A rota with more handovers was no better before, and the rise hurts it more. "
        "That holds for any weight in any model, so it makes a good test of yours.",
        "Yes: lesson 6's frontier wobbled": "There, each step was optimal but the run was not. "
        "Here the whole week is one problem, solved exactly.",
        "Only if the limit on nights gets in the way": "The limit decides which rotas are allowed, "
        "and the same ones are allowed at any fee. Compare two of them as the fee rises.",
    },
    right="No, never",
)


# ---- The exercises in copies of the lesson that ask for a plan. Every other plan is tried too.


def _as_plan(answer: Any, count: int, form: str) -> list[int]:
    """The answer as numbers from 0 to `count` - 1."""
    if isinstance(answer, cp.Expression | cp.Problem):
        raise Wrong(f"Return {form}, not a model. Solve, and read the plan from its .value.")
    with suppress(ValueError, TypeError):  # np.where gives one row, and np.argwhere one column
        if np.ndim(answer) == 2 and 1 in np.shape(answer):
            answer = np.ravel(answer)
    numbers = as_array(answer, (-1,), form)
    plan = numbers.round()
    if (abs(numbers - plan) > 1e-5).any() or not set(plan) <= set(range(count)):
        shown = ", ".join(f"{number:g}" for number in numbers[:12])
        raise Wrong(f"Return {form}, numbered from 0 to {count - 1}. Yours returned [{shown}].")
    return plan.astype(int).tolist()


def _compare(
    case: str, plan: Plan, plans: Iterable[Plan], bill: Callable[[Plan], dict[str, Any]]
) -> None:
    """`plan` must be as cheap as any of `plans`. A `bill` gives each part of a plan's cost."""

    def total(plan: Plan) -> float:
        return float(sum(bill(plan).values()))

    def told(plan: Plan) -> str:
        parts = " and ".join(f"{amount:g} {name}" for name, amount in bill(plan).items())
        return f"{list(plan)} comes to " + (
            f"{total(plan):g} ({parts})" if " and " in parts else parts
        )

    best = min(plans, key=total)
    if total(plan) > total(best) + 1e-6:
        raise Wrong(f"{case}, your {told(plan)}, but {told(best)}.")


def _depot_cases() -> list[tuple[Any, Any]]:
    rng = np.random.default_rng(13)
    return [
        ([9, 2, 4], [[1, 1, 1, 1], [2, 2, 6, 6], [7, 7, 1, 1]]),
        ([30, 20, 40], [[1, 2], [4, 3], [0, 1]]),  # nobody may go without, however dear the rent
        ([5, 6, 7], [[0, 0, 9], [9, 0, 0], [0, 9, 0]]),  # half of each depot would be cheaper
        ([1, 2, 1], [[0, 8, 9, 4], [7, 0, 6, 5], [9, 8, 0, 3]]),
        *(
            (rng.integers(5, 25, m), rng.integers(1, 30, (m, n)))
            for m, n in [(5, 8), (7, 6), (8, 12)]
        ),
    ]


def _judge_depots(answer: Answer, rent: Floats, km: Floats) -> None:
    each = range(len(rent))
    plan = _as_plan(answer(rent.copy(), km.copy()), len(rent), "a list of the sites to open")
    case = f"With rent = {_table(rent)} and km = {_table(km)}"
    if len(set(plan)) < len(plan):
        raise Wrong(
            f"You return {plan}, which names a site twice. List the open sites by number, once "
            "each: np.flatnonzero(v > 0.5) gives the places of the ones in a 0/1 vector v."
        )
    if not plan:
        raise Wrong(f"{case}, you open no depot. What stops a closed one from making deliveries?")

    def bill(sites: Plan) -> dict[str, Any]:
        return {"in rent": rent[list(sites)].sum(), "in driving": km[list(sites)].min(axis=0).sum()}

    _compare(case, plan, (sites for k in each for sites in combinations(each, k + 1)), bill)


def _judge_best_depots(answer: Answer) -> str:
    for rent, km in _depot_cases():
        _judge_depots(answer, np.array(rent), np.array(km))
    return "In each valley, no other choice of depots is cheaper."


@exercise(
    _judge_best_depots,
    "There are two kinds of decision: which sites are open, and which site supplies each village.",
    "Take a binary for each site, and one for each pair of a site and a village. Each village has "
    "exactly one supplier.",
    "A site supplies a village only if it is open: that is exercise 0.3, once for each pair.",
)
def best_depots(rent: Floats, km: Floats) -> Any:
    sites, villages = km.shape
    is_open: Any = cp.Variable(sites, boolean=True)
    supplies = cp.Variable((sites, villages), boolean=True)
    rows = [cp.sum(supplies, axis=0) == 1]
    rows += [supplies[i] <= is_open[i] for i in range(sites)]
    F.solve(rent @ is_open + cp.sum(cp.multiply(km, supplies)), rows)
    return np.flatnonzero(is_open.value > 0.5)


def _round_cases() -> list[Any]:
    rng = np.random.default_rng(13)
    # Roads between hamlets are long, so that a loop in each hamlet is cheaper than any round.
    hamlets = [[0, 0, 0, 0, 0], [0, 1, 0, 1, 0, 1], [0, 1, 2, 0, 1, 2, 2], [0, 1, 1, 0, 0, 1, 1, 0]]
    tables = [rng.integers(1, 12, (len(h),) * 2) + 20 * np.not_equal.outer(h, h) for h in hamlets]
    return [
        [[0, 5, 1], [1, 0, 5], [5, 1, 0]],
        [[0, 1, 7, 4], [2, 0, 1, 8], [9, 3, 0, 1], [20, 5, 2, 0]],  # the way home counts too
        [[0, 9, 6, 5, 8], [1, 0, 8, 7, 4], [9, 9, 0, 4, 9], [6, 2, 9, 0, 1], [4, 9, 8, 3, 0]],
        *(table * (1 - np.eye(len(table), dtype=int)) for table in tables),
    ]


def _judge_round(answer: Answer, km: Floats) -> None:
    n, case = len(km), f"With km = {_table(km)}"
    plan = _as_plan(answer(km.copy()), n, "a list of the villages in the order visited")
    if len(plan) > 1 and plan[0] == plan[-1]:
        plan.pop()  # the way home, written out
    if missed := sorted(set(range(n)) - set(plan)):
        raise Wrong(
            f"{case}, your round {plan} never calls at village {missed[0]}. Look at all the roads "
            "that your model chose: do they make one loop?"
        )
    if len(plan) > n:
        raise Wrong(f"{case}, your round {plan} calls at a village more than once.")
    roads = km.tolist()

    def bill(order: Plan) -> dict[str, Any]:
        return {"km with the way home": sum(roads[i][j] for i, j in pairwise([*order, order[0]]))}

    rounds = [(0, *rest) for rest in permutations(range(1, n))]
    _compare(case, plan, rounds, bill)


def _judge_best_round(answer: Answer) -> str:
    for km in _round_cases():
        _judge_round(answer, np.array(km))
    return "In each valley, no other order is shorter."


@exercise(
    _judge_best_round,
    "Take a binary for each road: go[i, j] is 1 if the van drives from i straight to j. It leaves "
    "each village once, and arrives once.",
    "Solve that, and print the roads chosen. You met the same cheat in lessons 2 and 3.",
    "list(nx.simple_cycles(nx.DiGraph(go.value > 0.5))) lists the loops, each in driving order. "
    "While there are several, allow at most len(S) - 1 roads within each loop S, and solve again.",
)
def best_round(km: Floats) -> list[int]:
    go: Any = cp.Variable(km.shape, boolean=True)
    rows = [cp.sum(go, axis=0) == 1, cp.sum(go, axis=1) == 1]
    while True:
        F.solve(cp.sum(cp.multiply(km, go)), rows)
        loops = list(nx.simple_cycles(nx.DiGraph(go.value > 0.5)))
        if len(loops) == 1:
            return loops[0]
        rows += [cp.sum(go[S][:, S]) <= len(S) - 1 for S in loops]


def _rota_cases() -> list[tuple[Any, int, int]]:
    rng = np.random.default_rng(13)
    return [
        ([[0, 3, 0, 3], [3, 0, 4, 0]], 4, 5),
        ([[0, 1, 0, 2], [5, 4, 6, 3]], 2, 0),
        ([[0, 9, 9, 9], [3, 0, 0, 3], [9, 9, 9, 0]], 4, 2),  # a handover is paid once, not twice
        ([[0, 5, 5], [1, 0, 1], [5, 5, 0]], 3, 2),  # on the first night and the last
        ([[0, 0, 4, 4], [9, 9, 9, 9], [9, 9, 0, 0]], 4, 6),  # and whoever takes over
        *(
            (rng.integers(0, 10, (vets, nights)), most, fee)
            for vets, nights, most, fee in [(3, 7, 3, 3), (4, 6, 2, 4), (3, 7, 4, 1)]
        ),
    ]


def _judge_rota(answer: Answer, dislike: Floats, most: int, fee: float) -> None:
    (vets, nights), table = dislike.shape, dislike.tolist()
    plan = _as_plan(answer(dislike.copy(), most, fee), vets, "a list of each night's vet")
    case = f"With dislike = {_table(dislike)}, most = {most} and fee = {fee}"
    if len(plan) != nights:
        raise Wrong(f"{case}, your rota {plan} does not name one vet for each of {nights} nights.")
    [(busiest, worked)] = Counter(plan).most_common(1)
    if worked > most:
        raise Wrong(f"{case}, your rota {plan} gives vet {busiest} {worked} nights.")

    def bill(rota: Plan) -> dict[str, Any]:
        return {
            "in dislike": sum(table[vet][night] for night, vet in enumerate(rota)),
            "for handovers": fee * sum(a != b for a, b in pairwise(rota)),
        }

    rotas = product(range(vets), repeat=nights)
    _compare(case, plan, (rota for rota in rotas if max(map(rota.count, rota)) <= most), bill)


def _judge_best_rota(answer: Answer) -> str:
    for dislike, most, fee in _rota_cases():
        _judge_rota(answer, np.array(dislike), most, fee)
    return "In each week, no other rota is better."


@exercise(
    _judge_best_rota,
    "Take a binary for each vet and night. First leave the fee out, and get the two rules right.",
    "Lesson 6 compared a variable with a known number. Here both nights are variables, so a "
    "handover needs a variable of its own, and constraints that tie it to the others.",
    "There is a handover if some vet is on tonight and was off last night. So for each vet, "
    "handover >= on tonight - on last night. The objective presses it down.",
)
def best_rota(dislike: Floats, most: int, fee: float) -> Any:
    vets, nights = dislike.shape
    on: Any = cp.Variable((vets, nights), boolean=True)
    handover = cp.Variable(nights - 1, nonneg=True)
    rows = [cp.sum(on, axis=0) == 1, cp.sum(on, axis=1) <= most]
    rows += [handover >= on[v, 1:] - on[v, :-1] for v in range(vets)]
    F.solve(cp.sum(cp.multiply(dislike, on)) + fee * cp.sum(handover), rows)
    return np.argmax(on.value, axis=0)


def _table(numbers: Floats) -> str:
    """In full, so that it can be pasted into a cell."""
    return f"np.array({numbers.tolist()})"
