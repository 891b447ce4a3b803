"""Marks are earned: the masters' tests, run in this process against right and wrong answers."""

import importlib.util
import json
import re
import sys
import tomllib

import cvxpy as cp
import matplotlib.pyplot as plt
import nbformat
import pytest
from teaching import (
    A1,
    A2,
    A3,
    A4,
    FOLDER,
    NAMES,
    answered,
    edited,
    master,
    needs_masters,
    released,
    sections,
)

import badto_lite as bl
from badto_lite.exercises.rules import unaided
from teach import Refusal
from teach.assign import set_term
from teach.terms import Term, open_term

needs_masters()

MISTAKES = tomllib.loads((FOLDER / "mistakes.toml").read_text())
TERMS = [Term(f"term{i}", f"secret {i}") for i in range(3)]
full = pytest.mark.full


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    """A function from an assignment and a term to its folder and its `marking`, made once."""
    made = {}

    def stage(name, term):
        if (name, term) not in made:
            folder = FOLDER  # without a term there are no thresholds, which take time
            if term:
                folder = tmp_path_factory.mktemp("stage") / name
                set_term(FOLDER / f"{name}.ipynb", term, folder)
            specification = importlib.util.spec_from_file_location("marking", folder / "marking.py")
            made[name, term] = folder, importlib.util.module_from_spec(specification)
            specification.loader.exec_module(made[name, term][1])
        return made[name, term]

    return stage


@pytest.fixture
def enter(stages, monkeypatch, tmp_path):
    """A function that makes a term's hidden cases the ones in force, and returns its master."""
    (tmp_path / "submission").mkdir()
    monkeypatch.chdir(tmp_path / "submission")

    def enter(name, term=None):
        folder, marking = stages(name, term)
        monkeypatch.setitem(sys.modules, "marking", marking)
        return master(name, folder)

    yield enter
    plt.close("all")


def failures(notebook, questions=None, tests_from=None):
    """Run a master as far as `questions` go. Return the messages of their tests that fail, by name.

    Those of public tests are under "public NAME". The tests may be another master's.
    """
    names, failed = {"TERM": None}, {}
    tests = [(q, c) for q, part, c in sections(tests_from or notebook) if part == "TESTS"]
    tests = [(q, cell) for q, cell in tests if questions is None or q in questions]
    for question, part, cell in sections(notebook):
        wanted = cell.cell_type == "code" and part != "TESTS" and "%pip" not in cell.source
        if wanted and (question or "") <= tests[-1][0]:
            exec(re.sub(r"grader = .*|bl\.plots\..*", "", cell.source), names)
    for _, cell in tests:
        name = re.search(r"def test_(\w+)", cell.source)[1]
        try:
            exec(cell.source, names)
        except (AssertionError, ValueError) as error:  # a solver's refusal is a ValueError
            failed[name if cell.source.startswith("# HIDDEN") else f"public {name}"] = str(error)
    return failed


def slips():
    for name in NAMES:
        for question, right, wrong in MISTAKES[name]:
            slow = name == A2 or question == "q4_policy"
            term = None if name == A3 and not slow else TERMS[0]
            marks = [full] * slow
            yield pytest.param(name, term, question, right, wrong, marks=marks, id=question)


@pytest.mark.parametrize(("name", "term", "question", "right", "wrong"), list(slips()))
def test_hidden_tests_catch_a_slip(enter, name, term, question, right, wrong):
    failed = failures(edited(enter(name, term), right, wrong), [question])
    assert [message for test, message in failed.items() if message and "public" not in test]


@pytest.mark.parametrize(
    ("name", "term"),
    [(A1, term) for term in TERMS]
    # test_teach_assignments.py grades these two in another term.
    + [pytest.param(name, TERMS[0], marks=full) for name in (A2, A3)],
    ids=lambda value: getattr(value, "name", value),
)
def test_the_model_solution_passes_in_every_term(enter, name, term):
    assert failures(enter(name, term)) == {}


def test_a_term_varies_the_layouts_and_the_hidden_cases(stages):
    def cases(term):
        _, marking = stages(A1, term)
        own = marking.seed(A1, "student01", term.label)
        drawn = (
            marking.apexes(),
            marking.quadruples(),
            [*marking.pools()],
            marking.sites()[-1].points,
        )
        return [own, *map(str, drawn), str(marking.levels_and_drains())]

    assert all(a != b for a, b in zip(cases(TERMS[0]), cases(TERMS[1]), strict=True))


def test_a_term_keeps_its_secret_and_stays_the_default(tmp_path):
    first, spring = open_term(tmp_path), open_term(tmp_path, "2027-Spring")
    assert first.secret != spring.secret and len(spring.secret) == 32
    assert open_term(tmp_path) == spring and open_term(tmp_path, "first") == first
    assert spring.secret not in spring.label + spring.key(A1) + repr(spring)
    with pytest.raises(Refusal, match="cannot name a term"):
        open_term(tmp_path, "../x")
    (tmp_path / "first.secret").write_text("\n")
    with pytest.raises(Refusal, match="restore it"):
        open_term(tmp_path)


def test_a_solver_is_seen_under_any_name_and_behind_any_guard():
    network, hidden, before = bl.random_network(4, 1), bl.steiner_tree, sys.getprofile()

    def swallowed():
        try:
            bl.solve(network)
        except Exception:
            return 1

    def problem():
        return cp.Problem(cp.Minimize(cp.Variable(nonneg=True))).solve()

    def solve():  # the student's own, whatever it is called
        return len(bl.candidates(network))

    for answer, called in [
        (lambda: hidden(network), "bl.steiner_tree"),
        (lambda: bl.schedule(network), "bl.schedule"),
        (swallowed, "bl.solve"),
        (problem, "CVXPY"),
    ]:
        with pytest.raises(AssertionError, match=f"calls {called}.* forbids"):
            unaided(answer)()
    assert unaided(solve)() == solve()
    with pytest.raises(AssertionError, match="calls bl.candidates"):
        unaided(solve, "candidates")()
    assert sys.getprofile() is before


@pytest.mark.parametrize(
    ("question", "function"),
    [
        ("q1_triangle", "triangle_length"),
        ("q2_melzak", "steiner_points"),
        ("q3_topologies", "fst_length"),
        ("q4_greedy", "greedy_tree"),
        ("q5_exact", "shortest_length"),
        ("q6_yours", "shortest_length"),
    ],
)
def test_a_right_answer_that_calls_a_solver_fails_every_test(enter, question, function):
    notebook = enter(A1, TERMS[0])
    (cell,) = (c for c in notebook.cells if c.source.startswith(f"def {function}("))
    cell.source = cell.source.replace("# BEGIN SOLUTION", "bl.solve(network)")
    tests = [c for q, part, c in sections(notebook) if (q, part) == (question, "TESTS")]
    failed = failures(notebook, [question])
    assert len(failed) == len(tests)
    assert set(failed.values()) == {"Your function calls bl.solve, which this question forbids."}


@full
@pytest.mark.parametrize(
    "guess",
    ["drain / (battery + 1)", "0.7 * drain / np.maximum(battery, 1)"],  # the second is no yardstick
)
def test_a_first_guess_earns_only_the_first_threshold(enter, guess):
    notebook = answered(enter(A3, TERMS[0]), "policy", f"return {guess}")
    assert set(failures(notebook, ["q4_policy"])) == {"better", "best"}


@pytest.fixture
def thresholds(enter, monkeypatch):
    """The module that works out a3's thresholds, with the `marking` of no term."""
    enter(A3)
    monkeypatch.syspath_prepend(FOLDER)
    return importlib.import_module("thresholds")


@full
@pytest.mark.parametrize("term", TERMS, ids=lambda term: term.name)
def test_the_thresholds_follow_a_terms_sites(thresholds, monkeypatch, term):
    marking = thresholds.marking
    monkeypatch.setattr(marking, "SITES", 8)  # so few that their costs differ widely between terms
    monkeypatch.setattr(marking, "THIS_TERM", {"key": term.key(A3)})
    marking.THIS_TERM |= thresholds.thresholds()
    marking.judge_policy(thresholds.reference(), 2, term.label)
    with pytest.raises(AssertionError, match="this test needs"):
        marking.judge_policy(lambda battery, drain: drain / (battery + 1), 1, term.label)


@full
def test_a_policy_may_not_schedule(enter):
    body = "bl.schedule(bl.random_network(5, 1), steps=2)\nreturn drain / (battery + 1)"
    failed = failures(answered(enter(A3, TERMS[0]), "policy", body), ["q4_policy"])
    assert len(failed) == 4 and all("calls bl.schedule" in text for text in failed.values())


def test_a_policys_costs_are_those_of_the_release(stages):
    _, marking = stages(A3, None)
    assert marking.costs(marking.paper, range(4)) == [40, 56, 32, 57]
    assert marking.costs(lambda battery, drain: drain / (battery + 1), range(4)) == [9, 10, 6, 12]


def test_a_policy_may_not_remember(enter):
    body = "policy.n = getattr(policy, 'n', 0) + 1\nreturn drain / (battery + 1 + 1 / policy.n)"
    notebook = answered(enter(A3), "policy", body)
    sys.modules["marking"].THIS_TERM |= {"sites": [1], "thresholds": [99] * 3}
    failed = failures(notebook, ["q4_policy"])
    assert list(failed.values()) == ["Equal arguments gave other weights."] * 4


@full
def test_the_yardsticks_that_the_handout_quotes(thresholds):
    text = "".join(cell.source for cell in master(A3).cells)
    quoted = re.search(r"\$G\$ is about ([\d.]+), and \$R\$ about (\d+\.\d)", text).groups()
    found = thresholds.yardsticks(range(100))
    assert found == pytest.approx([*map(float, quoted)], abs=0.2)


def own_question(name):
    return [next(q for q, _, _ in sections(master(name)) if q and q.endswith("_yours"))]


@pytest.mark.parametrize("name", [A1, pytest.param(A2, marks=full), pytest.param(A3, marks=full)])
def test_another_students_numbers_fail(enter, name):
    notebook = enter(name)
    (cell,) = (cell for cell in notebook.cells if "SEED = " in cell.source)
    cell.source = cell.source.replace("{STUDENT_ID.strip().lower()}", "friend@example.org")
    assert list(failures(notebook, own_question(name))) == ["own_numbers"]


def test_another_terms_numbers_fail(enter):
    notebook = enter(A1, TERMS[0])
    enter(A1, TERMS[1])
    assert "another term" in failures(notebook, own_question(A1))["own_numbers"]


@pytest.mark.parametrize(("address", "failed"), [("Student@example.org", 0), ("bo@example.org", 1)])
def test_on_gradescope_the_id_is_the_submitters(enter, address, failed, tmp_path):
    (tmp_path / "submission_metadata.json").write_text(json.dumps({"users": [{"email": address}]}))
    assert len(failures(enter(A1), own_question(A1))) == failed


def test_an_id_gives_the_same_layout_in_every_process(stages):
    assert (
        stages(A1, None)[1].seed("a1", "ada", None) == 0x527A854D1CCE
    )  # printf 'a1 ada'|sha256sum


@pytest.mark.parametrize(
    ("name", "questions"),
    [
        (A1, None),
        pytest.param(A2, ["q6_yours"], marks=full),
        pytest.param(A3, ["q4_policy", "q5_yours"], marks=full),
    ],
)
def test_a_released_handout_keeps_its_marks(enter, name, questions):
    old = nbformat.reads(released(f"{name}.ipynb").decode(), 4)
    assert failures(old, questions, tests_from=enter(name, TERMS[0])) == {}


@pytest.mark.parametrize("name", [*NAMES, A4])
def test_the_rubric_adds_up(name):
    if name == A4:
        question = (FOLDER / A4 / "docking.py").read_text("utf-8")
    else:
        (question,) = (cell.source for cell in master(name).cells if "| Rubric |" in cell.source)
    rows = re.findall(r"^\| (.*) \| (\d+) \|$", question, re.MULTILINE)
    assert sum(int(points) for _, points in rows) == 10
    for criteria, points in rows:
        assert sum(map(int, re.findall(r"\((\d)\)", criteria))) == int(points)
