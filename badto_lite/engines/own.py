"""The `constraints=` function: call it, and refuse an answer that would not do what it says."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError, notify
from ..formulation import Model
from ..modelling.constraints import Constraints, Variable, checked_rows, flat, unconnected

OwnConstraints = Callable[[Model], Any]

_VALUE = (
    "The constraints function reads a variable's .value, which does not exist until the step is "
    "solved. Compare the variable itself: write model.z[1] == 0, not model.z[1].value == 0."
)
_FIRST_STEP = (
    "The constraints function uses model.x_prev, which is None when there is no previous plan, "
    "as at step 1. Begin with: if model.x_prev is None: return []"
)
_STALE = (
    "The constraints function uses the variable {} of another model, left over from an earlier "
    "cell, say, so its rows would be ignored. Use the model that the function is given: in "
    "`lambda m: ...`, write m.x and m.z."
)
# Words from Python's and CVXPY's own errors, and what each means here.
_REMEDIES = {
    "Strict inequalities": "Write <= or >=, never < or >; and cp.maximum in place of max.",
    "truth value of a constraint": "Give each comparison apart, with no !=, and, or, if or chain.",
    "keyword argument 'out'": "NumPy's functions do not take CVXPY variables: use cp.sum, say.",
    "invalid literal for int()": 'Use a terminal\'s number: model.network.names.index("Farm").',
    "is out of bounds": "z has model.n entries and x has model.m, numbered from 0.",
    "positional argument": "It is given one argument, the model: write lambda model: [...].",
}


def own_rows(own: OwnConstraints, model: Model) -> Constraints:
    """The rows that `own` gives for `model`. A known slip is an InputError that names it."""
    try:
        rows = _rows(own, model)
    except Exception as error:
        if isinstance(error, TypeError | ValueError | AttributeError):  # what a None leads to
            if model.x.was_read or model.z.was_read:
                raise InputError(_VALUE) from error
            if model.x_prev is None and _works_after_a_plan(own, model):
                raise InputError(_FIRST_STEP) from error
        for words, remedy in _REMEDIES.items():
            if words in str(error):
                said = f"The constraints function failed: {str(error).rstrip('.')}."
                raise InputError(f"{said} {remedy}") from error
        raise
    for variable in (variable for row in rows for variable in row.variables()):
        if isinstance(variable, Variable) and variable.owner is not model.x.owner:
            raise InputError(_STALE.format(variable.name()))
    if idle := unconnected(rows, [model.x]):
        # The lessons also make x and z by hand. CVXPY numbers variables as they are made.
        for variable in idle:
            if variable.id < model.x.id and variable.shape in (model.x.shape, model.z.shape):
                raise InputError(_STALE.format(variable.name()))
        notify(
            "Some of your constraints are tied to neither x nor z of the model that the function "
            "is given, so they cannot change the plan."
        )
    return rows


def _rows(own: OwnConstraints, model: Model) -> Constraints:
    model.x.was_read = model.z.was_read = False
    items = flat(own(model))
    # `None != 0` is True, and would pass for a constraint that always holds.
    if (model.x.was_read or model.z.was_read) and any(
        isinstance(i, bool | np.bool_) for i in items
    ):
        raise InputError(_VALUE)
    return checked_rows(items, "The constraints function returned")


def _works_after_a_plan(own: OwnConstraints, model: Model) -> bool:
    """Whether the lack of a previous plan is all that made `own` fail."""
    model.x_prev = np.ones(model.m)
    try:
        _rows(own, model)
    except Exception:
        return False
    finally:
        model.x_prev = None
    return True
