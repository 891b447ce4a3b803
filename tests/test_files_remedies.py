"""Each remedy that the reader names is carried out, and gives the right layout.

A case is a file, words of its message, and what the user then does. Where the remedy needs another
program, such as QGIS, the case gives the kind of file that it would write.
"""

import ast
import gzip
import io
import json
import pickle
import re
import zipfile
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from loading import FOUR, read, table
from test_files_formats import FSTS
from test_files_maps import LINE, feature, geojson, kml, mark, zipped
from test_files_tables import workbook

import badto_lite as bl

CSV = "name,x,y,battery\nA,0,0,100\nB,30,40,20\n"
PLANE = bl.Network([(0, 0), (30, 40)], 20, names=["A", "B"])
BARE = bl.Network([(0, 0), (30, 40)])
ROWS = [["name", "x", "y", "battery"], ["A", 0, 0, 100], ["B", 30, 40, 20]]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
DEGREES = table("name,lon,lat", "{name},{lon},{lat}")
EARTH = read(DEGREES)[0]
KML = kml(*map(mark, FOUR))
GEOJSON = geojson(*(feature("Point", at, name=name) for name, at in FOUR.items()))
GPX = table("<gpx>", '<wpt lon="{lon}" lat="{lat}"><name>{name}</name></wpt>') + "</gpx>"
TSP = "NAME: a\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n0 0 0\n1 30 40"
SOUTH = read("lat,lon\n-33.5,70.5\n-33.25,70.75")[0]
UTM = "x,y,zone\n705000,5765000,31U\n295000,5765000,32U"
TRIANGLE = read(FSTS)[0]


def follow(number=0):
    """Give the `columns=` that the message shows."""
    return lambda file, said: read(file, columns=re.findall('columns="(.*?)"', said)[number])[0]


def give(content=None, **options):
    return lambda file, said: read(file if content is None else content, **options)[0]


def edit(old, new, **options):
    def mend(file, said):
        assert old in file
        return read(file.replace(old, new), **options)[0]

    return mend


def slip(old, new, words, sound=CSV, right=PLANE):
    """A sound file with one slip, which the user mends."""
    return sound.replace(old, new), words, edit(new, old), right


def frame(reader):
    return lambda file, said: bl.load(reader(file))


def member(name):
    return lambda file, said: read(zipfile.ZipFile(io.BytesIO(file)).read(name))[0]


CASES = [
    # The message gives the columns.
    (table("name,x,y", "{name},{lon},{lat}"), "look like degrees", follow(), EARTH),
    (table("name,x,y", "{name},{lat},{lon}"), "the other way round", follow(1), EARTH),
    (table("", "10{j},{name},{lat},{lon}"), "look like degrees", follow(), EARTH),
    (table("name,at", '{name},"{lon}, {lat}"'), "if longitude comes first", follow(), EARTH),
    ("WKT\nPOINT (0.0 0)\nPOINT (30 40)", "for a plane, give", follow(), BARE),
    ("lon,lat\n42,-93.5", "swapped", follow(), read("lat,lon\n42,-93.5")[0]),
    ("lon,lat\n0,0\n30,140", "lie on a plane", follow(1), bl.Network([(0, 0), (30, 140)])),
    ("lat,lon\n6640210,512300", "lie on a plane", follow(), bl.Network([(512300, 6640210)])),
    ("0 0 1.5\n30 40 2.5", "if it is a height", follow(), BARE),
    ("0 0 100\n30 40 250", "ignore the column", follow(), BARE),
    ("x,y,battery\n0,0,3300\n30,40,3100", "ignore the column", follow(), BARE),
    (kml(*(mark(n, battery="full") for n in FOUR)), "ignore the column", follow(), EARTH),
    ("0 0 100\n1 40 20", "if that is wrong", follow(), bl.Network([(0, 0), (1, 40)], 20)),
    ("11 0 0\n14 30 40", "if that is wrong", follow(), bl.Network(BARE.points, names=[11, 14])),
    ("x,y,X,Y\n0,0,1,1\n30,40,2,2", "could both be x", follow(), BARE),
    (
        table('name,"a, lat","a, lon",b_lat,b_lon', "{name},{lat},{lon},1,{j}"),
        "2 pairs",
        follow(),
        EARTH,
    ),
    ("x,y,Colour\n0,0,red\n30,40,blue", "to number the terminals", follow(), BARE),
    ("lat,lon,side\n33.5,70.5,S\n33.25,70.75,S", "not read as the hemi", follow(), SOUTH),
    ("lat,lon,NS\n-33.5,70.5,Süd\n-33.25,70.75,Süd", "ignore the column", follow(), SOUTH),
    (
        "x,y,drain,charge\n0,0,1,2\n30,40,3,4",
        "a step's gain",
        follow(),
        bl.Network(BARE.points, drain=[1, 3], charge=[2, 4]),
    ),
    (CSV.replace("x,y", "Ost,Nord"), "name them in order", follow(), PLANE),
    ("A,0,0,100,7,7\nB,30,40,20,7,7", "name them in order", follow(), PLANE),
    # The user mends the file.
    slip("x,y", "Ost,Nord", "head two of them x and y"),
    ("A,0,0,100,7,7\nB,30,40,20,7,7", "add one", edit("A,", "name,x,y,battery,a,b\nA,"), PLANE),
    ("A,0,0,100\nB,40.0,30,20", "add a header", edit("A,", "name,y,x,battery\nA,"), PLANE),
    slip(",30,", ",thirty,", "give a number such as 12.5"),
    (CSV + "C,?,?,5", "delete the row", edit("C,?,?,5", ""), PLANE),
    (CSV + "Total,30,40,60", "delete the row", edit("Total,30,40,60", ""), PLANE),
    (DEGREES + "\nLost,0,0", "mend or delete it", edit("Lost,0,0", ""), EARTH),
    slip(",20", ",120", "a level from 0 to 100"),
    (
        "x,y,battery,drain\n0,0,9,1\n30,40,9,-2",
        "points a step",
        edit("-2", "2"),
        bl.Network(BARE.points, 9, drain=[1, 2]),
    ),
    slip("100\nB,30,40,20", "1\nB,30,40,0.2", "multiply them by 100"),
    slip("B,30,40,20", "B,30,40,20,0", "write decimals with a point"),
    slip("20", "20;tall", "give every column a heading", CSV.replace(",", ";"))[:2]
    + (edit("battery", "battery;note"), PLANE),
    slip("B 30", "B 2 30", "fill every cell", CSV.replace(",", " ")),
    slip("B,", '"B,', "mend the row"),
    slip(
        "30;40",
        "1.234;1,234",
        "one decimal mark",
        CSV.replace(",", ";") + "C;0,5;2.5;9",
        read(CSV + "C,.5,2.5,9")[0],
    ),
    (
        CSV.replace("B", "#B"),
        "put ' before",
        edit("#B", "'#B"),
        bl.Network(PLANE.points, 20, names=["A", "#B"]),
    ),
    ("x,y,source\n0,0,1\n30,40,2", "give 1 for the source", edit(",2", ",0"), BARE),
    ("x,y,source\n0,0,1\n30,40,yes", "mark only one row", edit("yes", ""), BARE),
    (
        "x,y,battery\n0,0,100\n30,40,20".replace("\n", " " * 20_000),
        "give a table",
        give(CSV),
        PLANE,
    ),
    ("", "the file is empty", give(CSV), PLANE),
    ("name,x,y,battery", "no terminals", give(CSV), PLANE),
    ("Dear all", "no coordinates", give(CSV), PLANE),
    ("0\n30.5\n4", "only one column", give(CSV), PLANE),
    (CSV + "C,1,1,1\n" * 5000, "keep a sample", edit("C,1,1,1\n", ""), PLANE),
    (CSV + "#" * 5_000_000, "keep only the terminals'", edit("#", ""), PLANE),
    slip("59.912\n", "59912000\n", "put it back", DEGREES, EARTH),
    slip("10.718,59.9\n", "410.7,59.9\n", "a longitude in degrees", DEGREES, EARTH),
    slip(
        "59.9125, 10.718",
        "unknown",
        "write one such as",
        table("name,at", '{name},"{lat}, {lon}"'),
        EARTH,
    ),
    slip(
        "-33.5,S",
        "-33.5,N",
        "keep the sign or the letter",
        "lat,NS,lon\n-33.5,S,70.5\n33.25,S,70.75",
        SOUTH,
    ),
    slip(
        "33.25,S", "33.25,", "write one of N and S", "lat,NS,lon\n33.5,S,70.5\n33.25,S,70.75", SOUTH
    ),
    ("lat (S),lon\n33.5,70.5\n-33.25,70.75", "head it lat", edit(" (S),lon\n", ",lon\n-"), SOUTH),
    (
        "lat_deg,lat_min,lon_deg,lon_min\n-33,30,70,30",
        "in one cell",
        give("lat,lon\n33 30 0 S,70 30 0 E\n33 15 0 S,70 45 0 E"),
        SOUTH,
    ),
    (
        UTM,
        "convert them all to one",
        edit("295000,5765000,32U", "706000,5765000,31U"),
        bl.Network([(705000, 5765000), (706000, 5765000)]),
    ),
    # Maps.
    slip("</Document>", "</Documen>", "mend it there", KML, EARTH),
    (GEOJSON[:200], "cut short", give(GEOJSON), EARTH),
    (
        '<!DOCTYPE gpx [<!ENTITY h "Hub">]>' + GPX.replace("Hub", "&h;"),
        "write out their text",
        lambda file, said: read(file.partition("]>")[2].replace("&h;", "Hub"))[0],
        EARTH,
    ),
    (kml(), "put a marker", give(KML), EARTH),
    (kml(mark("Path", shape=LINE)), "put a marker", give(KML), EARTH),
    (kml("<NetworkLink/>"), "Keep data up to date", give(KML), EARTH),
    (
        zipped({"doc.kml": kml(mark("Hub")), "b.kml": KML}),
        "unpack the archive",
        member("b.kml"),
        EARTH,
    ),
    # Other formats.
    (
        CSV.replace("B", "Bé").encode("cp1252"),
        "save it as UTF-8",
        lambda file, said: read(file.decode("cp1252").replace("é", ""))[0],
        PLANE,
    ),
    (CSV.encode("utf-16")[:-1], "save it again", give(CSV.encode("utf-16")), PLANE),
    (workbook(A=ROWS)[:99], "save it again", give(workbook(A=ROWS)), PLANE),
    (zipped({"a.xml": ""}), "save it again", give(workbook(A=ROWS)), PLANE),
    (
        zipped({"doc.kml": KML}, zipfile.ZIP_BZIP2),
        "save it again",
        give(zipped({"doc.kml": KML})),
        EARTH,
    ),
    (b"\0\0\0", "save it as CSV or xlsx", give(CSV), PLANE),
    (b"\xd0\xcf\x11\xe0", "save it as CSV or xlsx", give(workbook(A=ROWS)), PLANE),
    (b"{\\rtf1", "save it as plain text", give(CSV), PLANE),
    (b"%PDF", "copy the coordinates", give(CSV), PLANE),
    (b"SQLite format 3", "QGIS", give(GEOJSON), EARTH),
    ("$GPGGA,1,2", "as GPX", give(GPX), EARTH),
    ("<graphml/>", "export a CSV", give(CSV), PLANE),
    ('{"nbformat": 4}', "the file that holds the layout", give(CSV), PLANE),
    (zipped({"site.csv": CSV}), "unpack it", member("site.csv"), PLANE),
    (gzip.compress(CSV.encode()), "unpack it", lambda f, _: read(gzip.decompress(f))[0], PLANE),
    (json.dumps(RECORDS), "DataFrame", frame(lambda text: pd.read_json(io.StringIO(text))), PLANE),
    (
        "\n".join(map(json.dumps, RECORDS)),
        "DataFrame",
        frame(lambda text: pd.read_json(io.StringIO(text), lines=True)),
        PLANE,
    ),
    (pickle.dumps(RECORDS), "DataFrame", frame(lambda f: pd.DataFrame(pickle.loads(f))), PLANE),
    (workbook(Old=ROWS[:2], New=ROWS), 'give sheet="New"', give(sheet="New"), PLANE),
    ("2\n2\n0 0\n30 40\n1\n1 1", "as in problem=1", give(problem=1), BARE),
    slip("\n2\n", "\n3\n", "mend the file", "1\n2\n0 0\n30 40", BARE),
    slip("30 40", "30 forty", "write one such as 12.5", TSP, BARE),
    slip("30 40", "30 40 9", "give id x y", TSP, BARE),
    slip("EUC_2D", "EUC_3D", "use one of EUC_2D", TSP, BARE),
    slip(
        "NODE_COORD",
        "EDGE_WEIGHT",
        "NODE_COORD_SECTION",
        TSP.replace("EDGE_WEIGHT_TYPE: EUC_2D", ""),
        BARE,
    ),
    slip(
        "30 140",
        "140 30",
        "latitude, then longitude",
        TSP.replace("EUC_2D", "GEO").replace("40", "140"),
        read("lat,lon\n0,0\n30,140")[0],
    ),
    slip("V3", "V2", "efst", FSTS, TRIANGLE),
]
# An option that is wrong, words of its message, and the option that the message leads to.
OPTIONS = [
    (CSV, {"columns": "x,y,height"}, "choose from x, y", {"columns": "name,x,y,battery"}),
    (CSV, {"columns": "x,name"}, "name x and y", {"columns": "name,x,y,battery"}),
    (CSV, {"columns": "-,-,-,x,y"}, "name fewer", {"columns": "name,x,y,battery"}),
    (CSV, {"columns": "x=Ost"}, "choose from 'name', 'x'", {"columns": "x=x"}),
    (CSV, {"problem": 2}, "leave it out", {}),
    (CSV, {"sheet": "A"}, "leave it out", {}),
    (CSV, {"source_terminal": "C"}, "give a name such as 'B'", {"source_terminal": "A"}),
    (workbook(A=ROWS), {"sheet": "B"}, "choose from 'A'", {"sheet": "A"}),
    (
        geojson(
            *(feature("Point", [x, y], name=n, level=b) for n, x, y, b in ROWS[1:]), crs="27700"
        ),
        {"columns": "name,x,y"},
        'columns="battery=level"',
        {"columns": "battery=level"},
    ),
]


def said(file, **options):
    try:
        return read(file, **options)[1]
    except bl.InputError as error:
        return str(error)


@cache
def message(k):
    return said(CASES[k][0])


@pytest.mark.filterwarnings("ignore::badto_lite.Notice")
@pytest.mark.parametrize("k", range(len(CASES)), ids=[case[1] for case in CASES])
def test_a_remedy_gives_the_right_layout(k):
    file, words, remedy, right = CASES[k]
    line = next(line for line in message(k).splitlines() if words in line)
    assert remedy(file, line) == right


@pytest.mark.parametrize(("file", "wrong", "words", "right"), OPTIONS, ids=[o[2] for o in OPTIONS])
def test_a_remedy_for_an_option(file, wrong, words, right):
    assert words in said(file, **wrong) and read(file, **right)[0] == PLANE


@pytest.fixture
def others(tmp_path):
    """The messages about what is no layout's file, each with its remedy carried out."""
    (tmp_path / "site.csv").write_text(CSV, encoding="utf-8")
    bl.save(run := bl.simulate(PLANE, steps=1), tmp_path / "run.json")
    messages = [said(tmp_path / name) for name in ("sight.csv", ".", "run.json")]
    assert bl.load(tmp_path / "site.csv") == PLANE and bl.load_run(tmp_path / "run.json") == run
    with pytest.raises(bl.InputError) as error:
        bl.load([(0, 0), (30, 40)])
    assert bl.Network([(0, 0), (30, 40)]) == BARE
    return [*messages, str(error.value)]


def test_no_remedy_is_left_untried(others):
    verbs = (
        "add|check|choose|convert|copy|delete|export|fill|give|head|keep|leave|make|mark|mend|"
        "multiply|name|open|put|save|split|unpack|use|write"
    )
    order = re.compile(rf"(^|[;,:] )(or )?({verbs}) (\w|$)")
    tried = [*map(message, range(len(CASES))), *(said(o[0], **o[1]) for o in OPTIONS), *others]
    remedies = set()
    for path in Path(bl.files.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        texts = (n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in docstrings)
        found = (order.search(text) for text in texts if isinstance(text, str))
        remedies |= {match.string[match.start(3) :] for match in found if match}
    remedies -= {"name names label"}  # a list of headings
    assert len(remedies) > 50
    assert {remedy for remedy in remedies if not any(remedy in text for text in tried)} == set()
