"""Maps as their programs export them, and the formats that are refused by name."""

import gzip
import io
import json
import math
import pickle
import random
import re
import struct
import zipfile

import pytest
from loading import FOUR, assert_the_four, read, refusal, table

import badto_lite as bl


def zipped(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def kml(*parts):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><name>Campus</name>{''.join(parts)}</Document></kml>"
    )


def point(name):
    return "<Point><coordinates>\n  {},{},0\n</coordinates></Point>".format(*FOUR[name])


def at(text):
    return f"<Point><coordinates>{text}</coordinates></Point>"


def mark(name, more="", shape=None, **data):
    fields = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in data.items())
    return (
        f"<Placemark><name><![CDATA[{name}]]></name>{more}<styleUrl>#icon</styleUrl>"
        f"<ExtendedData>{fields}</ExtendedData>"
        f"{point(name) if shape is None else shape}</Placemark>"
    )


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(*features, crs=None):
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **system, "features": features})


LINE = "<LineString><coordinates>1,2,0 3,4,0</coordinates></LineString>"
MY_MAPS = kml(
    '<Style id="icon"><IconStyle><Icon><href>images/icon-1.png</href></Icon></IconStyle></Style>',
    "<Folder><name>Masts</name>",
    mark("Hub", "<description>battery: 20.0<br/>source: </description>", battery="20.0", source=""),
    mark("East", battery="", source="yes", gx_media_links="photo"),
    mark("Path", shape=LINE),
    "</Folder><Folder><name>More</name><Folder>",
    mark("North", "<description><![CDATA[By the oak<br>Battery: 45 %]]></description>"),
    mark("Far", shape=f"<MultiGeometry>{point('Far')}<Polygon/></MultiGeometry>", Battery="7,5"),
    "</Folder></Folder>",
)
GPX = """<gpx xmlns="http://www.topografix.com/GPX/1/1" xmlns:my="urn:my" version="1.1">
<metadata><name>Walk</name></metadata>
<wpt lat="59.9" lon="10.7"><ele>12</ele><name>Hub</name><desc>battery=20</desc><src>GPS</src></wpt>
<wpt lat="59.9" lon="10.718"><name>East</name><type>Source</type><link><type>x</type></link></wpt>
<wpt lat="59.912" lon="10.7"><name>North</name>
<extensions><my:battery>45</my:battery></extensions></wpt>
<wpt lat="59.9125" lon="10.718"><name>Far</name><cmt>Battery: 7.5</cmt></wpt>
<rte><rtept lat="1" lon="2"/></rte><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>
"""
GEOJSON = geojson(
    feature("Point", [*FOUR["Hub"], 12], Name="Hub", battery=20, source=False, lat=1, x=2),
    feature("Point", FOUR["East"], Name="East", battery=None, source=True),
    feature("Polygon", [[[0, 0], [1, 1], [0, 1], [0, 0]]], Name="Lawn"),
    feature("MultiPoint", [FOUR["North"]], Name="North", battery="45%", tags={"a": [1]}),
    {
        "type": "Feature",
        "properties": {"Name": "Far", "battery": 7.5},
        "geometry": {
            "type": "GeometryCollection",
            "geometries": [{"type": "Point", "coordinates": FOUR["Far"]}, {"type": "LineString"}],
        },
    },
    crs="urn:ogc:def:crs:OGC:1.3:CRS84",
)
WKT = f"""WKT,name,description,battery,source
"POINT (10.7 59.9)",Hub,"Two lines:
3 by 4",20,
"POINT (10.718 59.9)",East,,100,yes
"LINESTRING ({", ".join(["10.123456 59.123456"] * 9000)})",Path,,,
"MULTIPOINT ((10.7 59.912))",North,,45,
"GEOMETRYCOLLECTION (POINT (10.718 59.9125), POLYGON ((0 0, 1 1, 0 1, 0 0)))",Far,,7.5,
"""
MAPS = {
    "kml": MY_MAPS,
    "kml after blank lines": "\ufeff\n\n" + MY_MAPS,
    "kml in UTF-16": MY_MAPS.replace("UTF-8", "UTF-16").encode("utf-16"),
    "kml with a prefix": re.sub(r"<(/?)(?=\w)", r"<\1k:", MY_MAPS).replace("xmlns", "xmlns:k"),
    "kmz": zipped({"images/big.png": bytes(6_000_000), "doc.kml": MY_MAPS, "__MACOSX/a.kml": "?"}),
    "kmz of layers": zipped({"doc.kml": kml("<NetworkLink/>"), "layers/a.KML": MY_MAPS}),
    "gpx": GPX,
    "geojson": GEOJSON,
    "wkt": WKT,
}


@pytest.mark.parametrize("kind", MAPS)
def test_points_come_with_their_names_batteries_and_source(kind):
    network, notices = read(MAPS[kind])
    assert_the_four(network)
    assert (network.source, network.battery.tolist()) == (1, [20, 100, 45, 7.5])
    assert re.search(r"lines and polygons \(2\) are skipped", notices)


def test_a_point_with_no_battery_level():
    network, notices = read(kml(mark("Hub", battery=9), mark("East"), mark("Far", battery=8)))
    assert network.battery.tolist() == [100, 50, 8]
    assert "placemark 2 ('East'): this has no battery level" in notices


def test_fields_as_a_gis_writes_them_and_in_a_declared_encoding():
    data = "<SchemaData><SimpleData name='Name'>Łódź</SimpleData></SchemaData>"
    text = kml(f"<Placemark><ExtendedData>{data}</ExtendedData>{point('Hub')}</Placemark>")
    assert read(text.replace("UTF-8", "ISO-8859-2").encode("iso-8859-2"))[0].names == ("Łódź",)


def test_options_on_a_map():
    text = kml(
        *(mark(name, Akku=10 + j, ref=f"M{j}", charge="2 EUR") for j, name in enumerate(FOUR))
    )
    assert re.search("placemark 1 .'Hub'., battery: '2 EUR'.*columns=\"battery=\"", refusal(text))
    network, _ = read(text, columns="battery=akku,name=ref", source_terminal="M3")
    assert (network.names[0], network.battery.tolist()) == ("M0", [10, 11, 12, 100])
    assert read(text, columns="battery=")[0].battery[1] == 50
    assert "no column is headed 'level'" in refusal(text, columns="battery=level")
    assert "no order of columns" in refusal(text, columns="name,x,y")
    assert "only for xlsx" in refusal(text, sheet="A")


@pytest.mark.parametrize(
    ("points", "crs"),
    [
        ([(597000, 6643000), (597300, 6643400)], "urn:ogc:def:crs:EPSG::25832"),
        ([(597000, 6643000), (597300, 6643400)], None),
        ([(4597000, 5643000), (4597300, 5643400)], "EPSG:4647"),
        ([(0, 0), (30, 40)], "EPSG:27700"),
    ],
)
def test_a_projected_map_is_not_taken_for_degrees(points, crs):
    network, notices = read(geojson(feature("MultiPoint", points), crs=crs))
    assert network == bl.Network(points) and "read as a plane" in notices


def test_web_mercator_is_not_taken_for_metres():
    def mercator(lon, lat):
        return [6378137 * math.radians(lon), 6378137 * math.asinh(math.tan(math.radians(lat)))]

    points = [mercator(*place) for place in FOUR.values()]
    assert_the_four(read(geojson(feature("MultiPoint", points), crs="EPSG:3857"))[0], named=False)
    cells = "\n".join(f"SRID=3857;POINT({x} {y})" for x, y in points)
    assert_the_four(read("id,geom\n" + cells.replace("SRID", "a,SRID"))[0], named=False)


def test_the_user_may_say_what_a_maps_coordinates_are():
    floor = geojson(feature("MultiPoint", [(0, 0), (30, 120)]))
    assert 'columns="lat,lon"' in refusal(floor)
    assert read(floor, columns="x,y")[0] == bl.Network([(0, 0), (30, 120)])
    turned = geojson(feature("MultiPoint", [place[::-1] for place in FOUR.values()]))
    assert_the_four(read(turned, columns="lat,lon")[0], named=False)


def test_geojson_without_a_collection():
    one = feature("Point", [1, 2], title="Mast")
    assert read(json.dumps(one))[0].names == read(json.dumps([one]))[0].names == ("Mast",)
    assert len(read(json.dumps({"type": "MultiPoint", "coordinates": [[1, 2], [1, 3]]}))[0]) == 2
    ids = geojson(*({**feature("Point", [1, j]), "id": f"n{j}"} for j in (1, 2)))
    assert read(ids)[0].names == ("n1", "n2")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (kml(), "no points; put a marker"),
        (kml(mark("Path", shape=LINE)), r"only lines and polygons \(1\)"),
        (kml("<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"), "up to date"),
        (kml(mark("Hall", "<address>1 High St</address>", "")), "an address is not enough"),
        (kml(mark("Hub", shape="<Point/>")), "no coordinates"),
        (kml(mark("Hub", shape=at("10,7 59,9"))), r"placemark 1 \('Hub'\), lon: .*not a number"),
        (kml(mark("Hub", battery=120)), "battery: '120' is out of range"),
        (kml(mark("Hub", source=1), mark("Far", source=1)), "the source already"),
        (kml(*[mark("Hub")] * 501), "501 terminals"),
        (MY_MAPS[:400], "XML is damaged.*line 2"),
        ("<gpx><trk/></gpx>", "only lines and polygons"),
        ('<gpx><wpt lat="600000" lon="500000"/></gpx>', "out of range"),
        (GEOJSON[:99], "JSON is damaged"),
        ("[" * 100_000, "JSON is damaged"),
        (geojson({"type": "Feature", "geometry": None}), "no coordinates"),
        (geojson(feature("Point", [1, math.nan])), "'nan' is not a number"),
        (geojson(feature("Point", [[1, 2]])), "feature 1"),
        ('WKT,name\n"LINESTRING (1 2, 3 4)",Path', "only lines and polygons"),
        (table("name,geom", "{name},SRID=432{j};POINT(1 2)"), "different SRIDs"),
        (zipped({"doc.kml": MY_MAPS})[:-30], "damaged"),
        (zipped({"doc.kml": MY_MAPS}, zipfile.ZIP_BZIP2), "save it again"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_maps_that_are_refused(content, words):
    assert re.search(words, refusal(content))


def test_no_entity_is_expanded(tmp_path):
    other = tmp_path / "other.txt"
    other.write_text("private words")
    for entities in f'<!ENTITY a SYSTEM "{other.as_uri()}">', '<!ENTITY b "x"><!ENTITY a "&b;&b;">':
        text = f"<!DOCTYPE kml [{entities}]><kml>{mark('Hub', battery='&a;')}</kml>"
        for content in text, text.encode("utf-16"), zipped({"doc.kml": text}):
            message = refusal(content)
            assert "never expanded" in message and "private" not in message


@pytest.mark.parametrize(("name", "limit"), [("doc.kml", 5), ("xl/workbook.xml", 20)])
def test_unpacking_stops_at_the_limit_whatever_size_is_claimed(name, limit):
    honest = zipped({name: bytes(limit * 1_100_000)})
    assert f"limit of {limit} MB" in refusal(honest)
    lying = honest.replace(struct.pack("<I", limit * 1_100_000), struct.pack("<I", 100))
    assert "damaged" in refusal(lying)


def test_the_limit_is_for_all_layers_together():
    assert "limit of 5 MB" in refusal(zipped({f"{j}.kml": bytes(2_000_000) for j in range(3)}))


def test_deep_folders():
    assert len(read(kml("<Folder>" * 5000, mark("Hub"), "</Folder>" * 5000))[0]) == 1


FOREIGN = [
    ("PDF", b"%PDF-1.7\n1 0 obj\n3 4"),
    ("PNG", b"\x89PNG\r\n\x1a\n\0"),
    ("RTF", rb"{\rtf1 1 2\par 3 4}"),
    ("a shapefile", struct.pack(">i20xi", 9994, 50)),
    ("dBase", struct.pack("<4BIHH20x", 3, 124, 5, 17, 4, 65, 11)),
    ("zipped shapefile", zipped({"a.shp": "", "a.dbf": "", "a.shp.xml": ""})),
    (".prj", 'PROJCS["UTM",GEOGCS["WGS 84",6378137,298.25]]'),
    ("GeoPackage", b"SQLite format 3\0"),
    ("OpenDocument", zipped({"mimetype": "", "content.xml": ""})),
    ("Word", zipped({"[Content_Types].xml": "", "word/document.xml": ""})),
    ("zip archive", zipped({"site.csv": "x,y\n1,2"})),
    ("gzip", gzip.compress(b"x,y\n1,2", mtime=0)),
    ("pickle", pickle.dumps([(1, 2)])),
    ("Parquet", b"PAR1\x15\x04\0"),
    ("DXF", "  0\r\nSECTION\r\n  2\r\nHEADER\r\n"),
    ("NMEA", "$GPGGA,120000,5130.500,N,00007.500,W,1,08"),
    ("HTML", "<!DOCTYPE html>\n<p>1 2<br>3 4"),
    ("HTML", "<table><tr><td>1</td><td>2</td></tr></table>"),
    ("OpenStreetMap", '<?xml version="1.0"?><osm><node lat="1" lon="2"/></osm>'),
    ("GraphML", '<graphml xmlns="urn:g"><graph/></graphml>'),
    ("neither KML nor GPX", "<sites><site>1 2</site></sites>"),
    ("not GeoJSON", '[\n{"x": 1, "y": 2},\n{"x": 3, "y": 4}\n]'),
    ("not GeoJSON", '{\n"x": [0, 650, 200, 900],\n"y": [0, 10, 620, 700]\n}'),
    ("not GeoJSON", "[[1, 2], [3, 4]]"),
    ("JSON Lines", '{"x": 1, "y": 2}\n{"x": 3, "y": 4}\n'),
    ("TopoJSON", '{"type": "Topology", "arcs": []}'),
    ("Esri JSON", '{"geometryType": "esriGeometryPoint", "features": []}'),
    ("notebook", '{"cells": [], "nbformat": 4}'),
    ("YAML", "- name: A\n  x: 1\n  y: 2\n- name: B\n  x: 3\n  y: 4"),
    ("YAML", "# Our farm\npoints:\n- [1, 2, 3, 4]\n- [5, 6, 7, 8]\n"),
    ("YAML", "x: [0, 650, 200,\n    1, 2, 3]\ny: [0, 10, 620,\n    4, 5, 6]"),
    ("YAML", "layout:\n  x:\n  - 0.0\n  - 650.0\n  y:\n  - 0.0\n  - 10.0"),
    ("YAML", "a: {x: 1, y: 2}\nb: {x: 3, y: 4}"),
    ("TOML", "[layout]\nx = [0, 650, 200, 900]\ny = [0, 10, 620, 700]"),
    ("GML graph", "graph [\n node [ id 1 x 2 y 3 ]\n]"),
    ("Pajek", '*Vertices 2\n1 "a" 0.1 0.2\n2 "b" 0.3 0.4\n*Edges'),
    ("DIMACS", "c graph\np edge 3 2\ne 1 2\ne 2 3"),
]


@pytest.mark.parametrize(("name", "content"), FOREIGN, ids=[name for name, _ in FOREIGN])
def test_other_formats_are_refused_by_name(name, content):
    assert re.search(f"this is [^;]*{name}[^;]*; .+", refusal(content))


@pytest.mark.parametrize(
    "top",
    [
        "[Survey]",
        "<draft>",
        "[1] Survey",
        "{draft}",
        "Site: farm",
        "Notes:\n - by tape",
        "---\na:\n  b: c\n---",
    ],
)
def test_a_title_does_not_make_a_table_another_format(top):
    for header in "", "x,y\n":
        assert read(f"{top}\n{header}0,0\n30,40")[0] == bl.Network([(0, 0), (30, 40)])


@pytest.mark.parametrize("kind", ["kml", "kmz of layers", "gpx", "geojson"])
def test_damaged_maps_give_a_network_or_an_input_error(kind):
    rng, outcomes = random.Random(0), set()
    sound = MAPS[kind] if isinstance(MAPS[kind], bytes) else MAPS[kind].encode()
    pieces = [b"", b"null", b"[]", b"{}", b"7", b'"', b",", b"-", b"e999", b"\xff", b"\\ud800"]
    for _ in range(100):
        words = re.split(rb"([\w.]+)", sound)
        for _ in range(rng.randint(0, 2)):
            words[rng.randrange(len(words))] = rng.choice(pieces)
        try:
            outcomes.add(type(read(b"".join(words))[0]))
        except bl.InputError:
            outcomes.add(bl.InputError)
    assert outcomes == {bl.Network, bl.InputError}


@pytest.mark.parametrize(
    "note",
    [
        "battery 45%",
        "Battery (%) = 45",
        "by the oak, battery: 45,0",
        "<b>Hut</b>SoC: 45",
        "<b>Battery:</b> 45<br>",
        "<strong>Battery</strong>: 45",
        "An old mast. Battery:&#160;45 %.",
        "Battery: 45% (in May)",
        "battery: 45 | owner: Ann",
        '<tr><th>FID</th><td>7</td></tr>\n<tr><th>Battery</th>\n<td class="a">45</td></tr>',
    ],
)
def test_a_battery_in_a_description(note):
    notes = f"<description><![CDATA[{note}]]></description>"
    credit = "<description>Source: a survey; 3 batteries</description>"
    network, notices = read(kml(mark("Hub", credit), mark("East", notes)))
    assert network.battery.tolist() == [100, 45] and "battery" not in notices


def test_a_description_may_hold_bare_tags():
    note = "<description>By the oak<br/>battery: 45</description>"
    assert read(kml(mark("Hub"), mark("East", note)))[0].battery[1] == 45


def test_a_marker_with_only_a_height_is_skipped():
    network, notices = read(kml(*map(mark, FOUR), mark("Hub", shape=at(",,0"))))
    assert_the_four(network)
    assert "is skipped" in notices


def test_any_field_of_a_description_can_be_asked_for():
    note = "<description><![CDATA[<td>Akku</td><td>{}</td><td>drain</td><td>2</td>]]></description>"
    text = kml(mark("Hub", note.format(9)), mark("East", note.format(45)))
    network, _ = read(text, columns="battery=Akku")
    assert (network.battery[1], network.drain.tolist()) == (45, [2, 2])


def test_a_kmz_gives_only_the_layers_that_its_main_file_links():
    link = "<NetworkLink><Link><href>{}</href></Link></NetworkLink>".format
    layers = {
        "old.kml": kml(mark("Far"), mark("Far")),
        "doc.kml": kml(mark("Hub"), link("my%20layers/a.kml")),
        "my layers/a.kml": kml(mark("East"), link("b.kml"), link("../doc.kml")),
        "my layers/b.kml": kml(mark("North"), mark("Far")),
    }
    network, notices = read(zipped(layers))
    assert_the_four(network)
    assert "'old.kml' is not linked" in notices and "elsewhere" not in notices

    layers = {"._a.kml": b"\0\5", "a.kml": kml(link("Files/B.KML#top"))}
    layers |= {"files/b.kml": kml(*map(mark, FOUR)), "files/old.kml": kml(mark("Far"))}
    assert_the_four(read(zipped(layers))[0])


@pytest.mark.parametrize(
    ("written", "name"),
    [("R&D", "R&D"), ("A &amp; B&#33;", "A & B!"), ("Caf&eacute;", "Café"), ("a\x0bb", "a b")],
)
def test_xml_that_map_programs_forgive(written, name):
    text = f'<gpx><wpt lat="1" lon="2" my:a="&"><name>{written}</name><my:b/></wpt></gpx>'
    assert read(text)[0].names == (name,)
    assert read(kml(mark(written, shape=at("1, 2"))))[0].names[0] == written.replace("\x0b", " ")


@pytest.mark.parametrize("gap", ["\n", "\r\n\r\n", "\n\x1e"])
def test_features_one_after_another(gap):
    lines = (json.dumps(feature("Point", place, name=name)) for name, place in FOUR.items())
    assert_the_four(read(gap[1:].strip("\r\n") + gap.join(lines))[0])


@pytest.mark.parametrize("first", ["1e-05 51.4", "+0.00001 51.4", " .00001 5.14E1"])
def test_a_first_shape_is_no_header(first):
    network, _ = read(f"Point ({first})\nPoint (0.5 51.4)")
    assert network == read("lon,lat\n0.00001,51.4\n0.5,51.4")[0]
