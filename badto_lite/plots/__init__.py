"""Matplotlib figures of networks, runs and studies.

A function that returns an Axes also takes one, as `ax`. Maps are drawn in the network's own
coordinates, so you can draw over them. Names and titles are always plain text, never mathematics.
"""

from .charts import batteries, bound, frontier, minimum, spread, timeline
from .fleet import sizing
from .lessons.andor import diagram
from .lessons.construction import melzak
from .lessons.relaxation import fractions, region
from .lessons.route import route
from .luck import differences, fan
from .maps import gallery, network, overview, panels, plan, steps

__all__ = [
    "batteries",
    "bound",
    "diagram",
    "differences",
    "fan",
    "fractions",
    "frontier",
    "gallery",
    "melzak",
    "minimum",
    "network",
    "overview",
    "panels",
    "plan",
    "region",
    "route",
    "sizing",
    "spread",
    "steps",
    "timeline",
]
