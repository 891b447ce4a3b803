"""The bank of problems: its files, its notebooks, and the proof of each problem's cases."""

import importlib
import inspect
import posixpath
import re
from itertools import combinations, permutations, product
from pathlib import Path

import cvxpy as cp
import nbformat
import networkx as nx
import numpy as np
import pytest
from formulations import OTHERS
from nbclient import NotebookClient

from badto_lite.exercises import bank, bank_notebooks, lesson13, load_problem, progress
from badto_lite.exercises.audit import _typed, slips

ROOT = Path(__file__).resolve().parents[1]
BANK = bank()
each_problem = pytest.mark.parametrize("problem", BANK, ids=lambda problem: problem.name)

# The slips that truly change no optimum, as patterns, and why.
RELABELLED = "it only renumbers a variable that is not a decision"
DEARER = "more than is needed only costs more"
SCALED = "a constraint with no constant is only multiplied through"
IMPLIED = "the other constraints imply it"
HARMLESS = {
    "gravel": {">= for ==": DEARER},
    "relay": {">= for ==": DEARER, "not integer": "the matrix is totally unimodular"},
    "depots": {
        'open": (open doubled|serves halved)': "between binaries, that says the same",
        "not integer": "if either is whole, so is the other at a corner",
    },
    "juice": {
        "equality.*stock shifted": RELABELLED,
        'time": stock (doubled|halved)': SCALED,
        'tank": not for the last': "no optimum presses what it never delivers",
    },
    "ditches": {">= for ==": DEARER},
    "festival": {'does": book (doubled|halved)': SCALED},
    "rota": {"starts: (on shifted along axis 0|starts shifted|starts transposed)": RELABELLED},
    "kiln": {
        "equality.*shed shifted": RELABELLED,
        'time": shed (doubled|halved)': SCALED,
        "make: no lower bound": "no optimum makes tiles in order to unmake them",
    },
    "pumps": {"runs_hard shifted": RELABELLED, "non-negative": IMPLIED},
    "heating": {">= for ==": DEARER, "non-negative": IMPLIED},
    "van": {
        'itself": (?!1 more|1 less|go shifted)': IMPLIED,
        'once": (<= for|>= for|not for the)': "there are as many arrivals as departures",
        'several": (go transposed|place)(?! left)': "the places are only counted another way",
    },
    "wool": {
        'needs": >= for|has": <= for': DEARER,
        "non-negative": IMPLIED,
    },
    "lock": {
        "first (shifted|transposed)": RELABELLED,
        "non-negative": IMPLIED,
        "made integer": "the story's times are whole minutes",
    },
    "fibre": {
        ">= for ==": "more flow needs no less cable",
        'cut": flow shifted along axis 0': RELABELLED,
    },
}


def test_the_bank_covers_its_techniques_from_first_to_hardest():
    wanted = (
        "blending, production over time, transport, assignment, flows, covering, knapsack, fixed "
        "charges, either-or, logic on binaries, min-max, absolute values, a piecewise-linear cost, "
        "sequencing, a tour, network design"
    )
    assert set(wanted.split(", ")) <= {problem.technique for problem in BANK}
    assert len(BANK) >= 20 and {problem.difficulty for problem in BANK} == {1, 2, 3, 4, 5}
    assert set(progress().problems) == {problem.name for problem in BANK}


def test_no_problem_shares_its_record_with_another_exercise():
    for number, names in progress().lessons.items():
        module = importlib.import_module(f"badto_lite.exercises.lesson{number}")
        assert module is lesson13 or not set(names) & set(progress().problems)


@each_problem
def test_a_story_explains_every_name_and_the_manual_lists_it(problem):
    for name in *problem.example, *problem.decisions:
        assert re.search(rf"`{name}[`[]", problem.story), name
    assert len(problem.hints) >= 2 and len(problem.cases) >= 6
    about = problem.title, problem.technique, problem.difficulty, problem.lesson
    row = " | ".join([f"| `{problem.name}`", *map(str, about)])
    assert row in (ROOT / "docs/problems.md").read_text(encoding="utf-8")


def test_the_notebooks_are_sound_and_give_nothing_away():
    notebooks = bank_notebooks()
    for path, notebook in notebooks.items():
        nbformat.validate(nbformat.from_dict(notebook))
        text = "".join(line for cell in notebook["cells"] for line in cell["source"])
        assert "set_label" not in text and "cp.Problem(" not in text
        for link in re.findall(r"\]\(([^)]+)\)", text):
            target = posixpath.normpath(f"{posixpath.dirname(path)}/{link}")
            assert target in notebooks or (ROOT / "notebooks" / target).is_file()


@pytest.mark.parametrize("name", lesson13.__all__)
def test_lesson_13_tells_the_files_own_story(name):
    cells = nbformat.read(ROOT / "notebooks/13_a_problem_of_your_own.ipynb", as_version=4).cells
    text, problem = "\n".join(cell.source for cell in cells), load_problem(name)
    for part in problem.story, problem.starter, inspect.cleandoc(problem.module.SOLUTION):
        assert part in text


def survives(places, routes, laid):
    graph = nx.Graph([route for route, on in zip(routes, laid, strict=True) if on])
    return len(graph) == places and nx.is_connected(graph) and not nx.has_bridges(graph)


def waiting(order, arrives, deadline, takes, urgency):
    now = total = 0
    for i in order:
        now = max(now, arrives[i]) + takes[i]
        total += urgency[i] * (now - takes[i] - arrives[i]) if now <= deadline[i] else np.inf
    return total


def bill(kg, width, price):
    return np.interp(kg, np.cumsum([0, *width]), np.cumsum([0, *width * price]), -1e9, 1e9)


def cheapest_wool(width, price, need):
    """At some optimum, every mill but one ends at the end of a tier."""
    ends = [np.cumsum([0, *row]) for row in width]
    plans = (
        [*kg[:i], need - sum(kg) + kg[i], *kg[i + 1 :]]
        for kg in product(*ends)
        for i in range(len(kg))
    )
    return min(sum(map(bill, plan, width, price)) for plan in plans if min(plan) >= 0)


BRUTE_FORCE = {
    "van": lambda km: min(km[[0, *r], [*r, 0]].sum() for r in permutations(range(1, len(km)))),
    "lock": lambda **c: min(waiting(order, **c) for order in permutations(range(len(c["takes"])))),
    "wool": cheapest_wool,
    "fibre": lambda places, routes, cost: min(
        cost @ laid
        for laid in product((0, 1), repeat=len(routes))
        if sum(laid) >= places and survives(places, routes, laid)
    ),
}


@pytest.mark.full
@pytest.mark.parametrize("name", BRUTE_FORCE)
def test_a_hard_reference_agrees_with_brute_force(name):
    problem = load_problem(name)
    for case in problem.cases:
        optimum = problem.module.reference(**case).solve(solver=cp.HIGHS)
        assert optimum == pytest.approx(BRUTE_FORCE[name](**case))


@pytest.mark.full
def test_a_model_that_assumes_too_much_is_refused():
    van, heating = load_problem("van"), load_problem("heating")

    def no_short_loops(km):
        go = cp.Variable(km.shape, boolean=True, name="go")
        rows = [go.sum(axis=0) == 1, go.sum(axis=1) == 1]
        groups = [list(s) for k in (1, 2, 3) for s in combinations(range(len(km)), k)]
        rows += [go[s][:, s].sum() <= len(s) - 1 for s in groups if len(s) < len(km)]
        return cp.Problem(cp.Minimize(cp.multiply(km, go).sum()), rows)

    def as_a_tree(**case):
        model = heating.module.reference(**case)
        tree = model.var_dict["dig"].sum() == len(case["demand"]) - 1
        return cp.Problem(model.objective, [*model.constraints, tree])

    assert van.check(no_short_loops).finding == "too loose"
    assert heating.check(as_a_tree).finding == "infeasible"


def test_a_depot_need_not_lie_in_the_village_with_its_number():
    def depots(rent, km):
        model = load_problem("depots").module.reference(rent, km)
        is_open, serves = model.var_dict["open"], model.var_dict["serves"]
        at_home = [serves[i, i] == is_open[i] for i in range(min(km.shape))]
        return cp.Problem(model.objective, model.constraints + at_home)

    assert load_problem("depots").check(depots).finding == "too tight"


def test_the_juice_that_is_left_at_the_end_is_charged_for():
    def juice(orders, cost, most, tank, first, fee):
        press = cp.Variable(len(orders), bounds=[0, most], name="press")
        stock = first + cp.cumsum(press - orders)
        bill = cost @ press + fee * stock[:-1].sum()
        return cp.Problem(cp.Minimize(bill), [stock >= 0, stock <= tank])

    assert load_problem("juice").check(juice).finding == "costed wrongly"


@pytest.mark.full
def test_a_round_may_be_modelled_by_a_loop_that_adds_cuts():
    def van(km):
        go = cp.Variable(km.shape, boolean=True, name="go")
        rows = [go.sum(axis=0) == 1, go.sum(axis=1) == 1, cp.trace(go) == 0]
        while True:
            (model := cp.Problem(cp.Minimize(cp.multiply(km, go).sum()), rows)).solve(cp.HIGHS)
            if len(loops := list(nx.simple_cycles(nx.DiGraph(go.value > 0.5)))) == 1:
                return model
            rows = rows + [go[s][:, s].sum() <= len(s) - 1 for s in loops]

    assert load_problem("van").check(van)
    # That holds whichever cuts are found, since no plan of several loops ties with the best round.
    for km in (np.array(case["km"]) for case in load_problem("van").module.CASES):
        costs = {True: set(), False: set()}
        for plan in permutations(range(len(km))):
            if all(i != j for i, j in enumerate(plan)):
                is_round = nx.is_connected(nx.Graph(enumerate(plan)))
                costs[is_round].add(km[range(len(km)), plan].sum())
        assert min(costs[True]) not in costs[False]


@pytest.mark.full
@each_problem
def test_the_audit_catches_every_slip_that_matters_and_passes_other_models(problem):
    patterns = HARMLESS.get(problem.name, {})
    models = [problem._reference(case) for case in problem.cases]
    names = {name for model in models for name in slips(model, _typed(models))}
    known = [name for name in names if any(re.search(p, name) for p in patterns)]
    audit = problem.audit(*OTHERS[problem.name], equivalent=known)
    assert len(OTHERS[problem.name]) >= 2 and audit.passed, audit
    assert sorted(audit.harmless) == sorted(known) and audit.caught >= 15


@pytest.mark.full
@each_problem
def test_the_shown_solution_passes_and_without_any_one_rule_it_fails(problem):
    names = {"cp": cp, "np": np}
    exec(problem.solution().data.split("```python")[1].strip("`\n"), names)
    solution = names[problem.name]
    assert problem.check(solution).finding == "right"
    assert problem.picture().data.startswith(b"\x89PNG")

    def rule(constraint):
        return re.sub(r"\d+", "#", constraint.label or "")

    for dropped in {rule(c) for c in solution(**problem.example).constraints} - {""}:

        def answer(dropped=dropped, **case):
            model = solution(**case)
            return cp.Problem(model.objective, [c for c in model.constraints if rule(c) != dropped])

        verdict = problem.check(answer)
        assert verdict.passed == ("to itself" in dropped), verdict
        if verdict.finding == "too loose":
            assert all(part in verdict.message for part in re.split(r"#|\{\w\}", dropped)), verdict


@pytest.mark.full
def test_a_notebook_runs_blank_and_solved_and_the_lessons_count_it(tmp_path, monkeypatch):
    monkeypatch.delenv("BADTO_PROGRESS", raising=False)
    (tmp_path / "00_start_here.ipynb").touch()
    (folder := tmp_path / "problems").mkdir()
    problem = load_problem("kiln")
    blank, solved = (nbformat.from_dict(problem.notebook()) for _ in range(2))
    for cell in *blank.cells, *solved.cells:
        cell.source = "".join(cell.source)
    for cell in solved.cells:
        cell.id += "-solved"
        cell.source = cell.source.replace(problem.starter, problem._source())
    blank.cells += solved.cells
    NotebookClient(blank, timeout=600).execute(cwd=folder)
    shown = {cell.id: str(cell.get("outputs")) for cell in blank.cells}
    assert "image/png" in shown["load"] and "Over to you" in shown["answer"]
    assert "Right." in shown["answer-solved"] and "fire = [" in shown["run-solved"]
    assert "Problems: kiln" in shown["progress-solved"]
    assert (tmp_path / "badto-progress.jsonl").is_file() and not any(folder.iterdir())
