"""The step on which a widget's controls start."""

from dataclasses import replace

from ..network import Network
from ..settings import Settings
from ..step import PoolChoice, Step


def first_step(network: Network, settings: Settings | None, pool: PoolChoice = None) -> Step:
    """With its budget in normalised length, which is what the sliders and the cards show."""
    step = Step(network, settings, pool)
    if step.settings.units == "normalised":
        return step
    normalised = replace(step.settings, budget=step.budget, units="normalised")
    return Step(network, normalised, step.pool)
