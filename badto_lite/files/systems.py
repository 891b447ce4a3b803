"""Coordinate systems, as pyproj knows them. It is imported only for a file that needs it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ..network import Floats

WGS84 = "EPSG:4326"


@lru_cache(maxsize=64)
def named(text: str) -> Any:
    """The pyproj CRS of a code or a name, such as "3857", "WGS84" or "UTM 32N"; or else None."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    for spelling in _spellings(text):
        with suppress(CRSError, UnicodeError):
            return CRS(spelling)
    return None


def _spellings(text: str) -> Iterator[str]:
    if code := re.fullmatch(r"(?i)(?:epsg\W*)?(\d+)", text):
        yield f"EPSG:{code[1]}"
    elif code := re.search(r"(?i)crs:?(\d\d)$", text):
        yield f"OGC:CRS{code[1]}"
    elif "\0" not in text and not re.search(r"\+(init|nadgrids|geoidgrids)", text):  # no files
        yield text
    if zone := re.fullmatch(r"(?i)(?:wgs\W*84\W*)?utm\W*(?:zone\W*)?0?(\d\d?) ?([NS])\w*", text):
        yield f"WGS 84 / UTM zone {zone[1]}{zone[2].upper()}"


def to_degrees(system: Any, xy: Floats) -> Floats:
    """Longitudes and latitudes, which are not finite where the system does not reach."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return np.column_stack(
            Transformer.from_crs(system, WGS84, always_xy=True).transform(*xy.T.tolist())
        )
    except ProjError:  # such as a building's own grid
        return np.full_like(xy, np.inf)


def stretch(system: Any, xy: Floats) -> float:
    """The most that a plane's lengths are out at these points, as a share; NaN if off the Earth."""
    from pyproj import Geod

    here, *steps = (to_degrees(system, xy + step) for step in [(0, 0), (1, 0), (0, 1)])
    true = np.array([Geod(ellps="WGS84").inv(*here.T, *there.T)[2] for there in steps])
    return float(abs(system.axis_info[0].unit_conversion_factor / true.clip(1e-9) - 1).max())


def flattened(degrees: Floats) -> tuple[Floats, str, tuple[float, float]]:
    """Metres east and north of the points' centre, that plane's PROJ string, and the centre.

    This is an azimuthal equidistant projection. It has no seam at the date line or the poles.
    """
    from pyproj import Proj

    lon, lat = np.radians(degrees.T)
    x, y, z = np.mean([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    lon0, lat0 = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).tolist()
    crs = f"+proj=aeqd +lon_0={lon0:.12f} +lat_0={lat0:.12f} +datum=WGS84 +units=m +type=crs"
    return np.column_stack(Proj(crs)(*degrees.T.tolist())), crs, (lon0, lat0)
