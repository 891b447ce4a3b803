"""Where things go in a picture: the network's scale, and labels that keep clear of each other."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..fst import Segment
from ..network import Floats, Network
from .style import percent, short, text_width

# Where a label may go: twelve directions, touching its point or at the end of a leader line.
_ANGLES = np.radians([30, 0, 330, 150, 180, 210, 60, 90, 120, 300, 270, 240])
_DIRECTIONS = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (4, 1))
_LEADERS = np.repeat([0.0, 9.0, 20.0, 34.0], len(_ANGLES))


class Frame:
    """A picture of `width` by `height` pixels that holds `points` undistorted, with y upwards."""

    def __init__(self, points: Floats, width: float, height: float, margin: float = 28) -> None:
        self.size = np.array([width, height], dtype=float)
        low, high = points.min(axis=0), points.max(axis=0)
        self.centre = (low + high) / 2
        room = np.maximum(self.size - 2 * margin, self.size / 2)
        magnitude = float(abs(self.centre).max())
        extent = float(((high - low) / room).max()) or (magnitude or 1) / width
        self.pixel = max(extent, 1e-15 * magnitude, 1e-280)  # in the network's own units
        self.area = float(np.prod((high - low) / self.pixel + 2 * margin))  # the part in use
        spacing = np.sqrt((self.area if len(points) > 10 else width * height) / len(points))
        self.radius = float(np.clip(spacing / 11, 2.6, 6.5))
        self.font = float(np.clip(spacing / 6, 9.5, 12))

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        """The picture's edges in the network's units, as options for `ax.set`."""
        (left, bottom), (right, top) = self.to_units([0, 0]), self.to_units(self.size)
        return {"xlim": (left, right), "ylim": (bottom, top)}

    def to_pixels(self, points: ArrayLike) -> Floats:
        """Positions in the picture, from its bottom left corner."""
        return (np.asarray(points, dtype=float) - self.centre) / self.pixel + self.size / 2

    def to_units(self, pixels: ArrayLike) -> Floats:
        """The inverse of `to_pixels`."""
        return (np.asarray(pixels, dtype=float) - self.size / 2) * self.pixel + self.centre


class Label(NamedTuple):
    """Text that starts (`side` 1) or ends (`side` -1) at `offset` pixels from its `point`.

    A label that had to stand off has a `leader`: the far end of a line from the point.
    """

    point: int
    offset: tuple[float, float]
    side: int
    leader: tuple[float, float] | None


def terminal_labels(
    frame: Frame, network: Network, links: Iterable[Segment], battery: bool
) -> list[Label]:
    """Places for the terminals' names, with room for any battery level if `battery`.

    In a crowd, the source comes first, and then the lowest batteries.
    """
    level = frame.font * 3.1 * battery
    widths = [
        text_width(short(name), frame.font) + level * (j != network.source)
        for j, name in enumerate(network.names)
    ]
    order = sorted(range(len(network)), key=lambda j: (j != network.source, network.battery[j]))
    filled = sum(widths) * frame.font / frame.area
    if len(network) > 30 and filled > 0.3:  # a label on each would hide the network
        # Ties go by the golden ratio, which spreads the chosen terminals over the whole list.
        order[1:] = sorted(order[1:], key=lambda j: (network.battery[j], j * 0.618 % 1))
        order = order[: 1 + int(len(network) * 0.07 / filled)]
    ends = frame.to_pixels(np.reshape(list(links), (-1, 2, 2)))
    sizes = [(width, frame.font * 1.1) for width in widths]
    return place(frame.to_pixels(network.points), sizes, frame.size, frame.radius, ends, order)


def label_text(network: Network, j: int, battery: bool) -> tuple[str, str]:
    """Terminal `j`'s name, and its level if that is to be shown."""
    shown = battery and j != network.source
    return short(network.names[j]), percent(network.battery[j]) if shown else ""


def place(
    points: Floats,
    sizes: Sequence[tuple[float, float]],
    bounds: Floats,
    radius: float,
    lines: Floats,
    order: Iterable[int],
) -> list[Label]:
    """Put each label, in `order`, where it covers no point or label and the least of `lines`.

    A label with no such place inside `bounds` is left out.
    """
    ink = _along(lines)
    # Boxes that are taken, as rows of (centre x, centre y, half width, half height).
    taken = np.column_stack([points, np.full((len(points), 2), radius)])
    labels = []
    for j in order:
        half = np.array(sizes[j]) / 2
        tips = _DIRECTIONS * (radius + 3 + _LEADERS[:, None])
        centres = points[j] + tips + np.clip(_DIRECTIONS * 2.1, -1, 1) * half
        reach = 2 * half + radius + _LEADERS[-1] + 12
        near = taken[(abs(taken[:, :2] - points[j]) < reach + taken[:, 2:]).all(axis=1)]
        gaps = (abs(centres[:, None] - near[:, :2]) - half - near[:, 2:]).max(axis=2)
        free = (gaps > 0.5).all(axis=1) & (abs(centres - bounds / 2) + half < bounds / 2).all(1)
        if not free.any():
            continue
        close = ink[(abs(ink - points[j]) < reach).all(axis=1)]
        crossed = (abs(centres[:, None] - close) < half + 1).all(axis=2).sum(axis=1)
        crowding = np.maximum(7 - gaps, 0).sum(axis=1) - np.maximum(4 - _LEADERS, 0)
        cost = 2 * crossed + 1.6 * _LEADERS + 1.5 * crowding + 0.01 * np.arange(len(_LEADERS))
        best = int(np.argmin(np.where(free, cost, np.inf)))
        taken = np.vstack([taken, [*centres[best], *half]])
        side = -1 if _DIRECTIONS[best, 0] < -0.1 else 1
        dx, dy = centres[best] - points[j] - [side * half[0], 0]
        leader = (tips[best, 0], tips[best, 1]) if _LEADERS[best] else None
        if leader:
            ink = np.vstack([ink, _along(points[j] + np.array([[(0, 0), leader]]))])
        labels.append(Label(j, (dx, dy), side, leader))
    return labels


def _along(lines: Floats) -> Floats:
    """Points about three pixels apart on each of `lines`."""
    counts = np.clip(np.hypot(*(lines[:, 1] - lines[:, 0]).T) / 3, 1, 400).astype(int)
    which = np.repeat(np.arange(len(lines)), counts)
    along = (np.arange(len(which)) - (np.cumsum(counts) - counts)[which] + 0.5) / counts[which]
    return lines[which, 0] + along[:, None] * (lines[which, 1] - lines[which, 0])
