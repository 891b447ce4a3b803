"""The command's options."""

import argparse
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from ..engines import ENGINES, TIME_LIMIT
from ..errors import InputError
from ..geometry import KINDS
from ..settings import OVERLAPS, PRIORITIES, SCALES, UNITS, Settings

_NUMBERS = {
    "budget": "the most that the tree may measure, in --units",
    "alpha": "the reward for covering an empty terminal",
    "gamma": "the cost of each FST added or removed",
    "charge": "percentage points that a covered terminal gains in a step",
    "drain": "percentage points that every terminal loses in a step",
}
_CHOICES = {
    "overlap": (OVERLAPS, "how a terminal in several FSTs is rewarded"),
    "scale": (SCALES, "the unit of normalised length"),
    "priority": (tuple(PRIORITIES), "how batteries become rewards"),
    "units": (UNITS, "what --budget is in: normalised length, or the layout's own units"),
}
POLICIES = ("paper", "lookahead", "keep_first", "serve_weakest")
# JupyterLab's flags that take no value, so that a word after one is our FOLDER.
_JUPYTER_SWITCHES = ("--no-browser", "--allow-root", "--debug", "--core-mode", "--watch", "-y")
_SWITCHES = ("--copy-only", *_JUPYTER_SWITCHES)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`.")


def parser() -> argparse.ArgumentParser:
    """The parser of `badto`. A setting that is left out is None, so that Settings fills it in."""
    main = _Parser(prog="badto", description="Battery-aware Steiner networks.")
    main.add_argument("--version", action="version", version=f"badto {version('badto-lite')}")
    commands = main.add_subparsers(dest="command")

    about = (
        "Copy the course to FOLDER and open it. Other options, such as --port, go to JupyterLab."
    )
    lab = commands.add_parser("lab", help="open the course in JupyterLab", description=about)
    lab.add_argument("folder", nargs="?", metavar="FOLDER", help="where the notebooks are kept")
    lab.add_argument("--copy-only", action="store_true", help="copy the course, and stop there")

    about = "Run the closed loop on a layout, and print a row per step and a summary."
    run = commands.add_parser(
        "run", help="simulate a layout", description=about, allow_abbrev=False
    )

    add = run.add_argument_group("layout").add_argument
    about = "a table; a KML, KMZ, GeoJSON or GPX map; or an OR-Library, TSPLIB or FST file"
    add("file", nargs="?", metavar="FILE", help=about)
    add("--example", metavar="NAME", help="a built-in layout, in place of FILE (paper_like)")
    add("--columns", metavar="ROLES", help="what the columns hold: id,x,y or x=Ost,y=Nord")
    add("--sheet", metavar="NAME", help="which sheet of a workbook")
    add("--problem", type=int, metavar="K", help="which problem of an OR-Library file, from 1")
    add("--source", metavar="NAME", help="the source's name, or else its number from 0")

    add = run.add_argument_group("model").add_argument
    add("--steps", type=int, default=30, metavar="N", help="how many steps to run (30)")
    for name, text in _NUMBERS.items():
        add(f"--{name}", type=float, metavar="X", help=f"{text} ({getattr(Settings, name):g})")
    for name, (choices, text) in _CHOICES.items():
        add(f"--{name}", choices=choices, help=f"{text} ({getattr(Settings, name)})")
    add("--policy", choices=POLICIES, help="who decides (paper); lookahead expects the --noise")
    add("--schedule", action="store_true", help="plan all the steps together, and prove a bound")
    add("--compare", action="store_true", help="run the paper's MST, BA-DTO-1 and BA-DTO-2")

    add = run.add_argument_group("chance").add_argument
    add("--noise", type=float, default=0.0, metavar="X", help="the most that a drain is off by (0)")
    add("--seed", type=int, metavar="K", help="fix the luck; by default it is drawn, and printed")

    add = run.add_argument_group("robots, in place of --budget").add_argument
    add("--robots", type=int, metavar="N", help="how many robots there are")
    add("--span", type=float, metavar="X", help="what one robot bridges, in the layout's units")
    add("--travel-cost", type=float, metavar="X", help="the price of a normalised length moved (0)")

    add = run.add_argument_group("candidates").add_mutually_exclusive_group().add_argument
    add(
        "--pool",
        choices=(*KINDS, "auto"),
        help="which FSTs to choose from (auto: steiner, or thinned if that is slow)",
    )
    add("--fsts", metavar="FILE", help="take them from a GeoSteiner file instead")

    add = run.add_argument_group("solving").add_argument
    add("--engine", choices=ENGINES, default="auto", help="how each step is solved (auto)")
    add("--gap", type=float, default=0.0, metavar="X", help="accept this fraction off the best (0)")
    about = f"seconds of search per step, or for a whole schedule; or inf ({TIME_LIMIT:g})"
    add("--time-limit", type=float, default=TIME_LIMIT, metavar="S", help=about)
    add("--solver", metavar="NAME", help="any MILP solver that CVXPY has installed (HIGHS)")

    add = run.add_argument_group("output").add_argument
    add("--csv", metavar="OUT", help="write the table, as .csv")
    add("--batteries", metavar="OUT", help="write every battery at every step, as .csv")
    add("--plot", metavar="OUT", help="draw the run, as .png, .svg, .pdf or an animated .gif")
    about = "write the whole run as .json, or its trees as .geojson or .kml; may be repeated"
    add("--save", action="append", default=[], metavar="OUT", help=about)
    return main


def folder_and_jupyter_args(words: list[str]) -> tuple[Path | None, list[str]]:
    """Split `badto lab`'s words. argparse would take the 8888 of `--port 8888` for the folder."""
    folders, passed_on = [], []
    for before, word in zip(["", *words], words, strict=False):
        is_value = before.startswith("-") and "=" not in before and before not in _SWITCHES
        if word.startswith("-") or is_value:
            passed_on.append(word)
        else:
            folders.append(word)
    if len(folders) > 1:
        raise InputError(
            f"{folders[0]!r} and {folders[1]!r} are two folders; give one, quoted if need be."
        )
    return (Path(folders[0]).expanduser() if folders else None), passed_on
