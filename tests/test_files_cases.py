"""Tables that are easily misread: each kind by its file in cases/, and by others of that kind."""

import re

import pandas as pd
import pytest
from loading import CASES, FOUR, advised, assert_the_four, length, read, refusal, table

import badto_lite as bl


def same_place(content, plain, **options):
    points = read("lat,lon\n" + plain)[0].points
    assert read(content, **options)[0].points == pytest.approx(points, abs=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        "ref_lonlat.csv",
        "xy_deg_unit.csv",
        "xy_lon_unit.csv",
        "gtfs_stops.txt",
        "station_lat.csv",
        "earth.kml",
        "earth.kmz",
        "qgis.geojson",
        "points.gpx",
        "wkt.csv",
        "onecell.csv",
    ],
)
def test_cases_that_hold_the_four(name):
    network, notices = read(CASES / name)
    assert_the_four(network)
    assert ("latitude first" in notices) == (name == "onecell.csv")


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        ("dms_space.csv", 1717.17),
        ("hemi_cols.csv", 2700.27),
        ("dms_colon.csv", 1157.34),
        ("dms_bare.txt", 1157.34),
    ],
)
def test_cases_with_a_known_length(name, metres):
    assert length(read(CASES / name)[0]) == pytest.approx(metres, abs=0.01)


@pytest.mark.parametrize(
    ("name", "names", "points", "notice"),
    [
        ("notes_bare.csv", "Mast Hut Gate", [(0, 0), (40, 10), (15, 60)], "name, x, y"),
        ("EN.csv", "A B C", [(0, 0), (500, 0), (0, 700)], ""),
        ("moteid.txt", "1 2 3", [(21, 23), (24, 20), (19, 19)], ""),
        ("display.tsp", "1 2 3", [(0, 0), (3, 0), (0, 4)], "display positions"),
    ],
)
def test_cases_on_a_plane(name, names, points, notice):
    network, notices = read(CASES / name)
    assert network == bl.Network(points, names=names.split()) and notice in notices


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("utm_zones.csv", "'31U' and '32U'"),
        ("swapped_us.csv", "may be swapped"),
        ("windio4.yaml", "YAML.*export a CSV"),
        ("steinlib.stp", "SteinLib"),
    ],
)
def test_cases_that_are_refused(name, words):
    assert re.search(words, refusal(CASES / name))


def test_the_other_cases():
    same_place(CASES / "addr.csv", "59.9,10.7\n59.91,10.71\n59.92,10.73")
    same_place(CASES / "lon_west_heading.csv", "53.26,-9.05\n53.26,-9.07")
    assert read(CASES / "addr.csv")[0].names == ("Mast", "Hut", "Gate")
    notes = CASES / "notes_bare.csv"
    assert read(notes, columns="name,x,y,-")[0] == read(notes)[0]
    assert re.search(
        r"line 6: .*far from the rest, at \(0, 0\)", read(CASES / "null_island.csv")[1]
    )
    network, notices = read(CASES / "bare_xyz.txt")
    assert network.battery.tolist() == [100, 35, 48.1] and advised(notices) == "x,y,-"
    swapped = CASES / "swapped_us.csv"
    same_place(swapped, "42.01,-93.51\n42.02,-93.52", columns=advised(refusal(swapped)))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,X (°),Y (°)", "{name},{lon},{lat}"),
        ("name;x_deg;y_deg", "{name};{lon};{lat}"),
        ("name,X (Latitude),Y (Longitude)", "{name},{lat},{lon}"),
        ("name,x [decimal degrees],y", "{name},{lon},{lat}"),
        ("name,x,y", "{name},{lon}°,{lat}°"),
        ("name,x,y", "{name},{lat} N,{lon} E"),
        ("name,X_lon,Y_lat", "{name},{lon},{lat}"),
        ("name,xlong,ylat", "{name},{lon},{lat}"),
        ("name,geometry.location.lat,geometry.location.lng", "{name},{lat},{lon}"),
        ("bus stop name,bus stop lat,bus stop lon", "{name},{lat},{lon}"),
        ("name,size_x,size_y,SiteLatitude,SiteLongitude", "{name},3,{j},{lat},{lon}"),
        ("Stops, 2021, 3\nstop_name,stop_lat,stop_lon,zone_id", "{name},{lat},{lon},{j}"),
        ("name,lat,lon,dest_lat,dest_lon", "{name},{lat},{lon},1,{j}"),
        ("name,lat,lon,side", "{name},{lat},{lon},N"),
        ("name,Lat/Long", '{name},"({lat}, {lon})"'),
        ("name;lnglat", "{name};[{lon},{lat}]"),
        ("name,GPS", "{name},{lat}N {lon}E"),
        ("name,geom", "{name},SRID=4326;POINT({lon} {lat})"),
        ("geometry\tname", "Point Z ({lon} {lat} 12)\t{name}"),
        ("", '{name},"{lat}, {lon}"'),
        ("", "{name},POINT ({lon} {lat})"),
        ("", "{name} {lat} N {lon} E"),
        ("", "{lon}E,{lat}N,{name}"),
        ("", "{name},{lat}°,{lon}°"),
    ],
)
def test_degrees_under_many_headings(header, row):
    assert_the_four(read(table(header, row))[0])


@pytest.mark.parametrize(
    "content",
    [
        CASES / "degrees_in_xy.csv",
        CASES / "bare_latlon.txt",
        table("id;x;y", "{j};{lon};{lat}").replace(".", ","),
        table("", "{name} {lat} {lon}"),
        table("name,Easting,Northing", "{name},{lon},{lat}"),
    ],
)
def test_unmarked_degrees_stay_planar_and_the_notice_mends_it(content):
    network, notices = read(content)
    (notice,) = (line for line in notices.splitlines() if "look like degrees" in line)
    assert length(network) == pytest.approx(0.0425, abs=1e-4)
    network, notices = read(content, columns=advised(notice))
    assert_the_four(network, named=False)
    assert "look like" not in notices and "is read as" not in notices


@pytest.mark.parametrize(
    ("text", "doubted"),
    [
        ("x,y\n-122.42,37.77\n-74.01,40.71\n-87.63,41.88", True),
        ("x,y\n139.69,35.69\n-99.13,19.43\n18.42,-33.92", True),
        ("x,y\n-0.12,51.5\n0.01,51.48", True),
        ("x [m],y [m]\n10.7,59.9\n10.718,59.9", False),
        ("x,y\n0.61,0.72\n0.83,0.75", False),
        ("x,y\n1.25,3.5\n80.75,44.25\n20,60", False),
        ("x,y\n21.5,23\n24.5,20", False),
    ],
)
def test_what_looks_like_degrees(text, doubted):
    assert ("look like degrees" in read(text)[1]) == doubted


def test_columns_have_the_last_word():
    for name, columns in [("xy_deg_unit.csv", "name,x,y"), ("station_lat.csv", "name,y,x")]:
        network, notices = read(CASES / name, columns=columns)
        assert network.points.tolist() == [list(p) for p in FOUR.values()] and "degrees" in notices
    pairs = table("name,at", '{name},"{lon}, {lat}"')
    assert_the_four(read(pairs, columns=advised(read(pairs)[1]))[0])
    shapes = "WKT\nPOINT (1.5 2.5)\nPOINT (3 4)"
    assert read(shapes, columns=advised(read(shapes)[1]))[0] == bl.Network([(1.5, 2.5), (3, 4)])
    trips = table("name,start_lat,start_lon,end_lat,end_lon", "{name},{lat},{lon},1,{j}")
    assert_the_four(read(trips, columns=advised(refusal(trips)))[0])


@pytest.mark.parametrize("note", ["Unit 3 12 High St", "a;1;2", "3|4|5", "a\t1\t2", '"1, 2\n3 4"'])
@pytest.mark.parametrize(
    ("header", "columns"),
    [("", None), ("", "name,x,y,-"), ("Ort,Ost,Nord,Text\n", "name=Ort,x=Ost,y=Nord")],
)
def test_commas_cut_whatever_the_text_holds(note, header, columns):
    text = f"{header}A,0,0,{note}\nB,40,10,{note}\nC,15,60,\n"
    assert read(text, columns=columns)[0] == bl.Network(
        [(0, 0), (40, 10), (15, 60)], names=["A", "B", "C"]
    )


def test_an_address_may_come_first_and_commas_may_still_be_text():
    for text in [
        "Unit 3 12 High St,0,0\nUnit 4 18 Low St,40,10",
        "A;0;0;rooms 1,2,3\nB;40;10;rooms 4,5,6",
        'A 0,0 0,0 "rooms 1,2,3"\nB 40,0 10,0 "rooms 4,5,6"',
    ]:
        assert read(text)[0].points.tolist() == [[0, 0], [40, 10]]


SOUTH_WEST = "-33.5,-70.5\n-33.25,-70.75"


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,Lat hemisphere,Lon hemisphere\n33.5,70.5,South,West\n33.25,70.75,s,w",
        "lat,dir,lon,dir\n33.5,S,70.5,W\n-33.25,S,70.75,W",
        "GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef\n33.5,S,70.5,W\n33.25,S,70.75,W",
        "lat,lon,hemisphere\n33.5,70.5,SW\n33.25,70.75,SW",
        "lat,lon,N/S\n33.5,-70.5,S\n33.25,-70.75,S",
        "lat_S,lon_W\n33.5,70.5\n33.25,70.75",
        "Latitude (degrees south),West longitude\n33.5,70.5\n33.25,70.75",
        "Latitude (S),Longitude (W)\n-33.5,-70.5\n-33.25,-70.75",
        "33.5,S,70.5,W\n33.25,S,70.75,W",
        "lat,NS,lon,EW\n3330.000,S,07030.000,W\n3315.000,S,07045.000,W",
        "lat,lon\n3330.000S,07030.000W\n3315.000S,07045.000W",
        "lat,lon\nS33 30.000,W070 30.000\nS 33° 15.000',W 70° 45.000",
        "lat,lon\n33d30m00sS,70d30m00sW\n-33d15m,-70d45m00s",
        "lat,lon\n33-30-00S,070-30-00W\n33:15S,70:45:00.0W",
        "lat;lon\n33 deg 30' 0.00\" S;70 deg 30' 0.00\" W\n33º15′0″S;70˚45’00,0”W",
        "S33 30.000 W070 30.000\nS33 15.000 W070 45.000",
        "33 30 00 S, 70 30 00 W\n33 15 00 S, 70 45 00 W",
        "70°30'W\t33°30'S\n70°45'W\t33°15'S",
    ],
)
def test_hemispheres_and_angles(text):
    same_place(text, SOUTH_WEST)


def test_a_column_of_compass_letters_that_may_be_something_else():
    text = "lat,lon,side\n33.5,70.5,S\n33.25,70.75,S"
    same_place(text, "33.5,70.5\n33.25,70.75")
    same_place(text, "-33.5,70.5\n-33.25,70.75", columns=advised(read(text)[1]))
    assert (
        "not read as the hemisphere" in read(CASES / "hemi_cols.csv", columns="name,lat,-,lon")[1]
    )
    same_place("lat,Longitude (west negative)\n1,2\n2,3", "1,2\n2,3")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,NS,lon,EW\n-33.5,N,70.5,W", "marked N"),
        (
            "lat,NS,lon,EW\n33.5,S,70.5,W\n33.5,,70.5,W",
            r"line 3, column 2 \(ns\): the cell is empty",
        ),
        ("lat,lon,hemisphere\n33.5,70.5,Süd\n33.5,70.5,Nord", "'hemisphere' is not all N and S"),
        ("lat,lon,hemisphere\n33.5,70.5,Süd\n33.6,70.5,Süd", "'hemisphere' is not all N and S"),
        ("lat,lon (W)\n51.5,0.1\n51.5,-0.1", "either side"),
        ("lat_deg,lat_min,lon_deg,lon_min\n51,30,0,7", "'lat_min' holds minutes"),
        ("lat,lon\n51 75 00 N,0 0 0 E", "not a number"),
        ("lat,lon\n51.5 30,0.5", "not a number"),
        ("lat,lon\n5130.500,30.500", "out of range"),
        ("lat,lon\n6640210,512300", 'columns="y=lat,x=lon"|columns="x=lon,y=lat"'),
        ("x,y,UTM zone\n705000,5765000,31\n295000,5765000,32", "'31' and '32'"),
        ("A 31U 705000 5765000\nB 32U 295000 5765000", "'31U' and '32U'"),
        ("E,N,zone\n500000,500,36N\n500000,9999500,36M", "'36N' and '36M'"),
        ("x,y,hemisphere\n500000,500,N\n500000,9999500,S", "'N' and 'S'"),
        ("x,y,EPSG\n705000,5765000,25831\n295000,5765000,25832", "'25831' and '25832'"),
        ("x,y,unit\n1,2,km\n300,400,m", "'km' and 'm'"),
        ('name,at\nA,"1.5, 2.5"\nB,unknown', "line 3.*'unknown' is not a pair"),
    ],
)
def test_what_changes_the_meaning_is_refused_if_it_cannot_be_used(text, words):
    assert re.search(words, refusal(text))


@pytest.mark.parametrize(
    "text",
    [
        "x,y,zone\n0,0,1\n30,40,2",
        "x,y,zone\n500000,6000000,1\n500030,6000040,2",
        "x,y,zone\n500000,6200000,32U\n500000,6300000,32V",
        "x,y,unit\n0,0,A\n30,40,B",
    ],
)
def test_a_zone_may_be_only_a_part_of_the_site(text):
    assert len(read(text)[0]) == 2


def test_zones_that_the_user_skips():
    assert "'31U' and '32U'" in read(CASES / "utm_zones.csv", columns="name,-,x,y")[1]


@pytest.mark.parametrize(
    ("text", "doubted"),
    [
        ("0 0 1.5\n40 10 2.5\n15 60 0.75", True),
        ("0 0 71\n40 10 75\n15 60 78", True),
        ("512300 6640210 2\n512710 6640190 95", True),
        ("0 0 100\n40 10 75\n15 60 78", False),
        ("0.4 0.2 38\n0.1 0.3 88.6\n0.9 0.9 7", False),
    ],
)
def test_a_third_number_may_be_a_height(text, doubted):
    assert ('columns="x,y,-"' in read(text)[1]) == doubted


@pytest.mark.parametrize(
    ("text", "stray"),
    [
        ("x,y\n512300,6640210\n0,0\n512710,6640190", "line 3"),
        (table("name,lon,lat", "{name},{lon},{lat}") + "\nSwapped,59.9,10.7", "line 6"),
        ("lon,lat\n5,60\n10,59\n0.0,0.0\n11,63\n19,69", "line 4"),
        ("x,y\n0,0\n900,900\n950,900\n900,950", None),
    ],
)
def test_a_terminal_far_from_the_rest(text, stray):
    found = re.search(r"(line \d): this lies far", read(text)[1])
    assert (found and found[1]) == stray


def test_other_roles_may_have_the_prefix_too():
    text = "mast_name,mast_x,mast_y,mast_battery,mast_source\nA,0,0,20,0\nB,3,4,30,1"
    assert read(text) == (bl.Network([(0, 0), (3, 4)], [20, 30], 1, ["A", "B"]), "")
    assert read("x,y,sensor battery,service charge\n0,0,9,1\n3,4,30,200")[0].battery[1] == 30
    assert read("UTM E,UTM N,valid\n0,0,1\n3,4,0")[0] == bl.Network([(0, 0), (3, 4)])


@pytest.mark.filterwarnings("ignore::badto_lite.Notice")
def test_a_data_frame_of_shapes():
    shapes = [f"POINT ({lon} {lat})" for lon, lat in FOUR.values()]
    assert_the_four(bl.load(pd.DataFrame({"name": list(FOUR), "geometry": shapes})))


@pytest.mark.parametrize(
    "text",
    [
        "Positions (x, y)\nSmith, J\t1.5\t200.5\na;b\t3\t400.5",
        "North site, east wing\n# id\tx\ty\n10\t1.5\t200.5\n20\t3\t400.5",
        '1,5 200,5 "Smith, J"\n3,0 400,5 "Room 1, 2"',
        "N 1.5 200.5 N\nE 3 400.5 N",
        "x,y,crs\n1.5,200.5,ok\n3,400.5,to do",
        "# y,note,x\n200.5,Unit 3 12,1.5\n400.5,Unit 4 18,3",
        "Point (a),1.5,200.5\nPolygon,3,400.5",
        "```csv\nx,y\n1.5,200.5\n3,400.5\n```",
        "WKT;fid\nPoint (1.5 200.5);1\nPoint (3 400.5);2",
    ],
)
def test_tables_that_only_look_like_something_else(text):
    assert read(text)[0].points.tolist() == [[1.5, 200.5], [3, 400.5]]


def test_angles_that_a_spreadsheet_has_rewritten():
    same_place("lat,NS,lon,EW\n5130.5,N,7.5,W\n5130,N,30,E", "51 30.5,-0.125\n51.5,0.5")
    same_place("lat,NS,lon,EW\n5.15E+01,N,1E-2,W\n5.16E+01,N,0.5,E", "51.5,-0.01\n51.6,0.5")


def test_a_pair_with_only_a_blank_between():
    same_place("id,place\n1,59.9 10.7\n2,59.91 10.72", "59.9,10.7\n59.91,10.72")


def test_a_saved_map_loads_back_with_no_doubt(tmp_path):
    bl.save(bl.example("orchard"), tmp_path / "site.csv")
    assert read(tmp_path / "site.csv") == (bl.example("orchard"), "")


def test_degrees_under_foreign_headings_are_doubted_even_when_named_x_and_y():
    text = table("Ort,Länge,Breite", "{name},{lon},{lat}")
    network, notices = read(text, columns=advised(refusal(text)).removesuffix(",battery"))
    assert network.points[0].tolist() == [10.7, 59.9]
    assert_the_four(read(text, columns=advised(notices))[0])
    assert "may be degrees" in read(CASES / "degrees_in_xy.csv", columns="x,y,name")[1]
