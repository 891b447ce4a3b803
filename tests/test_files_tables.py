"""Tables as people save them: each loads as meant, says what it guessed, or says what is wrong."""

import io
import math
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import badto_lite as bl

pytestmark = pytest.mark.filterwarnings("error::badto_lite.Notice")

POINTS = [(0.5, 2.25), (-3, 1400.5), (7.125, 0)]
LEVELS = [90, 45.5, 12]
PLAIN = bl.Network(POINTS, LEVELS)
NAMED = bl.Network(POINTS, LEVELS, names=["Café", "Hall B", "Mühle"])
CSV = "name,x,y,battery\nCafé,0.5,2.25,90\nHall B,-3,1400.5,45.5\nMühle,7.125,0,12\n"
BARE = "0.5 2.25 90\n-3 1400.5 45.5\n7.125 0 12\n"
BODY = BARE.replace(" ", ",")


def upload(content, name="site.csv"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def load(content, **options):
    return bl.load(upload(content), **options)


def told(content, **options):
    """The network, and all its notices as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        network = load(content, **options)
    assert all(w.category is bl.Notice and w.filename == __file__ for w in caught)
    return network, "\n".join(str(w.message) for w in caught)


def workbook(percent_column=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[percent_column] if percent_column else ():
            cell.number_format = "0%"
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


MESSY = {
    **{code: CSV.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "utf-32": CSV.encode("utf-32"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "no last line end": CSV.strip(),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", " | "),
    "semicolons": CSV.replace(",", ";"),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CSV.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CSV),
    "thousands": CSV.replace("1400.5", '"1,400.5"'),
    "French thousands": CSV.replace(",", ";").replace(".", ",").replace("1400", "1\u202f400"),
    "separator hint": "sep=;\n" + CSV.replace(",", ";"),
    "title": "Survey of 3 May 2021,,,\nby us\n\n" + CSV,
    "title naming x and y": "Our x and y positions\n" + CSV,
    "empty rows": "\n" + CSV.replace("\n", "\n,,,\n \n"),
    "empty columns": "".join(f",{line},,\n" for line in CSV.splitlines()),
    "comments": '# one, "two\n' + CSV.replace("90\n", "90 # full\n// next\n"),
    "padding": CSV.replace(",", "  ,\u00a0 "),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CSV),
    "per cent": CSV.replace("90", "90%").replace("45.5", "45.5 %"),
    "units": CSV.replace("name,x,y,battery", "Name,X [m],Y (m),Battery (%)"),
    "long headings": CSV.replace("name,x,y,battery", "Site name,posX,y_coord,BATTERY_LEVEL"),
    "survey headings": CSV.replace("name,x,y,battery", "Label,Easting,Northing,SoC"),
    "scientific": CSV.replace("1400.5", "1.4005E+03").replace("-3", "\u22123e0"),
    "order and extras": "battery,note,Y,X,name\n90,,2.25,.5,Café\n45.5,7,1400.5,-3,Hall B\n"
    "12,far,0,+7.125,Mühle",
    "blanks": CSV.replace("Hall B", '"Hall B"').replace("x,y", "X [m],Y [m]").replace(",", "   "),
}


@pytest.mark.parametrize("mess", MESSY)
def test_mess_gives_the_clean_network(mess):
    assert load(MESSY[mess]) == NAMED


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        BODY,
        BODY.replace(",", " , "),
        BODY.replace(",", ",\t"),
        BARE.replace(".", ","),
        BARE.replace(" ", ";").replace(".", ","),
        BARE.replace(" ", "\t", 4),
        BARE.replace("90", "90  # the source"),
        "3\n" + BARE,
        "The layout of our campus\n" + BARE,
        "Layout,,\n" + BODY,
        "# y x battery\n2.25 0.5 90\n1400.5 -3 45.5\n0 7.125 12",
        "# y x battery\n2.25,0.5,90\n1400.5,-3,45.5\n0,7.125,12",
        "y,x,battery\n2.25\t0.5\t90\n1400.5\t-3\t45.5\n0\t7.125\t12",
        "#,x,y,battery\n0,0.5,2.25,90\n1,-3,1400.5,45.5\n2,7.125,0,12",
    ],
)
def test_bare_columns(text):
    assert load(text) == PLAIN


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "SITE.CSV"
    path.write_text(CSV, encoding="utf-8")
    with open(path, "rb") as file:
        assert bl.load(path) == bl.load(str(path)) == bl.load(file) == bl.load(file) == NAMED
    assert bl.load(io.StringIO(CSV)) == NAMED


@pytest.mark.parametrize("data", [CSV.encode("cp1252"), CSV.encode().replace(b"\xc3\xa9", b"\xe9")])
def test_windows_text(data):
    network, notices = told(data)
    assert network == NAMED and "Windows-1252" in notices


@pytest.mark.parametrize(
    ("text", "second", "notice"),
    [
        ("x,y\n0,0\n3,4", ("1", 3, 4, 50), "batteries start at 50 %"),
        ("x,y,battery\n0,0,1\n3,4,0.45", ("1", 3, 4, 0.45), "the scale is 0 to 100"),
        ("x,y,Battery (V)\n0,0,3\n3,4,3.7", ("1", 3, 4, 3.7), "read as per cent"),
        ("x (m),y (km)\n0,0\n3,4", ("1", 3, 4, 50), "one unit"),
        ("1 5 6\n2 7 8\n3 9 9", ("2", 7, 8, 50), 'id, x, y; if that is wrong.*"x,y,battery"'),
        ("0 5 6 20\n1 7 8 30", ("1", 7, 8, 30), "id, x, y, battery"),
        ("11 5 6\n14 7 8", ("1", 14, 7, 8), 'x, y, battery; if that is wrong.*"id,x,y"'),
        ("a,5,6\nb,7,8", ("b", 7, 8, 50), "name, x, y"),
        ("1 a 5 6\n2 b 7 8", ("b", 7, 8, 50), "id, name, x, y"),
        ("name,x,y\na,0,0\n,3,4", ("1", 3, 4, 50), "line 3: a terminal with no name"),
        ("name,x,y\na,0,0\n#2,1,1\nc,3,4", ("c", 3, 4, 50), "line 3.*skipped as a comment"),
        ("name,x,y\n#1,0,0\n#2,3,4", ("#2", 3, 4, 50), "battery"),
        ("name,x,y\na,3,4\nTotal,3,4", ("Total", 3, 4, 50), "'Total' is read as a terminal"),
        ("x,y,lon,lat\n0,0,1,2\n3,4,1,2", ("1", 3, 4, 50), "those in 'x' and 'y' are read"),
        ("x,y,lon,lat\n0,0,1,2\n3,4,,", ("1", 3, 4, 50), "empty.*come from 'x' and 'y'"),
        ("x,y,source\n0,0,GPS\n3,4,map", ("1", 3, 4, 50), "marks no row"),
        ('x,y\n0,0\n"1,234",4', ("1", 1234, 4, 50), "'1,234' is read as 1234"),
        ("x\ty\n0\t0\n1,234\t4", ("1", 1.234, 4, 50), "'1,234' is read as 1.234"),
        ("x;y\n0,5;0\n1.234;4", ("1", 1234, 4, 50), "'1.234' is read as 1234"),
    ],
)
def test_each_guess_is_told(text, second, notice):
    network, notices = told(text)
    assert (network.names[1], *network.points[1], network.battery[1]) == second
    assert re.search(notice, notices)


def test_a_per_cent_sign_settles_the_last_column():
    assert load("0 5 0.6%\n1 7 0.8%") == bl.Network([(0, 5), (1, 7)], [0.6, 0.8])


@pytest.mark.parametrize("columns", ["x,y,battery", "x y battery", ["X", "Y", "Battery"]])
def test_named_columns_overrule_the_guess(columns):
    assert load("1 5 6\n2 7 8", columns=columns) == bl.Network([(1, 5), (2, 7)], [6, 8])


@pytest.mark.parametrize(
    "columns",
    ["x=Ost, y=nord, battery=Akku", {"x": "Ost", "y": "Nord", "battery": "Akku"}, "x,y,battery"],
)
def test_headings_in_another_language(columns):
    assert load("Lageplan\nOst,Nord,Akku\n" + BODY, columns=columns) == PLAIN


def test_columns_can_be_skipped_or_contradicted():
    assert load("9,8,1,2,30\n9,8,3,4,40", columns="-,-,x,y,battery").points[1].tolist() == [3, 4]
    network, _ = told("x,y,battery\n0,0,3300\n1,1,3100", columns={"battery": None})
    assert network.battery[1] == 50
    network, notices = told("x,y\n1,2", columns="y,x")
    assert network.points.tolist() == [[2, 1]] and "headed 'x' is read as y" in notices


@pytest.mark.parametrize(
    ("heading", "no", "yes"),
    [
        ("source", 0, 1),
        ("Is source", "", "x"),
        ("SOURCE", "no", "TRUE"),
        ("role", "mote", "Source"),
    ],
)
def test_source_marker(heading, no, yes):
    network = load(f"x,y,battery,{heading}\n0,0,20,{no}\n1,1,30,{yes}\n2,2,40,{no}")
    assert (network.source, network.battery.tolist()) == (1, [20, 100, 40])


@pytest.mark.parametrize("choice", ["Mühle", 2, "2"])
def test_choosing_the_source_keeps_the_first_rows_battery(choice):
    network = load(CSV, source_terminal=choice)
    assert (network.source, network.battery.tolist()) == (2, [90, 45.5, 100])


def test_a_name_wins_over_a_number_as_the_source():
    assert load("id,x,y,battery\n1,0,0,5\n2,1,1,5", source_terminal="1").source == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "site.csv: the file is empty"),
        ("\ufeff \r\n", "the file is empty"),
        ("x,y\n", "no terminals"),
        ("Dear all,\nsee you soon", "no coordinates"),
        ("name,age,height\nAnn,20,170", "line 1: the columns 'name', 'age', 'height' include no"),
        ("x,battery\n1,2", "include no coordinates"),
        ("1.5\n2.5\n3.5", "only one column"),
        ("x,y\n\n1,2\n3,", r"line 4, column 2 \(y\): the cell is empty"),
        ("x,y,battery\n1,2,\n3,4,5", r"line 2, column 3 \(battery\): the cell is empty"),
        ('name,x,y\n"a\nb",1,2\nc,?,4', r"line 4, column 2 \(x\): '\?' is not a number"),
        *[
            (f"x,y\n1,2\n{cell},4", r"line 3, column 1 \(x\): .* is not a number")
            for cell in ("nan", "inf", "1e999", "1_0", "#N/A", "#DIV/0!", "5%", "1.2.3", "3 m")
        ],
        ("1,2\n3,4\nabc,5", r"line 3, column 1 \(x\): 'abc'"),
        ("1.5 abc 50\n2 3 40", r"line 1, column 2 \(y\): 'abc'"),
        ("1.5 abc 50", r"line 1, column 2 \(y\): 'abc'"),
        ("1,5;2,5\n1,5;a,5", r"line 2, column 2 \(y\): 'a,5'"),
        ("x,y,battery\n0,0,120", r"line 2, column 3 \(battery\): '120' .* 0 to 100"),
        ("x,y,battery\n0,0,-1", "'-1' is out of range"),
        ("lon,lat\n53,120", r"column 2 \(lat\): '120' is out of range"),
        ("lon,lat\n53N,1E", r"column 1 \(lon\)"),
        ("x,y\n1,5,2,5", "line 2, column 3: the row has 4 cells.*decimals with a point"),
        ("name x y\nHall 2 3 4", "line 2.*quotes round a name"),
        ("1 2 50\n3 4\n5 6 70", "line 2, column 3: the row has 2 cells"),
        ('name,x,y\n"a,1,2\nb,3,4', "line 2: a quote"),
        ("x;y\n1,5;0\n2.5;0\n1.234;0", "line 4.*ambiguous"),
        ("x,y,X\n1,2,3", "could both be x"),
        ("5 1 2 3 4\n7 1 2 3 4", "no header to say"),
        ("x,y,source\n0,0,1\n1,1,1", "line 3.*line 2 is the source already"),
        ("x,y,source\n0,0,1\n1,1,2", "line 3.*neither yes nor no"),
        pytest.param("1 2\n" * 501, "501 terminals .* limit is 500", id="many"),
        pytest.param("1 2\n" * 100_000, "limit is 500", id="very many"),
        pytest.param("[1, 2], " * 9000, "line 1: .* limit of 20000 characters", id="one long line"),
        pytest.param(b" " * 5_000_001, "limit of 5 MB", id="large"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "save it as CSV or xlsx"),
        (b"PK\x03\x04 and no more", "not an xlsx workbook"),
        (b"\xff\xfex\0,", "UTF-16 text is damaged"),
    ],
)
def test_refusals_name_the_place_and_the_cause(content, message):
    with pytest.raises(bl.InputError, match=message) as refusal:
        load(content)
    assert str(refusal.value).startswith("site.csv") and "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "x,height"}, "role 'height'"),
        ({"columns": "x,battery"}, "name x and y"),
        ({"columns": "x,y,x"}, "no role twice"),
        ({"columns": 3}, "columns is 3"),
        ({"columns": "-,-,-,x,y"}, "5 columns are named, but it has 4"),
        ({"columns": "x=Ost"}, "no column is headed 'Ost'"),
        ({"problem": 2}, "only for OR-Library"),
        ({"sheet": "A"}, "only for xlsx"),
        ({"source_terminal": "Gym"}, "no terminals are named 'Gym'"),
        ({"source_terminal": 3}, "from 0 to 2"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bl.InputError, match=message):
        load(CSV, **options)


def test_what_is_not_a_file(tmp_path):
    for source, message in [
        (tmp_path / "gone.csv", "gone.csv: there is no such file"),
        (tmp_path, "it is a folder"),
        ("a\0b", "cannot be read"),
        ([(0, 0)], r"bl.Network\(points\)"),
    ]:
        with pytest.raises(bl.InputError, match=message):
            bl.load(source)


ROWS = [
    [name, *point, level] for name, point, level in zip(NAMED.names, POINTS, LEVELS, strict=True)
]
HEADER = ["name", "x", "y", "battery"]


def test_workbook_with_notes_a_title_and_per_cent_cells():
    rows = [[*row[:3], row[3] / 100] for row in ROWS]
    assert load(workbook("D", Notes=[["Hello"]], Site=[["Survey"], [], HEADER, *rows])) == NAMED


def test_workbook_with_two_layouts():
    data = workbook(Old=[HEADER, ROWS[0]], New=[HEADER, *ROWS])
    network, notices = told(data)
    assert len(network) == 1 and 'sheet="New"' in notices
    assert load(data, sheet="New") == NAMED
    with pytest.raises(bl.InputError, match="choose from 'Old', 'New'"):
        load(data, sheet="Newer")
    with pytest.raises(bl.InputError, match=r"sheet 'B', row 3, column 2 \(y\): 'two'"):
        load(workbook(A=[], B=[["x", "y"], [1, 2], [1, "two"]]))


def test_a_stored_number_is_not_swayed_by_a_typed_decimal_comma():
    network = load(workbook(A=[["x", "y", "battery"], [1.234, "2,5", 9], ["0,5", 1, 9]]))
    assert network.points.tolist() == [[1.234, 2.5], [0.5, 1]]


def test_a_workbook_that_unpacks_too_far():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(21_000_000))
    with pytest.raises(bl.InputError, match="limit of 20 MB"):
        load(out.getvalue())


def test_data_frames():
    frame = pd.DataFrame(ROWS, columns=HEADER)
    assert bl.load(frame) == bl.load(frame.set_index("name")) == NAMED
    assert bl.load(frame.convert_dtypes()) == NAMED
    assert bl.load(frame.set_index("name").rename_axis(None)) == NAMED
    assert bl.load(pd.DataFrame(np.column_stack([POINTS, LEVELS]))) == PLAIN
    assert bl.load(frame.assign(source=[False, True, False])).source == 1
    with pytest.raises(bl.InputError, match=r"DataFrame, row 1, column 3 \(y\): the cell is empty"):
        bl.load(frame.assign(y=[1, None, 2]))
    with pytest.raises(bl.InputError, match="no terminals"):
        bl.load(pd.DataFrame())


@pytest.mark.parametrize(
    ("rows", "east", "north"),
    [  # WGS 84's published lengths of a degree, times 0.01
        ("0,-0.005\n0,0.005", 0, 1105.74),
        ("10,59.995\n10,60.005", 0, 1114.12),
        ("10,60\n10.01,60", 558.00, 0),
        ("179.995,0\n-179.995,0", 1113.20, 0),
        ("10°00'36\"W,60 S\n10° W,S60", 558.00, 0),
    ],
)
def test_longitude_and_latitude_become_metres(rows, east, north):
    network, notices = told("Longitude,Latitude\n" + rows)
    assert network.points[1] - network.points[0] == pytest.approx([east, north], abs=0.02)
    assert "projected to metres" in notices and "stretch" not in notices


def test_a_wide_area_says_how_far_lengths_stretch():
    network, notices = told("lon,lat\n-30,0\n30,0")
    assert math.dist(*network.points) == pytest.approx(60 * 111_319.5, rel=1e-6)
    assert "up to 4.7 %" in notices  # (pi / 6) / sin(pi / 6)


PIECES = st.sampled_from(
    [
        *'\n\n\n,,;\t "#%.-01',
        "x",
        "y",
        "lon",
        "lat",
        "name",
        "source",
        "battery",
        "2.5",
        "1,234",
        "°",
    ]
)


@settings(max_examples=600)
@given(st.binary() | st.text().map(str.encode) | st.lists(PIECES, min_size=5).map("".join))
def test_arbitrary_bytes_give_a_network_or_an_input_error(content):
    try:
        assert isinstance(told(content)[0], bl.Network)
    except bl.InputError as error:
        assert str(error).startswith("site.csv")
