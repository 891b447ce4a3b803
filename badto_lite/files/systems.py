"""Coordinate systems, as pyproj knows them. It is imported only for a file that needs it."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ..network import Floats

WGS84 = "EPSG:4326"
_SPELLINGS = {  # people's, and pyproj's
    r"^(?:(?:\+INIT=)?EPSG\W*)?(\d+)(?:\.0)?$": r"EPSG:\1",
    r"^WEB.?MERCATOR$": "EPSG:3857",
    r"^.*CRS:?(\d\d)$": r"OGC:CRS\1",
    r"^(?:WGS\W*84\W*)?UTM\W*(?:ZONE\W*)?0?(\d\d?) ?([NS])\w*$": r"WGS 84 / UTM zone \1\2",
}


@lru_cache(maxsize=64)
def named(text: str) -> Any:
    """The pyproj CRS of a code or a name, such as "3857", "WGS84" or "UTM 32N"; or else None."""
    import pyproj

    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text[:5000], flags=re.IGNORECASE)
    with suppress(pyproj.exceptions.CRSError, ValueError):
        return pyproj.CRS(text)


def to_degrees(system: Any, xy: Floats) -> Floats:
    """Longitudes and latitudes, not finite where the system does not reach. Degrees are kept."""
    import pyproj

    system = pyproj.CRS(system)
    if "degree" in system.axis_info[0].unit_name.lower() and not system.prime_meridian.longitude:
        return xy
    with suppress(pyproj.exceptions.ProjError):
        convert = pyproj.Transformer.from_crs(system, WGS84, always_xy=True).transform
        return np.column_stack(convert(*xy.T.tolist()))
    return np.full_like(xy, np.inf)


def stretch(system: Any, xy: Floats) -> float | None:
    """The share by which a plane's lengths are out here; None if it is no map of these points."""
    if not system or not system.is_projected:
        return None
    here, *steps = places = [to_degrees(system, xy + step) for step in [(0, 0), (1, 0), (0, 1)]]
    if not np.isfinite(places).all():
        return None
    if area := system.area_of_use:  # with a wide margin, as a country often keeps to one zone
        beyond = (here[:, 0] - area.west + 15) % 360 - ((area.east - area.west) % 360 or 360)
        if max(beyond) > 30 or max(abs(here[:, 1].clip(area.south, area.north) - here[:, 1])) > 5:
            return None
    measure = named(WGS84).get_geod().inv
    true = np.array([measure(*here.T.tolist(), *there.T.tolist())[2] for there in steps])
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
