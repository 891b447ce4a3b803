"""A network's account of its file, and each terminal's own drain and charge."""

import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from loading import CASES, advised, read, refusal
from test_files_maps import MAPS, feature, geojson, kml, mark

import badto_lite as bl

SURVEY = 'Our survey\nid,name,X,Y,"Lat, N",lat,lon,<i>,<i>\n' + (
    "1,A,0,0,5,45.1,12.1,a,a\n# gone\n2,B,9,9,6,45.2,12.2,a,a\n"
)


def test_the_account_says_what_was_taken_and_what_was_left_out():
    network, notices = read(SURVEY.replace('"Lat, N"', "height"))
    reading = network.reading
    assert (reading.format, reading.terminals) == ("text table", 2)
    assert reading.columns == {"name": "name", "lat": "lat", "lon": "lon"}
    assert reading.columns_left_out == ("id", "X", "Y", "height", "column 8", "column 9")
    assert reading.rows_left_out == {"line 1": "a title", "line 4": "a comment"}
    assert "longitude and latitude" in reading.system and "\n".join(reading.notices) == notices
    assert "Rows left out     line 1: a title; line 4: a comment" in repr(reading).splitlines()
    assert pickle.loads(pickle.dumps(network)).reading == reading == network.with_battery(9).reading


def test_the_manual_shows_a_real_account_and_a_real_error(tmp_path):
    manual = (CASES.parents[1] / "docs/files.md").read_text(encoding="utf-8")
    (path := tmp_path / "site.csv").write_text(manual.split('"""')[1], encoding="utf-8")
    assert repr(bl.load(path).reading) in manual
    message = refusal("name,x,y,battery\nA,0,0,9\nB,3,4,120").removeprefix("The file")
    assert message in " ".join(manual.split())


def test_the_account_of_a_map():
    reading = read(MAPS["kmz"])[0].reading
    assert reading.rows_left_out == {"placemark 3 ('Path')": "a line or a polygon"}
    assert reading.format == "KMZ" and reading.columns["battery"] == "battery"


def test_a_files_text_stays_text_in_a_notebook():
    table = ElementTree.fromstring(read("x,y,<b>&\n1,2,3")[0].reading._repr_html_())
    assert "'<b>&'" in [cell.text for cell in table.iter("td")]


@pytest.mark.parametrize(
    "path", [p for p in sorted(CASES.rglob("*.*")) if p.suffix != ".md"], ids=lambda p: p.name
)
def test_the_accounts_columns_read_the_file_the_same_way(path):
    try:
        network, _ = read(path)
    except bl.InputError:
        return
    again, _ = read(path, columns=network.reading.columns)
    assert again.names == network.names and (again.battery == network.battery).all()
    if "crs_on" not in path.name:  # where x and y, once asked for, are no longer unprojected
        assert again == network


def test_a_column_with_no_heading_goes_by_its_number():
    network, _ = read("A,9,8,7,1,2\nB,9,8,7,3,4", columns="x=column 5,y=column 6,battery=column 4")
    assert network.points.tolist() == [[1, 2], [3, 4]] and network.battery[1] == 7


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("x,y,battery,drain,charge\n0,0,90,,8\n3,4,40,2.5,", None),
        ("x;y;SoC;Drain (%/step);Charge rate\n0;0;90;;8%\n3;4;40;2,5;", None),
        ("0,0,90,,8\n3,4,40,2.5,", "x,y,battery,drain,charge"),
        ("x,y,Akku,Ab,Zu\n0,0,90,,8\n3,4,40,2.5,", "battery=Akku,drain=Ab,charge=Zu"),
        (kml(mark("Hub", charge=8), mark("Far", battery=40, drain=2.5)), None),
        (
            geojson(
                feature("Point", [1, 2], battery=90, drain=None, charge=8),
                feature("Point", [1, 3], description="battery: 40\ndrain: 2.5"),
            ),
            None,
        ),
    ],
)
def test_each_terminals_drain_and_charge(content, columns):
    network, notices = read(content, columns=columns)
    assert network.battery[1] == 40 and "per cent" not in notices
    np.testing.assert_equal([network.drain, network.charge], [[np.nan, 2.5], [8, np.nan]])


def test_rates_from_a_data_frame():
    frame = pd.DataFrame({"x": [0, 3], "y": [0, 4], "battery": [9, 9], "drain": [None, 2.5]})
    assert bl.load(frame) == bl.Network([(0, 0), (3, 4)], 9, drain=[np.nan, 2.5])


def test_a_charge_with_no_battery_is_the_level():
    level = bl.Network([(0, 0), (3, 4)], 40)
    assert read("x,y,charge\n0,0,90\n3,4,40") == (level, "")
    assert read("0,0,90\n3,4,40", columns="x,y,charge")[0] == level
    assert read("x,y,Akku\n0,0,90\n3,4,40", columns="charge=Akku")[0] == level
    assert read("x,y,charge\n0,0,90\n3,4,40", columns="battery=")[0].charge is None
    assert read("x,y,recharge\n0,0,9\n3,4,4")[0].charge.tolist() == [9, 4]


def test_a_rate_in_another_unit_is_left_out_unless_it_is_asked_for():
    text = "x,y,battery,drain (mA),charge (mAh)\n0,0,90,250,2000\n3,4,40,25,2000"
    network, notices = read(text)
    assert network.drain is network.charge is None and notices.count("is left out") == 2
    assert network.reading.columns_left_out == ("drain (mA)", "charge (mAh)")
    assert read(text, columns="drain=drain (mA)")[0].drain[1] == 25


def test_a_drain_that_is_no_rate_is_left_out_unless_it_is_asked_for():
    text = "x,y,battery,drain\n0,0,90,1\n3,4,40,blocked"
    network, notices = read(text)
    assert network.drain is None and network.reading.columns_left_out == ("drain",)
    assert read(text, columns=advised(notices)) == (network, "")
    assert "line 3, column 4 (drain)" in refusal(text, columns="drain=drain")
    assert "out of range" in refusal(text.replace("blocked", "-1"), columns="drain=drain")


@pytest.mark.parametrize(
    ("header", "cells", "names"),
    [
        ("Anlage", ["Turm", "Halle"], ("Turm", "Halle")),
        ("地点", ["北門", "南門"], ("北門", "南門")),
        ("Anlage", ["Turm", "3A", "Tor", "Hof"], ("Turm", "3A", "Tor", "Hof")),
        ("Anlage", ["Turm", "Tor", "Tor", "Hof"], ("Turm", "Tor", "Tor", "Hof")),
        ("colour", ["red", "red"], ("0", "1")),
        ("Note", ["by the oak", "old"], ("0", "1")),
        ("built", ["2021-03-04", "2022-01-01"], ("0", "1")),
    ],
)
def test_names_under_a_heading_that_we_do_not_know(header, cells, names):
    rows = "".join(f"\n{3 * j},{4 * j},{cell}" for j, cell in enumerate(cells))
    assert read(f"x,y,{header}{rows}")[0].names == names
