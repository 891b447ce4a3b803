"""The colours and marks that the figures and the widgets share. Sizes are in pixels."""

import unicodedata
from typing import NamedTuple

import numpy as np

PAPER, INK, MUTED, FAINT, RULE = "#ffffff", "#1f2933", "#5f6b7a", "#b9c2cc", "#e3e7ec"

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PINK = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7"
SERIES = (VERMILION, BLUE, GREEN, ORANGE, PINK, "#56b4e9", INK)

# From empty to full. Red to blue, unlike red to green, survives colour blindness.
BATTERY_SCALE = ("#c8310c", "#ee8a2b", "#e2c14e", "#62a9cf", "#1d5ba6")
_CHANNELS = np.array([list(bytes.fromhex(colour[1:])) for colour in BATTERY_SCALE]).T


class Stroke(NamedTuple):
    """A kind of line. `dash` gives the lengths of a dash and a gap, in line widths."""

    meaning: str
    colour: str
    width: float
    dash: tuple[float, ...] = ()


# In drawing order, from the bottom up.
STROKES = {
    "cycle": Stroke("on a cycle", "#ffe08a", 11),
    "spare": Stroke("not chosen", "#d5dbe2", 1.3),
    "removed": Stroke("removed", "#c2569a", 1.6, (2.5, 2.5)),
    "link": Stroke("link", "#46525f", 1.9),
    "added": Stroke("added", GREEN, 3.8),
    "island": Stroke("island: no path to the source", "#7040b0", 2.6, (0.3, 1.9)),
}


class Mark(NamedTuple):
    """A kind of point: a "circle" or a "square", with its radius and its outline."""

    shape: str
    radius: float
    fill: str
    edge: str = PAPER
    edge_width: float = 1.0


def terminal_mark(colour: str, radius: float, covered: bool) -> Mark:
    """A disc for a covered terminal, and a ring for one that is left out."""
    if covered:
        return Mark("circle", radius, colour, INK, radius / 8)
    return Mark("circle", radius * 0.85, PAPER, colour, radius * 0.38)


def source_mark(radius: float) -> Mark:
    """The source: the only square."""
    return Mark("square", max(radius * 1.1, 5), INK)


def junction_mark(radius: float) -> Mark:
    """A Steiner point."""
    return Mark("circle", radius * 0.46, "#46525f", PAPER, radius / 8)


def battery_colour(level: float) -> str:
    """The colour of a battery level from 0 to 100."""
    stops = np.linspace(0, 100, len(BATTERY_SCALE))
    return "#" + bytes(round(np.interp(level, stops, channel)) for channel in _CHANNELS).hex()


def percent(level: float) -> str:
    """A level in whole per cent, where 0 and 100 are kept for the truly empty and full."""
    return f"{round(level) if min(level, 100 - level) < 1e-9 else min(max(round(level), 1), 99)}%"


def short(text: object, most: int = 20) -> str:
    """`text` on one line of at most `most` printable characters."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return line if len(line) <= most else line[: most - 1] + "…"


def text_width(text: str, size: float) -> float:
    """A generous estimate of the width of `text` in a bold font of `size` pixels."""

    def ems(c: str) -> float:
        if c in "%@MWmw…" or unicodedata.east_asian_width(c) in "WF":
            return 1.05
        return 0.42 if c in " .,:;'!|()-fijlrtI" else 0.8 if c.isupper() else 0.7

    return size * sum(map(ems, text))
