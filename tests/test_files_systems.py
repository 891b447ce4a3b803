"""Where on Earth a layout lies: what its numbers are taken for, and the way back."""

import numpy as np
import pytest
from loading import FOUR, read, refusal
from pyproj import Transformer

DEGREES = np.array(list(FOUR.values()))


def converted(points, source, target):
    convert = Transformer.from_crs(source, target, always_xy=True).transform
    return np.column_stack(convert(*np.transpose(points).tolist()))


def rows(points, form="{},{}"):
    return "\n".join(form.format(*point) for point in np.asarray(points).tolist())


def assert_comes_back(network, degrees):
    error = converted(network.points, network.crs, "EPSG:4326") - degrees
    assert abs((error + 180) % 360 - 180).max() < 0.01 / 112_000  # a centimetre


@pytest.mark.parametrize(
    "degrees",
    [
        DEGREES,
        [(12, 45)],
        [(179.9, -17), (-179.9, -17.1)],
        [(0, 89.9), (120, 89.9), (-120, 89.8)],
        [(139.69, 35.69), (-99.13, 19.43), (18.42, -33.92)],
    ],
)
def test_longitudes_and_latitudes_come_back(degrees):
    assert_comes_back(read("lon,lat\n" + rows(degrees), source_terminal=0)[0], degrees)


@pytest.mark.parametrize("code", [32632, 25832, 3857])
def test_a_named_plane_comes_back(code):
    points = converted(DEGREES, "EPSG:4326", f"EPSG:{code}")
    for header, form in ("x,y,EPSG", "{},{},%d"), ("geom", "SRID=%d;POINT({} {})"):
        assert_comes_back(read(f"{header}\n{rows(points, form % code)}")[0], DEGREES)


def test_a_plane_with_no_name_is_nowhere():
    assert read("x,y\n597000,6643000\n597300,6643400")[0].crs is None


def test_a_saved_run_is_sent_to_its_own_reader():
    assert "bl.load_run" in refusal('{"format": "badto-run", "version": 1}')
