"""GeoJSON, KML and waypoints, read back by GDAL; and robots in pictures and GIFs."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pyproj import Geod

import badto_lite as bl
from badto_lite.export import to_bytes, waypoints

pytestmark = pytest.mark.filterwarnings("ignore::badto_lite.Notice")
EARTH = Geod(ellps="WGS84")
NAMES = ["Plant", "=1+1", '<b>Ö & "ß"</b>]]>', "007", "井戸"]
OFFSETS = np.array([(0, 0), (4, 1), (-3, 2), (1, -4), (5, -3)]) * 1e-3
SITES = {"Oslo": (10.75, 59.91), "the date line": (179.999, -16.8), "Quito": (-78.5, 0.001)}


def site(folder, centre):
    degrees = OFFSETS + centre
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    pd.DataFrame(degrees, columns=["longitude", "latitude"]).to_csv(folder / "a.csv", index=False)
    loaded = bl.load(folder / "a.csv")
    return bl.Network(loaded.points, [100, 20, 25, 30, 35], names=NAMES, crs=loaded.crs), degrees


def swarming(network, steps=3):
    return bl.simulate(network, bl.Settings(gamma=0), steps, swarm=bl.Swarm(11, 100))


def read(path):
    """Every feature of every layer, as GDAL sees it."""
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    layers = []
    for layer, _ in pyogrio.list_layers(path):
        meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
        assert meta["crs"] == "EPSG:4326"
        table = pd.DataFrame(dict(zip(map(str.lower, meta["fields"]), columns, strict=True)))
        table["shape"] = shapely.from_wkb(shapes)
        table["points"] = [shapely.get_coordinates(shape) for shape in table["shape"]]
        layers.append(table)
    return pd.concat(layers)


def apart(a, b):
    return np.array(EARTH.inv(*np.transpose(a), *np.transpose(b))[2])


@pytest.mark.parametrize("suffix", [".geojson", ".kml"])
@pytest.mark.parametrize("centre", SITES.values(), ids=list(SITES))
def test_a_run_comes_back_where_the_site_was(centre, suffix, tmp_path):
    network, degrees = site(tmp_path, centre)
    run = swarming(network)
    bl.save(run, tmp_path / f"run{suffix}")
    features = read(tmp_path / f"run{suffix}")
    terminals = features[features.kind == "terminal"]
    assert terminals.name.tolist() == NAMES
    assert apart(np.vstack(terminals.points), degrees).max() < 0.002
    assert terminals.battery.astype(float).tolist() == network.battery.tolist()
    for step, plan in enumerate(run.plans, 1):
        now = features[features.step.astype(float) == step]
        links, robots = now[now.kind == "link"], now[now.kind == "robot"]
        metres = sum(EARTH.geometry_length(shape) for shape in links["shape"])
        assert metres == pytest.approx(plan.length * network.diagonal, abs=0.05)
        assert len(robots) == 11 and robots.linked.astype(float).sum() == plan.robots
        from_source = apart(np.vstack(robots.points), [degrees[0]] * 11)
        assert from_source == pytest.approx(
            np.hypot(*(plan.positions - network.points[0]).T), abs=0.01
        )


def test_a_link_is_cut_at_the_date_line(tmp_path):
    network, _ = site(tmp_path, SITES["the date line"])
    features = json.loads(to_bytes(bl.spanning_tree(network), ".geojson"))["features"]
    cut = [f["geometry"]["coordinates"] for f in features if "Multi" in f["geometry"]["type"]]
    assert cut and all(np.ptp(half, axis=0).max() < 0.01 for halves in cut for half in halves)


def test_a_plan_says_who_is_covered_and_a_network_loads_back(tmp_path):
    network, _ = site(tmp_path, SITES["Oslo"])
    plan = bl.solve(network, bl.Settings(budget=0.9))
    for suffix in ".geojson", ".kml":
        bl.save(plan, tmp_path / f"plan{suffix}")
        terminals = read(tmp_path / f"plan{suffix}").query("kind == 'terminal'")
        assert tuple(np.flatnonzero(terminals.covered.astype(float))) == plan.covered
        bl.save(network, tmp_path / f"site{suffix}")
        back = bl.load(tmp_path / f"site{suffix}")
        assert np.allclose(back.points, network.points, atol=0.01)
        assert (back.battery == network.battery).all()


def test_kml_stays_valid_whatever_a_name_holds(tmp_path):
    network = bl.Network([(5e5, 6e6), (5e5, 6e6 + 9)], names=["a\0b", "\ud800"], crs="EPSG:32633")
    bl.save(network, tmp_path / "site.kml")
    assert read(tmp_path / "site.kml").name.tolist() == ["a\ufffdb", "\ufffd"]


def test_waypoints_follow_each_robot(tmp_path):
    network, degrees = site(tmp_path, SITES["Oslo"])
    run = swarming(network)
    bl.save(waypoints(run), tmp_path / "waypoints.csv")
    table = pd.read_csv(tmp_path / "waypoints.csv")
    assert np.allclose(table[["x", "y"]], run.positions().swapaxes(0, 1).reshape(-1, 2))
    assert table.groupby("step").linked.sum().tolist() == run.table().robots.tolist()
    assert np.allclose(table.groupby("step").travel.sum(), run.table().travel)
    for _, robot in table.groupby("robot"):
        route = np.vstack([degrees[0], robot[["longitude", "latitude"]]])
        assert apart(route[:-1], route[1:]) == pytest.approx(robot.travel.to_numpy(), abs=0.01)
    alone = waypoints(bl.solve(bl.example("campus"), swarm=bl.Swarm(3, 200)))
    assert list(alone) == ["robot", "step", "x", "y", "linked"] and len(alone) == 3


@pytest.mark.parametrize(
    "crs, words", [(None, "where on Earth"), ("nowhere", "not known"), ("EPSG:4326", "not on")]
)
def test_a_site_with_no_place_on_earth_is_refused(crs, words, tmp_path):
    with pytest.raises(bl.InputError, match=words):
        bl.save(bl.Network([(0, 0), (500, 500)], crs=crs), tmp_path / "site.kml")
    assert not list(tmp_path.iterdir())


def test_other_slips_are_named():
    run = bl.simulate(bl.example("seesaw"), steps=2)
    slips = {
        "no robots": lambda: waypoints(run),
        "takes a plan": lambda: waypoints(run.network),
        "leave it out": lambda: to_bytes(run, ".png", fps=3),
        "from 0.1 to 50": lambda: to_bytes(run, ".gif", fps=0),
    }
    for words, slip in slips.items():
        with pytest.raises(bl.InputError, match=words):
            slip()


def frames(data):
    gif = Image.open(io.BytesIO(data))
    for k in range(gif.n_frames):
        gif.seek(k)
        yield np.array(gif.convert("RGB")), gif.info["duration"]


def test_in_a_gif_a_robot_glides_at_the_rate_asked_for():
    run = bl.simulate(bl.Network([(0, 0), (10, 0)]), steps=1, swarm=bl.Swarm(1, 10))
    pictures, durations = zip(*frames(to_bytes(run, ".gif", fps=10)), strict=True)
    assert durations == (100,) * 8 + (1600,)
    # The robot's colour, above the key.
    across = [np.nonzero((p[:250] == (0x70, 0x40, 0xB0)).all(axis=2))[1].mean() for p in pictures]
    assert (np.diff(across[:8]) > 0).all()
    assert across[-1] == pytest.approx(pictures[0].shape[1] / 2, abs=2)
    plain = bl.simulate(bl.example("seesaw"), steps=2)
    assert [ms for _, ms in frames(to_bytes(plain, ".gif", fps=4))] == [250, 1000]


def test_a_plans_map_shows_each_robot_and_its_move():
    span = bl.example("seesaw").diagonal / 9
    run = bl.simulate(bl.example("seesaw"), bl.Settings(gamma=0), 2, swarm=bl.Swarm(8, span))
    ax = bl.plots.plan(run.plans[1], run.plans[0])
    drawn = {artist.get_gid(): artist for artist in ax.get_children()}
    assert np.allclose(drawn["robots"].get_offsets(), run.positions()[1])
    trails = drawn["moves"].get_xydata().reshape(-1, 3, 2)
    assert np.hypot(*(trails[:, 1] - trails[:, 0]).T).sum() == pytest.approx(run.plans[1].travel)
    assert run.plans[1].travel > 0
