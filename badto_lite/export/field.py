"""Plans for the field: GeoJSON and KML in longitude and latitude, and the robots' waypoints."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..files.systems import to_degrees
from ..network import Network
from ..plan import Plan, Tree
from ..plots.scene import move_at, move_to
from ..simulation import Run

Mappable = Network | Tree | Plan | Run

DECIMALS = 8  # of a degree: about a millimetre
NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
KML_COLOURS = {"terminal": "ffb27200", "link": "ff739e00", "robot": "ff009fe6"}  # alpha, B, G, R


class Feature(NamedTuple):
    """A point, or the two ends of a link, and what is known of it."""

    points: Sequence[Sequence[float]]
    properties: dict[str, Any]


def waypoints(result: Plan | Run) -> pd.DataFrame:
    """Where each robot stands at each step of a run, or in one plan: a row per robot and step.

    `x`, `y` and a run's `travel` (the move that ends there) are in the network's units. `linked`
    is False for a spare robot. A network with a `crs` also gets `longitude` and `latitude`.
    """
    if not isinstance(result, Plan | Run) or (isinstance(result, Run) and not result.plans):
        raise InputError(f"waypoints takes a plan, or a run of at least one step, not {result!r}.")
    plans = result.plans if isinstance(result, Run) else (result,)
    steps = []
    for step, plan in enumerate(plans, 1):
        if (move := move_at(plans, step)) is None:
            raise InputError("There are no robots here; plan with swarm=bl.Swarm(robots, span).")
        x, y = move.end.T
        columns = {"robot": range(len(x)), "step": step, "x": x, "y": y, "linked": move.linked}
        # A plan alone does not say where its robots came from.
        steps.append(pd.DataFrame(columns | ({} if plan is result else {"travel": move.distances})))
    table = pd.concat(steps).sort_values(["robot", "step"], ignore_index=True)
    if result.network.crs is not None:
        degrees = _degrees(result.network, table[["x", "y"]].to_numpy())
        table[["longitude", "latitude"]] = np.reshape(degrees, (-1, 2))
    return table


def geojson(thing: Mappable) -> bytes:
    """A FeatureCollection as in RFC 7946, with a feature on each line."""
    features = (
        {"type": "Feature", "geometry": _geometry(degrees), "properties": properties}
        for degrees, properties in _features(thing)
    )
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()


def kml(thing: Mappable) -> bytes:
    """A KML 2.2 document. Each step of a run is a folder, and the first is the one on show."""
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    for kind, colour in KML_COLOURS.items():
        look = _add(document, "Style", id=kind)
        icon = _add(look, "IconStyle")
        _add(icon, "color", colour)
        _add(icon, "scale", 0.5 if kind == "robot" else 1)
        _add(look, "LabelStyle/scale", int(kind == "terminal"))
        line = _add(look, "LineStyle")
        _add(line, "color", colour)
        _add(line, "width", 3)
    for title, features in groupby(_features(thing), _folder):
        folder = _add(document, "Folder")
        _add(folder, "name", title)
        for degrees, properties in features:
            mark = _add(folder, "Placemark")
            _add(mark, "name", properties.pop("name"))
            _add(mark, "visibility", int(properties.get("step", 1) == 1))
            _add(mark, "styleUrl", "#" + properties["kind"])
            data = _add(mark, "ExtendedData")
            for name, value in properties.items():
                _add(_add(data, "Data", name=name), "value", value)
            shape = _add(mark, "Point" if len(degrees) == 1 else "LineString")
            if len(degrees) > 1:
                _add(shape, "tessellate", 1)  # follow the ground, and do not tunnel through hills
            pairs = (f"{lon:.{DECIMALS}f},{lat:.{DECIMALS}f}" for lon, lat in degrees)
            _add(shape, "coordinates", " ".join(pairs))
    ElementTree.indent(root, " ")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _features(thing: Mappable) -> Iterator[Feature]:
    """The terminals, once, and then each step's links and robots."""
    network = thing if isinstance(thing, Network) else thing.network
    features = [*_terminals(network, thing), *_structure(thing)]
    # One call for all the points, since a transformer is slow to make.
    degrees = iter(_degrees(network, [point for points, _ in features for point in points]))
    return (Feature([next(degrees) for _ in points], facts) for points, facts in features)


def _terminals(network: Network, thing: Mappable) -> Iterator[Feature]:
    for j, point in enumerate(network.points.tolist()):
        facts = {"name": network.names[j], "kind": "terminal", "source": j == network.source}
        for name in ("battery", "drain", "charge"):
            if (numbers := getattr(network, name)) is not None and not np.isnan(numbers[j]):
                facts[name] = float(numbers[j])
        if isinstance(thing, Plan):
            facts["covered"] = j in thing.covered
        elif isinstance(thing, Run):
            facts["final_battery"] = float(thing.plans[-1].network.battery[j])
        yield Feature([point], facts)


def _structure(thing: Mappable) -> Iterator[Feature]:
    if isinstance(thing, Network):
        return
    plans: tuple[Plan | Tree, ...] = thing.plans if isinstance(thing, Run) else (thing,)
    for step, plan in enumerate(plans, 1):
        when = {"step": step} if isinstance(thing, Run) else {}
        for i, segment in enumerate(s for fst in plan.fsts for s in fst.segments):
            yield Feature(segment, {"name": f"link {i}", "kind": "link", **when})
        if isinstance(plan, Plan) and (move := move_to(plan)):
            for k, point in enumerate(move.end.tolist()):
                facts = {"name": f"robot {k}", "kind": "robot", **when, "robot": k}
                yield Feature([point], facts | {"linked": bool(move.linked[k])})


def _degrees(network: Network, points: ArrayLike) -> list[list[float]]:
    """The longitudes and latitudes of points in the network's plane."""
    from pyproj.exceptions import CRSError  # slow to import

    remedy = (
        "Load a site that is in longitude and latitude, or name its coordinate system, as in "
        'bl.Network(points, crs="EPSG:32633")'
    )
    if network.crs is None:
        raise InputError(f"This network does not say where on Earth it lies. {remedy}.")
    try:
        found = to_degrees(network.crs, np.reshape(points, (-1, 2)))
    except CRSError:
        raise InputError(f"The crs {network.crs!r} is not known. {remedy}.") from None
    if not (abs(found) <= (180, 90)).all():
        raise InputError(f"In the crs {network.crs!r}, this site is not on Earth. {remedy}.")
    return found.round(DECIMALS).tolist()


def _geometry(degrees: Sequence[Sequence[float]]) -> dict[str, Any]:
    if len(degrees) == 1:
        return {"type": "Point", "coordinates": degrees[0]}
    (west, south), (east, north) = ends = sorted(map(tuple, degrees))
    if east - west <= 180:
        return {"type": "LineString", "coordinates": degrees}
    # A link across the date line is cut there, or a map would draw it the long way round.
    cut = round(float(np.interp(180, [east, west + 360], [north, south])), DECIMALS)
    halves = [[ends[1], [180, cut]], [[-180, cut], ends[0]]]
    return {"type": "MultiLineString", "coordinates": halves}


def _folder(feature: Feature) -> str:
    if feature.properties["kind"] == "terminal":
        return "Terminals"
    return f"Step {feature.properties['step']}" if "step" in feature.properties else "Plan"


def _add(
    parent: ElementTree.Element, path: str, text: object = None, /, **attributes: str
) -> ElementTree.Element:
    """A new element under `parent`. A character that XML cannot hold becomes U+FFFD."""
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag, attributes)
    if text is not None:
        parent.text = NOT_XML.sub("\ufffd", str(int(text) if isinstance(text, bool) else text))
    return parent
