"""Turning steps into plans: choose an engine, ask it, and verify its answer."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import InputError, non_negative, notify, one_of
from ..fst import FST, covered_by
from ..modelling.constraints import short
from ..plan import Plan
from ..step import Step, broken_rule, is_valid, objective, total_length
from .compiler import TooWide
from .diagram import DiagramEngine
from .interface import Answer, relative_gap
from .milp import MilpEngine
from .own import Extension, OwnFunction
from .travel import pays_for_travel, with_travel

ENGINES = ("auto", "diagram", "milp")
TIME_LIMIT = 60.0

# Work is counted in pairs of states, not seconds, so that every machine picks the same engine.
MAX_WORK = 8_000_000
# The MILP is quick on small networks and slow on large ones, where a diagram is worth more work.
AUTO_WORK_PER_TERMINAL = 60_000


def valued(step: Step, chosen: Sequence[int], bound: float, engine: str) -> Plan:
    """The plan of the `chosen` FSTs, which break no rule, valued with no solver's say."""
    fsts, value = tuple(step.pool[i] for i in chosen), objective(step, chosen)
    robots: dict[str, Any] = {}
    if step.swarm is not None:
        move = step.swarm.move(step.positions, fsts)
        travel = float(move.distances.sum())
        robots = {"robots": int(step.uses[list(chosen)].sum()), "travel": travel}
        robots["swarm"] = step.swarm
        robots["positions"] = tuple(map(tuple, move.end.tolist()))
        value += 0 if step.previous is None else step.swarm.travel_cost * travel / step.unit
    covered, length = covered_by(fsts, step.network.source), total_length(step, chosen)
    gap = relative_gap(value, bound)
    return Plan(step.network, fsts, covered, length, value, gap, engine, step.budget, **robots)


class Planner:
    """Turns the steps of one run into verified plans, keeping its engines from step to step.

    It `advises`, with a Notice, if "auto" has to leave the diagram.
    """

    def __init__(
        self,
        engine: str = "auto",
        gap: float = 0.0,
        time_limit: float | None = None,
        solver: str | None = None,
        constraints: OwnFunction | None = None,
        terms: OwnFunction | None = None,
        advises: bool = True,
    ) -> None:
        self.choice = one_of("engine", engine, ENGINES)
        self.gap = non_negative("gap", gap)
        unlimited = time_limit is None or time_limit == math.inf
        self.time_limit = math.inf if unlimited else non_negative("time_limit", time_limit)
        self.extension = Extension(constraints, terms)
        if solver is not None or constraints is not None:
            if engine == "diagram":
                raise InputError('The diagram engine takes no solver or constraints; use "milp".')
            self.choice = "milp"
        self.solver, self.advises = solver, advises
        self.diagram: DiagramEngine | None = None
        self.milp: MilpEngine | None = None
        self.latest: tuple[Step, Plan] | None = None
        self.longest = 0.0  # the most seconds that a step has taken

    def plan(self, step: Step, gap: float | None = None, time_limit: float | None = None) -> Plan:
        """The step's best plan. The `gap` and the `time_limit` are by default the planner's."""
        gap = self.gap if gap is None else gap
        time_limit = self.time_limit if time_limit is None else time_limit
        extended, start = self.extension.of(step), time.perf_counter()
        if pays_for_travel(step):
            chosen, bound = with_travel(self._answer, extended, gap, time_limit)
        else:
            chosen, bound = self._answer(extended, gap, time_limit)
        self.longest = max(self.longest, time.perf_counter() - start)
        engine = "milp" if self._on_milp(extended) else "diagram"
        if not is_valid(step, chosen):
            raise RuntimeError(f"The {engine} engine chose FSTs {chosen}: no valid plan.")
        self.latest = step, valued(extended, chosen, bound, engine)
        return self.latest[1]

    def accepted(self, step: Step, answer: Any) -> Plan:
        """The plan that a policy's `answer` stands for, or an error naming the rule it breaks."""
        if self.latest and self.latest[0] is step and self.latest[1] is answer:
            return answer  # it keeps its proof
        fsts = getattr(answer, "fsts", answer)
        fsts = list(fsts) if isinstance(fsts, Iterable) and not isinstance(fsts, str) else None
        if fsts is None or not all(isinstance(fst, FST) for fst in fsts):
            raise InputError(
                f"The policy returned {short(fsts or answer)}; return a Plan, or a list of FSTs "
                "such as [step.pool[0]]. An empty list is the source alone."
            )
        if strangers := [fst for fst in fsts if fst not in step.place]:
            raise InputError(
                f"The policy chose {strangers[0]}, which is not in this run's pool; choose from "
                "step.pool, or give the run the pool that the policy uses."
            )
        chosen = sorted(step.place[fst] for fst in fsts)
        rule = "one is listed twice" if len(set(chosen)) < len(chosen) else None
        extended = self.extension.of(step)
        rule = rule or broken_rule(step, chosen) or (extended.own and extended.own.broken(chosen))
        if rule:
            raise InputError(f"The policy's FSTs are no valid plan: {rule}.")
        return valued(extended, chosen, -math.inf, "policy")

    def report(self, plans: Sequence[Plan]) -> None:
        """Issue a Notice, with the cause, if any plan is short of the gap that was asked for."""
        late = self.longest >= self.time_limit / 2
        # Planning for travel leaves a gap as a rule. Each plan states it, and it is no news.
        sought = [
            p for p in plans if p.searched and (late or not (p.swarm and p.swarm.travel_cost))
        ]
        gaps = [plan.gap for plan in sought if plan.gap > self.gap * (1 + 1e-6)]
        if not gaps:
            return
        which = "The plan is" if len(plans) == 1 else f"{len(gaps)} of {len(plans)} plans are"
        if late:
            notify(
                f"{which} valid but not proven optimal after {self.time_limit:g} s (gap up to "
                f"{max(gaps):.2%}). Raise the time limit to search for longer."
            )
        else:
            notify(
                f"{which} valid but not proven optimal: the solver's tolerances leave a gap of up "
                f"to {max(gaps):.1g}. Bring the largest reward nearer to the lengths, or use "
                "another engine or solver."
            )

    def _answer(self, step: Step, gap: float, time_limit: float) -> Answer:
        """Ask the diagram if it can take this step, and otherwise the MILP."""
        if self.choice == "diagram" and step.own:
            raise InputError(
                'The diagram engine takes only terms that are linear in x and z; use "milp".'
            )
        if not self._on_milp(step):
            work = MAX_WORK if self.choice == "diagram" else AUTO_WORK_PER_TERMINAL * step.n
            self.diagram = self.diagram or DiagramEngine(step, min(work, MAX_WORK))
            try:
                return self.diagram.solve(step, gap, time_limit)
            except TooWide:
                self._leave_the_diagram(step)
        self.milp = self.milp or MilpEngine(step, self.solver)
        return self.milp.solve(step, gap, time_limit)

    def _on_milp(self, step: Step) -> bool:
        return self.choice == "milp" or bool(step.own)

    def _leave_the_diagram(self, step: Step) -> None:
        if self.choice == "diagram":
            raise InputError(
                f"This pool of {step.m} FSTs is too dense for the diagram engine; "
                'use engine="auto" or "milp".'
            ) from None
        self.choice = "milp"
        if self.advises:
            notify(
                f"This pool of {step.m} FSTs is too wide for the diagram engine, so the MILP "
                'engine takes over, which can be slow. The quick way is pool="thinned"'
                + (', with overlap="exact".' if step.settings.overlap == "pairwise" else ".")
            )
