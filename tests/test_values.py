import pickle

import numpy as np
import pytest

import badto_lite as bl

PAIR = [(0, 0), (1, 0)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([(0, 0), (np.nan, 1)],), r"Terminal 1 is at \(nan, 1.0\)"),
        (([(0, np.inf)],), "inf"),
        (([(0, 1e200)],), r"1e\+200"),
        (([],), "at least one"),
        (([(0, 0, 0)],), r"shape \(1, 3\)"),
        (([(0, 0), (1,)],), "points cannot be read"),
        (([("a", 0)],), "'a'"),
        ((np.array([(1j, 0)]),), "complex"),
        ((np.zeros((501, 2)),), "limit is 500"),
        ((PAIR, [50, 120]), "Terminal 1 has battery 120"),
        ((PAIR, [50, -1]), "battery -1"),
        ((PAIR, [np.nan, 5]), "battery nan"),
        ((PAIR, [50]), "give 2 levels"),
        ((PAIR, None, 2), "source is 2.*0 to 1"),
        ((PAIR, None, 0.5), "source is 0.5"),
        ((PAIR, None, 0, ["a"]), "1 names for 2"),
        ((PAIR, None, 0, "ab"), "list of 2 names"),
    ],
)
def test_a_bad_network_is_refused(arguments, message):
    with pytest.raises(bl.InputError, match=message):
        bl.Network(*arguments)


@pytest.mark.parametrize("name", ["budget", "alpha", "gamma", "charge", "drain"])
@pytest.mark.parametrize("value", [-0.5, float("nan"), float("inf"), "1", None, True])
def test_a_bad_number_in_settings_is_named(name, value):
    with pytest.raises(bl.InputError, match=f"{name} is {value!r}"):
        bl.Settings(**{name: value})


@pytest.mark.parametrize("name", ["overlap", "scale", "priority"])
def test_a_bad_choice_in_settings_lists_the_good_ones(name):
    with pytest.raises(bl.InputError, match=f"'odd'.*{getattr(bl.Settings(), name)}"):
        bl.Settings(**{name: "odd"})


def test_too_many_terminals_are_refused_before_any_are_made():
    with pytest.raises(bl.InputError, match="limit is 500"):
        bl.random_network(10**12)


def test_a_network_is_an_immutable_value():
    points, battery = np.array(PAIR, float), np.array([7.0, 20.0])
    network = bl.Network(points, battery, source=1)
    assert battery.tolist() == [7, 20] and network.battery.tolist() == [7, 100]
    points[0] = 9
    copy = pickle.loads(pickle.dumps(network))
    assert copy == bl.Network(PAIR, 7, 1) != bl.Network(PAIR, 8, 1) and hash(copy) == hash(network)
    with pytest.raises(ValueError, match="read-only"):
        copy.battery[0] = 1
    with pytest.raises(AttributeError):
        network.source = 0


def test_a_seed_fixes_the_layout():
    assert bl.random_network(9, seed=4) == bl.random_network(9, seed=4) != bl.random_network(9, 5)
