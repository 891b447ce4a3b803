"""The collections of test problems: OR-Library's Steiner files, and TSPLIB."""

import math
import re
from itertools import islice, pairwise

from .cells import Grid, Row
from .document import Document, shown
from .numerals import cell_text, is_count, plain_number

Lines = list[tuple[str, list[str]]]  # the place and the words of each

_OPENING = re.compile(r"(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE) ?:|NODE_COORD_SECTION", re.I)
_SECTION = re.compile(r"(NODE_COORD|EDGE_WEIGHT|EDGE_DATA|DISPLAY_DATA|TOUR)_SECTION:?", re.I)
_REMEDY = "mend the file, or fetch it again"


def read(document: Document, problem: int | None) -> Grid | None:
    """The terminals, if the file is in either format."""
    split = (line.partition("#")[0].split() for line in document.lines)
    lines = ((f"line {n}", words) for n, words in enumerate(split, 1) if words)
    top = list(islice(lines, 3))
    if [len(w) for _, w in top] == [1, 1, 2] and all(is_count(w[0]) for _, w in top[:2]):
        return _orlib(document, [*top, *lines], problem)
    if top and _OPENING.match(" ".join(top[0][1])):
        top += lines
        if any(_SECTION.fullmatch(words[0]) for _, words in top):
            return _tsplib(document, top)
    return None


def _orlib(document: Document, lines: Lines, problem: int | None) -> Grid:
    """The number of problems, then each one's size and its x y rows."""
    count = int(lines[0][1][0])
    if (problem is None and count != 1) or (problem or 1) > count:
        held = f"this OR-Library file holds {count} problem{'s' * (count != 1)}"
        raise document.error(f"{held}; choose one from 1 to {count}, as in problem=1.")
    starts = [i for i, (_, words) in enumerate(lines) if i and len(words) == 1] + [len(lines)]
    for start, end in pairwise(starts):  # one wrong size would shift the problems after it
        place, (size,) = lines[start]
        if not is_count(size) or int(size) != end - start - 1:
            wrong = f"this should be the number of x y rows that follow, {end - start - 1}"
            raise document.error(f"{wrong}; {_REMEDY}.", place)
    if (found := len(starts) - 1) != count:
        raise document.error(f"it promises {count} problems but holds {found}; {_REMEDY}.")
    rows = lines[starts[(problem or 1) - 1] + 1 : starts[problem or 1]]
    return _grid(document, "OR-Library", ["x", "y"], rows)


def _tsplib(document: Document, lines: Lines) -> Grid:
    """Lines of KEY: VALUE, then a NODE_COORD_SECTION of id x y rows."""
    keys: dict[str, str] = {}
    sections: dict[str, Lines] = {}
    key = ""
    for place, words in lines:
        if ":" in "".join(words) or re.fullmatch(r"EOF|\w+_SECTION", words[0].upper()):
            key, _, keys[key] = (part.strip() for part in " ".join(words).upper().partition(":"))
        else:
            sections.setdefault(key, []).append((place, words))

    rows, metric = sections.get("NODE_COORD_SECTION"), keys.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if not rows and (rows := sections.get("DISPLAY_DATA_SECTION")):
        metric = "EUC_2D"
        document.notice("it has only display positions, so lengths may differ from its distances.")
    if not rows:
        holds = "distances, not coordinates" if "EDGE_WEIGHT_SECTION" in keys else "no coordinates"
        raise document.error(f"this TSPLIB file holds {holds}; use one with a NODE_COORD_SECTION.")
    if metric in ("ATT", "MAN_2D", "MAX_2D"):
        document.notice(f"lengths are measured in straight lines, not by its {metric} rule.")
    elif metric not in ("EUC_2D", "CEIL_2D", "EXACT_2D", "GEO"):
        raise document.error(f"its EDGE_WEIGHT_TYPE is {shown(metric)}; use one of EUC_2D or GEO.")
    if not is_count(size := keys.get("DIMENSION", str(len(rows)))) or int(size) != len(rows):
        wrong = f"its DIMENSION is {shown(size)}, but it lists {len(rows)} nodes"
        raise document.error(f"{wrong}; {_REMEDY}.")
    axes = ["lat", "lon"] if metric == "GEO" else ["x", "y"]
    return _grid(document, "TSPLIB", ["id", *axes], rows)


def _grid(document: Document, form: str, header: list[str], lines: Lines) -> Grid:
    document.check_size(len(lines))
    for place, words in lines:
        if len(words) != len(header):
            raise document.error(f"there are {len(words)} values; give {' '.join(header)}.", place)
        last = range(len(words) - 2, len(words))
        xy = [plain_number(document, words[c], place, f"column {c + 1}") for c in last]
        if "lat" in header:  # GEO writes 16 degrees and 47 minutes as 16.47
            if abs(xy[0]) > 90 or abs(xy[1]) > 360:
                raise document.error("this is not on Earth; give latitude, then longitude.", place)
            xy = [degrees + minutes * 100 / 60 for minutes, degrees in map(math.modf, xy)]
        words[-2:] = map(cell_text, xy)
    return Grid(form, [Row(*line) for line in lines], header=Row("header", header))
