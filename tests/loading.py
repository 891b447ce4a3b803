"""What the tests of `bl.load` share."""

import io
import re
import warnings
from pathlib import Path

import pytest

import badto_lite as bl

CASES = Path(__file__).with_name("cases")
# Longitudes and latitudes whose spanning tree is 3352.96 m long, from the WGS 84 radii.
FOUR = {
    "Hub": (10.7, 59.9),
    "East": (10.718, 59.9),
    "North": (10.7, 59.912),
    "Far": (10.718, 59.9125),
}


def read(content, **options):
    """The network in a path, text or bytes, and all its notices as one text."""
    if not isinstance(content, Path):
        content = io.BytesIO(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        network = bl.load(content, **options)
    assert all(w.category is bl.Notice for w in caught)
    return network, "\n".join(str(w.message) for w in caught)


def refusal(content, **options):
    with pytest.raises(bl.InputError) as error:
        read(content, **options)
    return str(error.value)


def advised(message):
    """The first `columns=` that a message offers."""
    return re.search(r'columns="([^"]*)"', message)[1]


def length(network):
    return bl.spanning_tree(network).length


def assert_the_four(network, named=True):
    assert length(network) == pytest.approx(3352.96, abs=0.01)
    east, north = network.points[1] - network.points[0], network.points[2] - network.points[0]
    assert east[0] > 1000 and north[1] > 1300, "the map is mirrored or turned"
    assert not named or network.names == tuple(FOUR)


def table(header, row):
    """The four, each written by a format string of name, lon, lat and j."""
    rows = (row.format(name=n, lon=x, lat=y, j=j) for j, (n, (x, y)) in enumerate(FOUR.items()))
    return "\n".join([header, *rows]).lstrip()
