"""Terminals: where they stand, how full their batteries are, and which one is the source."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, expect, explains_keywords, whole_number

Floats = NDArray[np.float64]

MAX_TERMINALS = 500
DEFAULT_BATTERY = 50.0


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Network:
    """An immutable set of terminals, numbered from 0.

    Parameters
    ----------
    points : array of shape (n, 2)
        A row (x, y) per terminal, in any one unit. There may be up to 500.
    battery : float or array of shape (n,), default 50
        In per cent: a level per terminal, or one for all.
    source : int, default 0
        The terminal that never runs down. Its level is 100, whatever is given.
    names : list, optional
        A name per terminal. By default, their numbers.
    drain, charge : array of shape (n,), optional
        Each terminal's own, in percentage points a step. Where one is NaN, the settings decide.
    crs : str, optional
        Where on Earth the plane of `points` lies, in any form that `pyproj.CRS` takes.
    reading : optional
        `load` puts here its account of what it read. Neither this nor `crs` counts in `==`.

    Raises
    ------
    InputError
        If a coordinate is not finite, a level is outside 0 to 100, or the sizes disagree.

    Examples
    --------
    >>> import badto_lite as bl
    >>> network = bl.Network([(0, 0), (3, 0), (0, 4)], battery=[0, 20, 60])
    >>> network.battery.tolist(), network.diagonal
    ([100.0, 20.0, 60.0], 5.0)
    """

    points: Floats
    battery: Floats
    source: int
    names: tuple[str, ...]
    drain: Floats | None = None
    charge: Floats | None = None
    crs: str | None = None
    reading: Any = None

    @explains_keywords
    def __init__(
        self,
        points: ArrayLike,
        battery: ArrayLike | None = None,
        source: int = 0,
        names: Iterable[object] | None = None,
        drain: ArrayLike | None = None,
        charge: ArrayLike | None = None,
        crs: str | None = None,
        reading: Any = None,
    ) -> None:
        xy = _checked_points(points)
        source = whole_number("source", source, 0, len(xy) - 1)
        levels = _checked_battery(DEFAULT_BATTERY if battery is None else battery, len(xy))
        levels[source] = 100.0
        xy.flags.writeable = levels.flags.writeable = False
        vars(self).update(points=xy, battery=levels, source=source, crs=crs, reading=reading)
        vars(self).update(
            names=_checked_names(names, len(xy)),
            drain=_checked_rates("drain", drain, len(xy)),
            charge=_checked_rates("charge", charge, len(xy)),
        )

    @property
    def diagonal(self) -> float:
        """The diagonal of the terminals' bounding box."""
        return math.hypot(*(self.points.max(axis=0) - self.points.min(axis=0)))

    def with_battery(self, battery: ArrayLike) -> "Network":
        """A copy with other battery levels, in per cent: one per terminal, or one for all."""
        levels = _checked_battery(DEFAULT_BATTERY if battery is None else battery, len(self))
        levels[self.source] = 100.0
        levels.flags.writeable = False
        network = object.__new__(Network)  # all else has been checked already
        vars(network).update(vars(self), battery=levels)
        return network

    def listed(self, terminals: Sequence[int]) -> str:
        """The first few of these terminals by name, for a message."""
        names = [repr(self.names[j]) for j in terminals]
        if len(names) > 9:
            names[8:] = [f"{len(names) - 8} more"]
        last = names.pop()
        return f"terminals {', '.join(names)} and {last}" if names else f"terminal {last}"

    def _repr_png_(self) -> bytes:
        from .plots import display

        return display.picture(self)

    def __len__(self) -> int:
        return len(self.points)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Network)
            and (self.source, self.names) == (other.source, other.names)
            and np.array_equal(self.points, other.points)
            and np.array_equal(self.battery, other.battery)
            and _same_rates(self.drain, other.drain)
            and _same_rates(self.charge, other.charge)
        )

    def __hash__(self) -> int:
        return hash((self.source, self.names, *self.points.flat, *self.battery))

    def __reduce__(self) -> tuple[Any, ...]:
        # Copies go through __init__, so that their arrays are read-only too.
        return Network, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        return f"<Network of {len(self)} terminal{'s' * (len(self) > 1)}, source {self.source}>"


@explains_keywords
def random_network(n: int = 20, seed: int | None = None) -> Network:
    """The paper's recipe: terminals uniform in the unit square, and batteries uniform in 0-100.

    The first of the `n` is the source. The same `seed` gives the same network; without one, each
    call gives another.

    >>> import badto_lite as bl
    >>> bl.random_network(12, seed=1)
    <Network of 12 terminals, source 0>
    """
    check_size(whole_number("n", n, 1))
    rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))
    return Network(rng.random((n, 2)), rng.uniform(0, 100, n))


def check_network(network: Any) -> None:
    """Refuse anything that is not a Network."""
    expect("network", network, Network, "make one with bl.Network(points) or bl.load(file)")


def check_size(n: int) -> None:
    """Refuse more terminals than the exact methods can handle."""
    if n > MAX_TERMINALS:
        raise InputError(
            f"{n} terminals are too many: the limit is {MAX_TERMINALS}. "
            "Split the site, or keep a sample of its terminals."
        )


def _numbers(name: str, values: ArrayLike, form: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex values")
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} cannot be read as numbers ({error}); give {form}.") from None


def _checked_points(points: ArrayLike) -> Floats:
    form = "one (x, y) row per terminal"
    xy = _numbers("points", points, form)
    if xy.ndim != 2 or xy.shape[1] != 2 or len(xy) == 0:
        raise InputError(f"points has shape {xy.shape}; give {form}, and at least one.")
    check_size(len(xy))
    sound = np.abs(xy) <= 1e150  # False for NaN; larger values overflow when squared
    if not sound.all():
        j = int(np.argmin(sound.all(axis=1)))
        raise InputError(
            f"Terminal {j} is at {tuple(xy[j].tolist())}; give finite coordinates below 1e150."
        )
    return xy


def _checked_battery(battery: ArrayLike, n: int) -> Floats:
    levels = _numbers("battery", battery, "a level from 0 to 100 per terminal")
    if levels.ndim == 0:
        levels = np.full(n, levels)
    if levels.shape != (n,):
        raise InputError(f"battery has shape {levels.shape}; give {n} levels, one per terminal.")
    sound = (levels >= 0) & (levels <= 100)
    if not sound.all():
        j = int(np.argmin(sound))
        raise InputError(f"Terminal {j} has battery {levels[j]}; give a level from 0 to 100.")
    return levels


def _checked_rates(name: str, given: ArrayLike | None, n: int) -> Floats | None:
    if given is None:
        return None
    form = f"{n} numbers of at least 0, one per terminal"
    rates = _numbers(name, given, form)
    if rates.ndim == 0:
        rates = np.full(n, rates)
    if rates.shape != (n,):
        raise InputError(f"{name} has shape {rates.shape}; give {form}.")
    if (wrong := (rates < 0) | np.isinf(rates)).any():
        j = int(np.argmax(wrong))
        raise InputError(f"Terminal {j} has {name} {rates[j]}; give a finite number of at least 0.")
    rates.flags.writeable = False
    return None if np.isnan(rates).all() else rates


def _same_rates(a: Floats | None, b: Floats | None) -> bool:
    return a is b if a is None or b is None else np.array_equal(a, b, equal_nan=True)


def _checked_names(names: Iterable[object] | None, n: int) -> tuple[str, ...]:
    if names is None:
        names = range(n)
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names is {names!r}; give a list of {n} names, one per terminal.")
    labels = tuple(map(str, names))
    if len(labels) != n:
        raise InputError(f"There are {len(labels)} names for {n} terminals; give one each.")
    return labels
