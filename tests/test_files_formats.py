"""OR-Library, TSPLIB and GeoSteiner files, the examples, and other people's samples."""

import io
import math
import random
import warnings

import pandas as pd
import pytest

import badto_lite as bl
from badto_lite.files import example_path

pytestmark = pytest.mark.filterwarnings("ignore::badto_lite.Notice")

ORLIB = " 2\n 2\n .1 .2\n .3 .4\n 3\n 0 0\n 1 0\n .5 .75\n"
TSP = """NAME : three
COMMENT : x y, and #3
DIMENSION: 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3.0e+00 4
3 9 1
DEMAND_SECTION
1 0
EOF
"""
# A triangle round a Steiner point at the origin, and one of its sides. The hex is never read.
FSTS = """V3

2
3
3.46 .0
0
0 .0
any machine
0
2
\t0 1 .0 .0
\t-.8660254 -.5 .0 .0
\t.8660254 -.5 .0 .0
\t1 1 1
\t3
\t3 1 2
\t3.0 .0
\t1
\t0 0 .0 .0
\t3
\t\t1 -1
\t\t-1 2
\t\t-1 3
\t1
\t1
\t2
\t2
\t2 1
\t1.7320508 .0
\t0
\t1
\t\t1 2
\t1
\t0
"""


def file(text):
    return io.BytesIO(text.encode())


def test_or_library():
    assert bl.load(file(ORLIB), problem=1) == bl.Network([(0.1, 0.2), (0.3, 0.4)])
    assert bl.load(file(ORLIB), problem=2) == bl.Network([(0, 0), (1, 0), (0.5, 0.75)])
    assert bl.load(file("1\n1\n.5 .25")) == bl.Network([(0.5, 0.25)])


def test_tsplib():
    with pytest.warns(bl.Notice, match="50 %"):
        assert bl.load(file(TSP)) == bl.Network([(0, 0), (3, 4), (9, 1)], names=[1, 2, 3])
    with pytest.warns(bl.Notice, match="not by its MAN_2D rule"):
        bl.load(file(TSP.replace("EUC", "MAN")))


def test_geo_is_latitude_first_in_degrees_and_minutes():
    geo = "NAME: a\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 -0.30 20.45\n2 0.15 20.45"
    degrees = bl.load(file("lat,lon\n-0.5,20.75\n0.25,20.75"))
    assert bl.load(file(geo)).points == pytest.approx(degrees.points, abs=1e-6)


def test_fsts_keep_the_files_order():
    a, b, c = (0, 1), (-0.8660254, -0.5), (0.8660254, -0.5)
    assert bl.read_fsts(file(FSTS)) == (
        bl.FST((2, 0, 1), 3, (c, a, b, (0, 0)), ((0, 3), (3, 1), (3, 2))),
        bl.FST((1, 0), 1.7320508, (b, a), ((0, 1),)),
    )
    assert bl.load(file(FSTS.replace("\n", "\r\n"))) == bl.Network([a, b, c])


@pytest.mark.parametrize(
    ("text", "problem", "message"),
    [
        (ORLIB, None, "holds 2 problems; choose one from 1 to 2"),
        (ORLIB, 3, "holds 2 problems"),
        (ORLIB, 0, "problem is 0"),
        (ORLIB.replace(" 1 0\n", ""), 2, "line 5: this should be the number"),
        (ORLIB.replace(" 2", " 3", 1), 1, "promises 3 problems but holds 2"),
        (ORLIB.replace(".4", "four"), 1, "line 4, column 2: 'four' is not a number"),
        ("NAME: a\nEDGE_WEIGHT_SECTION\n0 1 0", None, "distances, not coordinates"),
        (TSP.replace("EUC_2D", "EUC_3D"), None, "'EUC_3D'"),
        (TSP.replace("3 9 1\n", ""), None, "DIMENSION is '3', but it lists 2"),
        (TSP.replace("3 9 1", "3 9"), None, "line 8: there are 2 values"),
        (TSP.replace("EUC_2D", "GEO").replace(" 9 ", " 99 "), None, "line 8: this is not on Earth"),
        (FSTS.replace("V3", "V2"), None, "version 3"),
        (FSTS.replace("\n2\n", "\n1\n", 1), None, "line 3: its metric is not 2"),
        (FSTS[:-6], None, "ends too soon"),
        (FSTS + "2", None, "more in it than its 2 FSTs"),
        (FSTS.replace("3 1 2", "4 1 2"), None, "line 16: '4' cannot be a terminal"),
        (FSTS.replace("-1 3", "-1 2"), None, "line 23: .* not a tree"),
        (FSTS.replace("-1 3", "-1 0"), None, "not a tree"),
    ],
)
def test_refusals(text, problem, message):
    with pytest.raises(bl.InputError, match=message):
        bl.load(file(text), problem=problem)


def test_a_table_is_not_an_fst_file():
    with pytest.raises(bl.InputError, match="not an FST file"):
        bl.read_fsts(file("x,y\n1,2"))


def xlsx():
    out = io.BytesIO()
    pd.DataFrame({"x": [1, 2], "y": [3, 4]}).to_excel(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "sound",
    [
        ORLIB,
        TSP,
        FSTS,
        'name;lon;lat;battery;source\n"a";1,5;2;40%;1\nb;3;4;5;0\n',
        "1 2 3\n2 4 5\n",
        None,
    ],
    ids=["orlib", "tsplib", "fst", "csv", "bare", "xlsx"],
)
def test_damaged_files_give_a_network_or_an_input_error(sound):
    rng, outcomes = random.Random(0), set()
    original = sound.encode() if sound else xlsx()
    pieces = [b"", b"\n", b" ", b"0", b"-", b"9" * 30, b"#", b'"', b",", b":", b"\xff", b"e999"]
    for _ in range(300 if sound else 60):
        data = bytearray(original)
        for _ in range(rng.randint(0, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randint(0, 4)] = rng.choice(pieces)
        try:
            outcomes.add(type(bl.load(io.BytesIO(data), problem=1)))
        except bl.InputError:
            outcomes.add(bl.InputError)
    assert outcomes == {bl.Network, bl.InputError}


def test_examples_load_without_a_notice():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(bl.example()) == 20
        paths = example_path("square").parent.glob("*.csv")
        sizes = {path.stem: len(bl.example(path.stem)) for path in paths}
    assert (sizes["triangle"], sizes["square"]) == (3, 4)


@pytest.mark.parametrize("name", ["nowhere", "../data/square", None])
def test_an_unknown_example_lists_the_known_ones(name):
    with pytest.raises(bl.InputError, match="'campus'.*'paper_like'"):
        bl.example(name)


def test_samples(shared):
    def sample(name):
        return bl.load(shared / "samples" / name)

    def first_row(name, skip):
        line = (shared / "samples" / name).read_text(encoding="utf-8").splitlines()[skip]
        return [float(word) for word in line.replace(",", " ").split()]

    for name, skip, size in [
        ("mote_locs.txt", 0, 54),
        ("sdwpf_baidukddcup2022_turb_location.CSV", 1, 134),
        ("berlin52.tsp", 6, 52),
    ]:
        assert len(sample(name)) == size
        assert sample(name).points[0].tolist() == first_row(name, skip)[1:]  # after the id
    farm = sample("dudgeon_array.csv")
    assert len(set(farm.names)) == len(farm) == 68 and not any(map(str.isdigit, farm.names))
    assert math.dist(*farm.points[:2]) == pytest.approx(2670, rel=0.005)
    drill = sample("a280.tsp")
    assert (len(drill), len(set(map(tuple, drill.points)))) == (280, 279)
    burma = sample("burma14.tsp")
    assert len(burma) == 14 and math.dist(*burma.points[:2]) == pytest.approx(153_000, rel=0.005)
    with pytest.raises(bl.InputError, match="distances, not coordinates"):
        sample("gr17.tsp")


def test_the_papers_fsts_fit_its_terminals(shared):
    pool = bl.read_fsts(shared / "paper" / "terminals.fst")
    network = bl.load(shared / "paper" / "terminals.txt")
    assert len(pool) == 40
    assert (bl.load(shared / "paper" / "terminals.fst").points == network.points).all()
    for fst in pool:
        assert sum(math.dist(*segment) for segment in fst.segments) == pytest.approx(fst.length)
