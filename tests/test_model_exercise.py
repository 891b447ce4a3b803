"""ModelExercise: each finding and its message, the audit, and problem files of one's own."""

import time
from itertools import permutations, product
from unittest.mock import Mock

import cvxpy as cp
import nbformat
import numpy as np
import pandas as pd
import pytest
from formulations import OTHERS, amount, binary, dot, least

import badto_lite as bl
from badto_lite.exercises import ModelExercise, faults, load_problem
from badto_lite.exercises.models import FINDINGS

DEPOTS = load_problem("depots")


def depots(rules=None, cost=None, y=None, x=None):
    """The depots' model, with any of its parts replaced."""

    def answer(rent, km):
        a = y(rent) if y else binary(len(rent), "open")
        b = x(km) if x else binary(km.shape, "serves")
        rows = rules(a, b) if rules else [b.sum(axis=0) == 1, b <= a[:, None]]
        return least(cost(rent @ a, dot(km, b)) if cost else rent @ a + dot(km, b), rows)

    return answer


def right(y, x):
    return [x.sum(axis=0) == 1, x <= y[:, None]]


def brute_force(tell):
    def answer(rent, km):
        choices = [np.array(c) for c in product((0, 1), repeat=len(rent)) if any(c)]
        best = min(choices, key=lambda c: rent @ c + km[c == 1].min(axis=0).sum())
        return depots(lambda y, x: [*right(y, x), tell(y, best, rent, km, x)])(rent, km)

    return answer


def at_most_the_optimum(y, best, rent, km, x):
    return rent @ y + dot(km, x) <= rent @ best + km[best == 1].min(axis=0).sum()


def endless(rent, km):
    while True:
        pass


WRONG = [
    (depots(lambda y, x: [x.sum(axis=0) == 1]), "too loose", "only if it is open"),
    (depots(lambda y, x: [x <= y[:, None]]), "too loose", '"village 0 has exactly one supplier"'),
    (
        depots(lambda y, x: [*right(y, x), y.sum() <= 2]),
        "too tight",
        "constraint 2: open[0] + open[1]",
    ),
    (depots(lambda y, x: [*right(y, x), y[1] == 1]), "too tight", "With open[1] = 0"),
    (depots(cost=lambda rent, km: rent + 2 * km), "costed wrongly", "for rent and"),
    (depots(cost=lambda rent, km: rent + km + 1), "costed wrongly", "1 besides"),
    (depots(cost=lambda rent, km: -rent - km), "costed wrongly", "asks you to minimise"),
    (depots(lambda y, x: [*right(y, x), y.sum() == 0]), "infeasible", "constraint 2"),
    (
        depots(lambda y, x: right(y, x)[:1], y=lambda r: cp.Variable(len(r), name="open")),
        "unbounded",
        "open[",
    ),
    (
        depots(y=lambda r: amount(len(r), "open"), x=lambda km: amount(km.shape, "serves")),
        "not whole",
        "boolean=True",
    ),
    (depots(y=lambda r: binary(len(r))), "missing name", 'name="open"'),
    (depots(lambda y, x: [*right(y, x), binary(2, "open") >= 0]), "missing name", "2 variables"),
    (
        lambda rent, km: least(
            rent @ binary(len(rent), "open") + binary(km.T.shape, "serves").sum(), []
        ),
        "wrong shape",
        "swapped",
    ),
    (depots(lambda y, x: [y @ x == 1]), "not linear", "lesson 5"),
    (depots(cost=lambda rent, km: cp.square(rent) + km), "not linear", "square"),
    (lambda rent, km: depots()(**DEPOTS.example), "ignores data", "arguments"),
    (lambda rent, km: depots()(15 + 0 * rent, km), "costed wrongly", "same when rent changes"),
    (brute_force(lambda y, best, *_: y == best), "solved already", "choose open by itself"),
    (brute_force(lambda y, best, *_: y >= best), "solved already", "open"),
    (brute_force(lambda y, best, *_: y <= best), "solved already", "open"),
    (brute_force(at_most_the_optimum), "solved already", "open"),
    (lambda rent, km: [0, 3, 5], "not a model", "[0, 3, 5]"),
    (lambda rent, km: depots()(rent * np.nan, km), "error", "NaN"),
    (lambda rent, km: rent[99], "error", "IndexError at `(lambda rent, km: rent[99]"),
    (lambda rent, km: least(np.dot(rent, binary(len(rent))), []), "error", "use @"),
    (lambda rent: 0, "error", "TypeError"),
    (depots(lambda y, x: [cp.sum(x > 0) == 1]), "error", "indicator variable"),
    (3, "error", "Pass the function itself"),
    (lambda rent, km: ..., "blank", "problem.hint()"),
    (None, "blank", "no answer"),
]


@pytest.mark.parametrize(("answer", "finding", "words"), WRONG, ids=[w[1] for w in WRONG])
def test_a_wrong_model_is_told_what_is_wrong(answer, finding, words):
    verdict = DEPOTS.check(answer)
    assert (verdict.passed, verdict.finding) == (False, finding), verdict
    assert words in verdict.message, verdict
    assert "is_open" not in verdict.message  # a name from the reference's source


def test_every_finding_is_tested():
    assert {finding for _, finding, _ in WRONG} | {"right", "weak", "slow"} == set(FINDINGS)


def test_a_weak_model_passes_with_both_bounds():
    def bound(model):
        y, x = (lambda r: amount(len(r), "open")), (lambda km: amount(km.shape, "serves"))
        return depots(model, y=y, x=x)(**case).solve(solver=cp.HIGHS)

    def summed(y, x):
        return [x.sum(axis=0) == 1, x.sum(axis=1) <= x.shape[1] * y]

    verdict = DEPOTS.check(depots(summed))
    case = DEPOTS.cases[verdict.case]
    assert verdict.passed and verdict.finding == "weak"
    assert (
        f"a bound of {bound(summed):.5g}, and another formulation gives {bound(right):.5g}"
        in verdict.message
    )
    assert DEPOTS.check(depots()).finding == "right"


def test_a_check_ends_however_slow_the_function_or_the_model():
    def market_split(y, x):
        a = np.random.default_rng(0).integers(100, size=(6, 50))
        return [*right(y, x), a @ binary(50) == a.sum(axis=1) // 2]

    for answer, words in (endless, "never ends"), (depots(market_split), "solver was stopped"):
        verdict = DEPOTS.check(answer, seconds=0.3)
        assert verdict.finding == "slow" and words in verdict.message


def test_a_wrong_plan_is_found_among_ties():
    """The objective is flat, and just one of 4,096 optima breaks the rule."""

    def model(n, slack=0):
        x = binary(n, "x")
        return least(
            0 * x.sum(), [(np.resize([1, -1], n) @ x <= n // 2 - 1 + slack).set_label("no")]
        )

    exercise = ModelExercise(model, [{"n": 12}], ["x"])
    assert exercise.check(model).passed
    assert exercise.check(lambda n: model(n, 1)).finding == "too loose"


@pytest.mark.parametrize("scale", [1, 1000])
def test_rounding_in_a_tie_between_large_plans_is_no_fault(scale):
    width, price = np.array([[12000, 15000], [8000, 20000]]) * scale, [[7, 1], [3, 7]]
    wool = load_problem("wool").on([{"width": width, "price": price, "need": 11857 * scale}])

    def at_most(**case):
        model = wool.module.reference(**case)
        need, sold, *rest = model.constraints
        return cp.Problem(model.objective, [need, sold.args[0] <= sold.args[1], *rest])

    assert wool.check(at_most)


def test_an_order_found_by_brute_force_is_no_model():
    lock = load_problem("lock")

    def answer(arrives, deadline, takes, urgency):
        def cost(order):
            now = total = 0
            for i in order:
                now = max(now, arrives[i]) + takes[i]
                total += urgency[i] * now + 1e9 * (now > deadline[i])
            return total

        order = np.array(min(permutations(range(len(takes))), key=cost))
        t = cp.Variable(len(takes), name="enter")
        rows = [t >= arrives, t + takes <= deadline, t[order[1:]] >= (t + takes)[order[:-1]]]
        return least(urgency @ (t - arrives), rows)

    assert lock.check(answer).finding == "solved already"


def test_an_optimal_value_found_by_brute_force_is_no_model():
    def ferry(rules):
        def answer(fare, weight, length, load, lane):
            loads = map(np.array, product((0, 1), repeat=len(fare)))
            best = max(fare @ x for x in loads if weight @ x <= load and length @ x <= lane)
            x = binary(len(fare), "take")
            fits = [weight @ x <= load, length @ x <= lane]
            return least(-fare @ x, [fare @ x <= best, *fits[:rules]])

        return answer

    problem = load_problem("ferry")
    verdict = problem.check(ferry(rules=0))
    assert verdict.finding == "solved already" and "the optimal value" in verdict.message
    assert problem.check(ferry(rules=2))  # there the bound is true, and the model does not need it


def test_a_story_may_bound_its_own_objective():
    def fill(sizes, room):
        x = binary(len(sizes), "x")
        return cp.Problem(cp.Maximize(sizes @ x), [sizes @ x <= room])

    cases = [{"sizes": [2, 3, 7], "room": 9}, {"sizes": [4, 1, 5], "room": 6}]
    assert ModelExercise(fill, cases, ["x"]).check(fill)


def test_a_story_with_no_objective_still_needs_a_model():
    def pick(n, given=False):
        x = binary(n, "x")
        return least(0, [x == np.eye(n)[0] if given else x.sum() == 1])

    exercise = ModelExercise(pick, [{"n": 3}], ["x"])
    assert exercise.check(pick)
    assert exercise.check(lambda n: pick(n, given=True)).finding == "solved already"


def test_the_time_to_build_a_model_is_not_charged_to_the_solver(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(faults, "time", Mock(wraps=time, process_time=lambda: now[0]))

    def answer(rent, km):
        now[0] += 6
        return depots()(rent, km)

    assert DEPOTS.check(answer)


def test_a_refusal_does_not_build_a_far_larger_model():
    sizes = []

    def answer(n):
        sizes.append(n)
        return least(binary(n, "x").sum() + 1, [])

    exercise = ModelExercise(lambda n: least(binary(n, "x").sum(), []), [{"n": 9}], ["x"])
    assert exercise.check(answer).finding == "costed wrongly" and max(sizes) <= 10


def test_a_message_has_whole_amounts_and_zeros_and_no_false_lead():
    def buy(price, extra=0):
        x, spare = amount(2, "x"), amount(())
        return least(price @ x + extra, [x.sum() - spare == 3])

    exercise = ModelExercise(buy, [{"price": [411_111, 900_000]}], {"x": "{value} of {i}"})
    message = exercise.check(lambda price: buy(price, 50)).message
    assert "gives 1233383" in message and "3 of 0; any other value is 0." in message
    assert "variable of your own" not in message


def test_a_single_number_is_told_to_have_no_size():
    verdict = load_problem("gauge").check(lambda **_: least(amount(1, "slope").sum(), []))
    assert verdict.finding == "wrong shape" and 'cp.Variable(name="slope")' in verdict.message


def test_the_audit_tells_unlabelled_constraints_apart():
    def bake(most):
        x = amount(2, "x")
        return least(-x.sum(), [x[0] <= most, x.sum() <= 1000, x[1] <= 2])

    audit = ModelExercise(bake, [{"most": 3}], ["x"]).audit()
    assert [line for line in audit.survivors if "(2 of 3): dropped" in line], audit


def test_pairs_stay_pairs_in_a_suggested_case_and_no_pairs_stay_a_list():
    def choose(worth, rivals):
        x = binary(len(worth), "x")
        return least(-np.array(worth) @ x, [x[a] + x[b] <= 1 for a, b in rivals])

    case = {"worth": [4, 3, 5], "rivals": [(0, 1)]}
    audit = ModelExercise(choose, [case], ["x"]).audit()
    assert "rivals=[(" in str(audit) and "rivals=[[" not in str(audit)
    assert type(DEPOTS.on([{"rivals": []}]).example["rivals"]) is list


def test_a_big_m_that_only_suits_the_story_fails():
    def answer(orders, fuel, size, fee):
        fire, make = binary(len(fuel), "fire"), amount(len(fuel), "make")
        shed = cp.cumsum(make - orders)
        return least(fuel @ fire + fee * shed.sum(), [shed >= 0, make <= size, make <= 1000 * fire])

    verdict = load_problem("kiln").check(answer)
    assert (
        verdict.finding == "infeasible" and verdict.case > 0 and "1000 fire[0]" in verdict.message
    )


def test_findings_hide_no_fault_behind_another():
    both = depots(lambda y, x: [x.sum(axis=0) == 1], cost=lambda rent, km: rent + km / 2)
    verdicts = DEPOTS.findings(both)
    assert [v.case for v in verdicts] == list(range(len(DEPOTS.cases)))
    assert (verdicts[0].finding, verdicts[0].also) == ("too loose", ("costed wrongly",))
    cheat = brute_force(lambda y, best, *_: y == best)
    assert {v.finding for v in DEPOTS.findings(cheat)} == {"solved already"}
    assert all(DEPOTS.findings(depots()))


@pytest.mark.full
def test_a_broken_symmetry_is_not_blamed_for_another_fault():
    def in_order(weight, party, room):
        return OTHERS["hikers"][0](weight, party, room + 1)

    found = {
        name for v in load_problem("hikers").findings(in_order) for name in (v.finding, *v.also)
    }
    assert "too loose" in found and "too tight" not in found


def test_an_answer_cannot_spoil_the_cases_and_its_text_stays_text():
    def vandal(rent, km):
        rent[:] = 0
        raise ValueError("<script>")

    assert "&lt;script&gt;" in DEPOTS.check(vandal)._repr_html_()
    assert DEPOTS.example["rent"].all() and DEPOTS.check(depots())


def pack(worth, weight, most, count):
    take = binary(len(worth), "take")
    rules = [
        (np.array(weight) @ take <= most).set_label("it is light enough"),
        (take.sum() <= count).set_label("there are few enough"),
    ]
    return cp.Problem(cp.Maximize(np.array(worth) @ take), rules)


LAX = [{"worth": [5, 4, 3], "weight": [4, 3, 2], "most": 6, "count": 50}]


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series])
def test_cases_may_hold_any_kind_of_data(kind):
    exercise = ModelExercise(pack, [LAX[0] | {"weight": kind([4, 3, 2])}], ["take"])
    verdict = exercise.check(lambda a, b, c, d: pack(a, [0, 0, 0], c, d))
    assert "it is light enough" in verdict.message and "when weight changes" in verdict.message


@pytest.mark.full
def test_the_audit_names_a_rule_that_no_case_needs_and_a_right_answer_that_fails():
    audit = ModelExercise(pack, LAX, ["take"]).audit(lambda *_: 0)
    assert not audit.passed and "Answer 1" in audit.refused[0]
    assert '"there are few enough": dropped. No case needs it' in repr(audit)
    assert not any('light enough": dropped' in line for line in audit.survivors)


@pytest.mark.full
def test_the_cases_that_an_audit_suggests_mend_it():
    cases = [{"worth": [2, 6, 5], "weight": [1, 2, 3], "most": 7, "count": 2}]
    before = ModelExercise(pack, cases, ["take"]).audit()
    more = [
        eval(line.partition("catch it: ")[2]) for line in before.survivors if "catch it" in line
    ]
    after = ModelExercise(pack, cases + more, ["take"]).audit()
    assert more and after.caught >= before.caught + len(more)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((3, LAX, ["take"]), "must be a function"),
        ((pack, [], ["take"]), "one or more dicts"),
        ((pack, LAX[0], ["take"]), "one or more dicts"),
        ((pack, LAX, []), "decisions is empty"),
        ((pack, LAX, [3]), "list of strings"),
        ((pack, LAX, ["took"]), 'no variables named "took"'),
        ((pack, [LAX[0], {"worth": [1]}], ["take"]), r"fails on cases\[1\]"),
        ((pack, [LAX[0] | {"most": -1}], ["take"]), r"infeasible on cases\[0\]"),
    ],
)
def test_an_authors_mistake_is_raised_and_not_blamed_on_the_student(arguments, words):
    with pytest.raises(bl.InputError, match=words):
        ModelExercise(*arguments).check(pack)


FILE = '''"""# Jam

Make the most."""
import cvxpy as cp
DECISIONS = ["jars"]
CASES = [dict(fruit=[3, 4])]
def reference(fruit):
    jars = cp.Variable(name="jars")
    return cp.Problem(cp.Maximize(jars), [jars <= fruit.sum()])
'''


def test_a_file_of_ones_own_needs_little_and_is_read_afresh(tmp_path):
    (path := tmp_path / "jam.py").write_text(FILE, encoding="utf-8")
    jam = load_problem(path)
    assert (jam.title, jam.story, jam.picture()) == ("Jam", "Make the most.", None)
    assert jam.check(jam.module.reference) and "cp." not in jam.solution().data
    assert "no hints" in jam.hint().message
    nbformat.validate(notebook := nbformat.from_dict(jam.notebook()))
    assert 'load_problem("jam.py")' in "".join(notebook.cells[1].source)
    path.write_text(FILE.replace("sum", "max") + "SOLUTION = 'So.'", encoding="utf-8")
    shown = load_problem(str(path)).solution().data
    assert shown.startswith("So.\n\n```python\ndef jam(fruit):") and "fruit.max()" in shown


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("jam.py", FILE.replace("CASES", "Cases"), "no CASES"),
        ("jam.py", FILE + "DIFFICULTY = 9", "DIFFICULTY"),
        ("jam.py", FILE + "def (", "SyntaxError.*line 10"),
        ("my jam.py", FILE, "names the student's function"),
        ("jam.py", None, "cannot be read"),
    ],
    ids=range(5),
)
def test_a_faulty_file_is_refused(tmp_path, name, text, words):
    if text:
        (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(bl.InputError, match=words):
        load_problem(tmp_path / name)


def test_an_unknown_problem_lists_the_bank():
    with pytest.raises(bl.InputError, match="'depots'"):
        load_problem("depot")
