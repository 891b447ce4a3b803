"""Longitude and latitude, laid flat."""

from collections.abc import Sequence

import numpy as np

from . import systems
from .document import Document


def to_metres(
    document: Document, longitudes: Sequence[float], latitudes: Sequence[float]
) -> list[tuple[float, float]]:
    """Metres east and north of the points' centre."""
    points, document.crs, (lon, lat) = systems.flattened(np.column_stack([longitudes, latitudes]))
    stretch = 1 / np.sinc(min(np.hypot(*points.T).max() / 6_378_137, 3) / np.pi) - 1
    caveat = f"; over so wide an area, lengths stretch by up to {100 * stretch:.1f} %"
    document.notice(
        "longitude and latitude are projected to metres east and north of the site's centre "
        f"(longitude {lon:.4f}, latitude {lat:.4f}){caveat if stretch >= 0.001 else ''}."
    )
    return [(x, y) for x, y in points.tolist()]
