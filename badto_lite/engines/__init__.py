"""One step, solved and verified."""

from ..errors import explains_keywords, notify
from ..network import Network
from ..plan import Plan
from ..settings import Settings
from ..step import PoolChoice, Step
from ..swarm.robots import Swarm
from .advice import settled, vast_budget
from .own import OwnFunction
from .planner import ENGINES, TIME_LIMIT, Planner

__all__ = ["ENGINES", "TIME_LIMIT", "Planner", "solve"]


@explains_keywords
def solve(
    network: Network,
    settings: Settings | None = None,
    pool: PoolChoice = None,
    previous: Plan | None = None,
    engine: str = "auto",
    *,
    gap: float = 0.0,
    time_limit: float | None = TIME_LIMIT,
    solver: str | None = None,
    constraints: OwnFunction | None = None,
    terms: OwnFunction | None = None,
    swarm: Swarm | None = None,
) -> Plan:
    """The best plan over the pool for one step: always one tree, with the source, within budget.

    Parameters
    ----------
    network : Network
    settings : Settings, optional
    pool : str or sequence of FST, optional
        The FSTs to choose from, or a kind that `candidates` knows. By default "steiner"; where
        that cannot be made, "thinned", with a Notice. "auto", which the command uses, also takes
        "thinned" where "steiner" would be slow.
    previous : Plan, optional
        The plan before this one. Without it there is no transition cost.
    engine : {"auto", "diagram", "milp"}
        "auto" takes the diagram, unless it would be too wide, `solver` or `constraints` is given,
        or the `terms` are not linear in x and z.
    gap : float, default 0
        Stop once the plan is proven to be within this fraction of the best.
    time_limit : float or None, default 60
        Stop searching after this many seconds. `plan.optimal` and `plan.gap` then say what was
        proven, and a Notice is issued.
    solver : str, optional
        Any MILP solver that CVXPY has installed; HiGHS by default.
    constraints : function, optional
        Takes a `formulation.Model`, and returns further CVXPY constraints on that model's x and z,
        in lists or generators. They may use variables of your own.
    terms : function, optional
        Takes a `formulation.Model`, and returns an expression to add to the cost, or an expression
        and its constraints. `plan.objective` includes it.
    swarm : Swarm, optional
        Robots, whose number takes the place of the budget.

    Returns
    -------
    Plan

    Raises
    ------
    InputError
        If an argument is of the wrong kind or from another network, or no plan meets your
        constraints.

    Examples
    --------
    >>> import badto_lite as bl
    >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], battery=[100, 20, 60])
    >>> bl.solve(network, bl.Settings(budget=0.6)).covered
    (0, 1)
    >>> bl.solve(network, bl.Settings(budget=0.6), constraints=lambda m: [m.z[2] == 0]).covered
    (0, 2)
    """
    planner = Planner(engine, gap, time_limit, solver, constraints, terms)
    step = Step(network, settings, settled(network, pool), previous, swarm)
    if doubt := vast_budget(step):
        notify(doubt)
    plan = planner.plan(step)
    planner.report([plan])
    return plan
