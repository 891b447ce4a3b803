"""GeoSteiner's FST files, version 3.

Ten lines of header, the terminals, a flag for each, then the FSTs. Each real number stands twice,
in decimal and then scaled in hexadecimal. Only the first is read.
"""

import networkx as nx

from ..errors import InputError
from ..fst import FST, Point, Pool
from .document import Document, shown
from .numerals import is_count, plain_number

_REMEDY = "write the file again with GeoSteiner's efst"


def recognises(document: Document) -> bool:
    """Whether the file opens with a version and, two lines down, a metric."""
    top = [line.strip() for line in document.lines[:3]]
    return top[0] in ("V0", "V1", "V2", "V3") and len(top) == 3 and is_count(top[2])


def read(document: Document) -> tuple[list[Point], Pool]:
    """The terminals' positions and the FSTs, both in the file's order."""
    if document.lines[0].strip() != "V3" or not recognises(document):
        raise document.error(f"this is not an FST file of version 3; {_REMEDY}.", "line 1")
    if document.lines[2].strip() != "2":
        raise document.error(f"its metric is not 2 (Euclidean); {_REMEDY}.", "line 3")
    n = _Words(document, first_line=4).whole("the number of terminals", 1)
    document.check_size(n)
    words = _Words(document, first_line=10)
    m = words.whole("the number of FSTs", 0)
    points = [words.point() for _ in range(n)]
    for _ in range(n):
        words.whole("a terminal's flag", 0, 1)
    fsts = tuple(_fst(words, points) for _ in range(m))
    if next(words.rest, None):
        raise document.error(f"there is more in it than its {m} FSTs; {_REMEDY}.")
    return points, fsts


class _Words:
    """The file's words, one at a time."""

    def __init__(self, document: Document, first_line: int) -> None:
        lines = enumerate(document.lines[first_line - 1 :], first_line)
        self.rest = ((f"line {n}", word) for n, line in lines for word in line.split())
        self.document, self.place = document, f"line {len(document.lines)}"

    def error(self, problem: str) -> InputError:
        return self.document.error(f"{problem}; {_REMEDY}.", self.place)

    def next(self) -> str:
        self.place, word = next(self.rest, (self.place, ""))
        if not word:
            raise self.error("the file ends too soon")
        return word

    def whole(self, what: str, least: int, most: int = 10**9) -> int:
        word = self.next()
        if not is_count(word.removeprefix("-")) or not least <= int(word) <= most:
            raise self.error(f"{shown(word)} cannot be {what}")
        return int(word)

    def reals(self, count: int) -> list[float]:
        values = [plain_number(self.document, self.next(), self.place) for _ in range(count)]
        for _ in values:
            self.next()
        return values

    def point(self) -> Point:
        x, y = self.reals(2)
        return x, y


def _fst(words: _Words, points: list[Point]) -> FST:
    size = words.whole("an FST's number of terminals", 2, len(points))
    terminals = tuple(words.whole("a terminal's number", 1, len(points)) - 1 for _ in range(size))
    (length,) = words.reals(1)
    steiner = [words.point() for _ in range(words.whole("a number of Steiner points", 0, size - 2))]

    def end() -> int:
        """k is the FST's k-th terminal, and -k its k-th Steiner point."""
        k = words.whole("the end of an edge", -len(steiner), size)
        return k - 1 if k >= 0 else size - k - 1

    edges = tuple((end(), end()) for _ in range(words.whole("a number of edges", 1)))
    graph = nx.MultiGraph(edges)
    is_tree = set(graph) == set(range(size + len(steiner))) and nx.is_tree(graph)
    if not is_tree or len(set(terminals)) < size or length < 0:
        raise words.error("the FST that ends here is not a tree on its terminals")
    words.whole("an FST's status", 0, 2)
    for _ in range(words.whole("a number of incompatible FSTs", 0)):
        words.whole("an FST's number", 1)
    return FST(terminals, length, (*(points[j] for j in terminals), *steiner), edges)
