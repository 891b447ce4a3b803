"""Where on Earth a layout lies: what its numbers are taken for, and the way back."""

import json

import numpy as np
import pytest
from loading import CASES, FOUR, advised, assert_the_four, length, read, refusal, table
from pyproj import Transformer
from test_files_maps import feature, geojson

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


FARM = sorted(path.name for path in (CASES / "farm").iterdir() if "lost" not in path.name)


@pytest.mark.parametrize("name", FARM)
def test_the_farm_however_it_was_saved(name):
    network, notices = read(CASES / "farm" / name)
    if name == "no_header_id_name.csv":
        network, _ = read(CASES / "farm" / name, columns=advised(notices))
    assert network.names == ("Pump house", "Hay barn", "North gate", "Old mill")
    assert length(network) == pytest.approx(503.95, abs=0.05)  # Mercator is given to 0.1 m
    assert network.battery[1:].tolist() == ([35, 60, 15] if "battery" in name else [50] * 3)
    assert ("is skipped" in notices) == ("empty" in name)


@pytest.mark.parametrize("cell", ["45100000", "451", "45.100.200", "451002"])
def test_a_lost_decimal_point_is_not_called_a_plane(cell):
    message = refusal(
        f"lat;lon\n45100300;12\n{cell};12" if cell == "451" else f"lat;lon\n{cell};12"
    )
    assert "decimal point seems lost" in message and "plane" not in message


@pytest.mark.parametrize("system", [6706, 3824, 6365, 7843, 4258, "WGS84", "GDA2020", "CRS84"])
def test_any_system_of_degrees_in_any_format(system):
    name = f"EPSG:{system}" if isinstance(system, int) else system
    for content in (
        geojson(feature("MultiPoint", DEGREES.tolist()), crs=name),
        "x,y,crs\n" + rows(DEGREES, f"{{}},{{}},{system}"),
        "geom\n" + rows(DEGREES, f"SRID={system};POINT({{}} {{}})"),
        f"X_{name},Y_{name}\n" + rows(DEGREES)
        if system != "CRS84"
        else "lon,lat\n" + rows(DEGREES),
    ):
        assert_the_four(network := read(content)[0], named=False)
        assert_comes_back(network, DEGREES)


@pytest.mark.parametrize("code", [3857, 102100, 3395, 4087, 3034, 4807])
def test_a_system_that_distorts_lengths_is_undone(code):
    points = converted(DEGREES, "EPSG:4326", f"EPSG:{code}")
    network, _ = read(f"Exported in EPSG:{code}\nx,y\n{rows(points)}")
    assert_the_four(network, named=False)
    if code != 4807:  # whose x and y are angles
        assert read(f"EPSG:{code}\nOst,Nord\n{rows(points)}", columns="x,y")[0] == network


@pytest.mark.parametrize(
    ("header", "form", "place", "code"),
    [
        ("zone,E,N", "32V,{},{}", (0, 0), 32632),
        ("UTM zone,E,N", "32S,{},{}", (0, -25), 32632),  # the band S lies north of the equator
        ("UTM zone,E,N", "32S,{},{}", (0, -80), 32732),
        ("x,y,crs", "{},{},UTM 32N", (0, 0), 32632),
        ("X_UTM32N,Y_UTM32N", "{},{}", (0, 0), 32632),
        ("X_LV95,Y_LV95", "{},{}", (-3, -13), 2056),
    ],
)
def test_a_surveys_grid_is_kept_and_remembered(header, form, place, code):
    points = converted(DEGREES + place, "EPSG:4326", f"EPSG:{code}")
    network, _ = read(f"{header}\n{rows(points, form)}")
    assert (network.points == points).all() and network.crs == f"EPSG:{code}"


@pytest.mark.parametrize(
    "text",
    [
        "X_ETRS89,Y_ETRS89\n597000,6643000\n597300,6643400",
        "x,y,epsg\n597000,6643000,999999\n597300,6643400,999999",
        "X_LV95,Y_LV95\n1200000,2600000\n1200300,2600400",  # x is north, as some surveyors have it
    ],
)
def test_a_name_that_does_not_fit_the_numbers_places_nothing(text):
    network, notices = read(text)
    assert length(network) == 500 and network.crs is None and "does not place" in notices


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,x,y,stop_lat,stop_lon", "{name},{j},7,{lat},{lon}"),
        ("name,x,y,Location", '{name},{j},7,"({lat}, {lon})"'),
        ("name,x,y,the_geom", "{name},{j},7,POINT ({lon} {lat})"),
        ("name,WKT,lat,lon", "{name},POINT (1390380 563727{j}),{lat},{lon}"),
        ("name,x,y,lat,lon,EPSG", "{name},59700{j},6643000,{lat},{lon},25832"),
        ("name,where", '{name},"{j} Mill Lane\nAnytown\nPOINT ({lon} {lat})"'),
        ("name,x,y,Datum,Coordinate system", "{name},{lon},{lat},2021-03-0{j},WGS 84"),
        ("name,x,y,lat,lon", "{name},?,?,{lat},{lon}"),
        ("name,x,y,Geo Point", '{name},{j},7,"{lat}, {lon}"'),
        ("name,X,Y,X_WGS84,Y_WGS84", "{name},119111{j},8377500,{lon},{lat}"),
        ("name,x_3857,y_3857,x_4326,y_4326", "{name},119111{j},8377500,{lon},{lat}"),
        ("name,where", '{name},"{j} Mill Lane [{lat}°, {lon}°]"'),
    ],
)
def test_longitude_and_latitude_win(header, row):
    assert_the_four(read(table(header, row))[0])


def test_of_two_pairs_the_one_that_may_be_degrees_is_offered():
    text = table("name,X,Y,x,y", "{name},119111{j},8377500,{lon:.5f},{lat:.5f}")
    _, notices = read(text, columns=advised(refusal(text)))
    assert_the_four(read(text, columns=advised(notices))[0])


@pytest.mark.parametrize(
    ("header", "more"),
    [
        ("x_3857,y_3857", ""),
        ("x,y,wkid", ",102100"),
        ("x,y,Bezugssystem", ",EPSG:3857"),
        ("x,y,projection", ",Web Mercator"),
        ("In Web Mercator\nx,y", ""),
    ],
)
def test_wherever_a_table_names_its_system(header, more):
    points = converted(DEGREES, "EPSG:4326", "EPSG:3857")
    assert_the_four(read(f"{header}\n{rows(points, '{},{}' + more)}")[0], named=False)


def test_other_numbers_are_taken_for_no_system_and_no_place():
    for text in "x,y,srs\n0,0,12\n3,4,13", 'x,y,position\n0,0,"1.5, 2.5"\n3,4,"1.6, 2.6"':
        assert length(read(text)[0]) == 5
    assert "place" not in read("x_2019,y_2019\n0,0\n3,4")[1]


def test_a_maps_own_longitude_and_latitude_win_over_a_plane_but_not_over_its_markers():
    def four(geometry, fields):
        pairs = zip(geometry.tolist(), fields.tolist(), strict=True)
        return geojson(*(feature("Point", xy, lon=lon, lat=lat) for xy, (lon, lat) in pairs))

    assert_the_four(read(four(DEGREES * 1000, DEGREES))[0], named=False)
    assert_the_four(read(four(DEGREES, DEGREES + [1, -20]))[0], named=False)


def test_a_system_on_the_geometry_and_systems_that_differ():
    points = converted(DEGREES, "EPSG:4326", "EPSG:3857").tolist()
    crs = {"type": "name", "properties": {"name": "EPSG:3857"}}
    shapes = [{"type": "Point", "coordinates": xy, "crs": crs} for xy in points]
    assert_the_four(read(json.dumps(shapes))[0], named=False)
    assert "different SRIDs" in refusal(json.dumps([*shapes, feature("Point", [10.7, 59.9])]))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("NAME: a\nNODE_COORD_SECTION\n" + table("", "{j} {lon} {lat}"), {}),
        ("1\n4\n" + rows(DEGREES, "{} {}"), {}),
        ("x,y,epsg\n" + rows(DEGREES, "{},{},3857"), {}),
        (geojson(feature("MultiPoint", DEGREES.tolist()), crs="EPSG:25832"), {}),
        (geojson(feature("MultiPoint", DEGREES.tolist())), {"columns": "x,y"}),
        (rows(DEGREES[:, ::-1]), {"columns": "x,y"}),
    ],
)
def test_what_may_be_degrees_is_never_a_plane_without_a_notice(content, options):
    (notice,) = (n for n in read(content, **options)[1].splitlines() if "if they are, give" in n)
    assert_the_four(read(content, columns=advised(notice))[0], named=False)


def test_a_map_whose_crs_is_a_mere_remark_is_in_degrees():
    point = {"type": "Point"}
    features = [{"type": "Feature", "geometry": point | {"coordinates": p}} for p in FOUR.values()]
    crs = {"type": "name", "properties": {"name": "my survey"}}
    content = json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    assert_the_four(read(content)[0], named=False)


@pytest.mark.parametrize("row", ["{name},7{j}3,{lat:.4f},{lon:.4f}", "7{j}3 {lat:.4f} {lon:.4f}"])
def test_a_whole_number_before_bare_degrees_is_an_id(row):
    content = table("", row)
    assert_the_four(read(content, columns=advised(read(content)[1]))[0], named="name" in row)
