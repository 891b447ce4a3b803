"""Part marks for a model, by what the checker finds. An autograder carries this as marking.py.

The problem files lie in problems/, beside it. No message tells a hidden case's data.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any

from badto_lite.exercises import load_problem

SECONDS = 30.0  # for each case

# The marks that a finding loses. Any other finding that fails a case loses them all.
LOSES = {
    "too loose": "too loose",
    "not whole": "too loose",
    "unbounded": "too loose",
    "too tight": "too tight",
    "infeasible": "too tight",
    "costed wrongly": "costed wrongly",
}
OPPOSITE = {"too loose": "too tight", "too tight": "too loose"}
UNSEEN = {
    "too loose": "your model is too loose: it has an optimum that the story forbids",
    "too tight": "your model is too tight: it forbids every best plan",
    "costed wrongly": "your objective gives a plan another value than the story does",
    "not whole": "your optimum has a fraction where the story needs a whole number",
    "unbounded": "your model is unbounded",
    "infeasible": "your model is infeasible, although the story has a plan",
    "weak": "your model is right, but its LP relaxation gives a weaker bound than it could",
    "slow": f"your model took over {SECONDS:g} s",
    "error": "your function raised an error",
    "wrong shape": "a decision has the wrong shape. Take the sizes from the arguments",
}


@cache
def problem(name: str) -> Any:
    """The problem on all of its cases, the public ones first."""
    public = load_problem(Path(__file__).with_name("problems") / f"{name}.py")
    return public.on([*public.module.CASES, *public.module.HIDDEN])


@cache
def _verdicts(name: str, answer: Any) -> list[Any]:
    return problem(name).findings(answer, seconds=SECONDS)


def judge(name: str, answer: Any, mark: str) -> None:
    """Assert that `answer` keeps the points that the problem's MARKS has under `mark`."""
    assert callable(answer), "The function is not defined. Run its cell, and mend any error there."
    verdicts = _verdicts(name, answer)
    for verdict in verdicts:
        assert verdict.passed or verdict.finding in LOSES, _told(name, verdict, verdict.finding)
    if mark == "weak":
        assert all(verdicts), "Only a model that is right in every case earns these points."
    found = [(v, finding) for v in verdicts for finding in (v.finding, *v.also)]
    # A case's first finding is the one that its message explains.
    for verdict, finding in sorted(found, key=lambda pair: pair[1] != pair[0].finding):
        assert LOSES.get(finding, finding) != mark, _told(name, verdict, finding)

    # Nothing is earned for a fault that the model had no chance to show.
    if mark == "costed wrongly":
        solved = [v for v in verdicts if v.finding not in ("infeasible", "unbounded")]
        assert solved, "Your model has no optimum in any case, so its objective cannot be judged."
    elif mark in OPPOSITE:
        others = {v.case for v, finding in found if LOSES.get(finding) == OPPOSITE[mark]}
        assert len(others) < len(verdicts), (
            f"Your model is {OPPOSITE[mark]} in every case, so no case shows that it is not {mark}."
        )


def _told(name: str, verdict: Any, finding: str) -> str:
    """The checker's whole message on a public case; on a hidden one, just what kind it is."""
    public = verdict.case < len(problem(name).module.CASES)
    if (public and finding == verdict.finding) or finding == "solved already":
        return verdict.message.replace("problem.cases[", f"{name}_examples[")
    where = f"{name}_examples[{verdict.case}]" if public else "a hidden case"
    said = f"On {where}, {UNSEEN.get(finding, f'the finding was: {finding}')}."
    if finding == verdict.finding == "too loose":
        rules = re.findall(r'"[^"]+"', verdict.message.partition("\n")[0])
        said += f" It breaks {' or '.join(rules)}." * bool(rules)
    return said
