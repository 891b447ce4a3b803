"""GeoSteiner's FST files, version 3.

Ten lines of header, the terminals, a flag for each, then the FSTs. Each real number stands twice,
in decimal and then scaled in hexadecimal. Only the first is read.
"""

import networkx as nx

from ..errors import InputError
from ..fst import FST, Point
from .cells import Grid, Row
from .document import Document, shown
from .numerals import cell_text, is_count, plain_number


def terminals(document: Document) -> Grid | None:
    """The terminals, if the file opens with a version and, two lines down, a metric."""
    version, _, metric, *_ = *(line.strip() for line in document.lines[:3]), "", ""
    if version not in ("V0", "V1", "V2", "V3") or not is_count(metric):
        return None
    points = enumerate(FSTFile(document).points)
    rows = [Row(f"terminal {j}", [*map(cell_text, xy)]) for j, xy in points]
    return Grid("GeoSteiner", rows, header=Row("header", ["x", "y"]))


class FSTFile:
    """The terminals' `points` and the `pool`, both in the file's order."""

    def __init__(self, document: Document) -> None:
        lines = [[(f"line {n}", w) for w in s.split()] for n, s in enumerate(document.lines, 1)]
        self._document, self._place = document, "line 1"
        self._words = (word for line in lines[:1] + lines[2:4] + lines[9:] for word in line)
        if self._next() != "V3":
            raise self._error("this is not an FST file of version 3")
        if self._next() != "2":
            raise self._error("its metric is not 2 (Euclidean)")
        document.check_size(n := self._whole("the number of terminals", 1))
        m = self._whole("the number of FSTs", 0)
        self.points = [self._point() for _ in range(n)]
        for _ in range(n):
            self._whole("a terminal's flag", 0, 1)
        self.pool = tuple(self._fst() for _ in range(m))
        if next(self._words, None):
            raise self._error(f"there is more in it than its {m} FSTs")

    def _error(self, problem: str) -> InputError:
        remedy = "write the file again with GeoSteiner's efst"
        return self._document.error(f"{problem}; {remedy}.", self._place)

    def _next(self) -> str:
        self._place, word = next(self._words, (self._place, ""))
        if not word:
            raise self._error("the file ends too soon")
        return word

    def _whole(self, what: str, least: int, most: int = 10**9) -> int:
        word = self._next()
        if not is_count(word.removeprefix("-")) or not least <= int(word) <= most:
            raise self._error(f"{shown(word)} cannot be {what}")
        return int(word)

    def _point(self) -> Point:
        words = [self._next() for _ in range(4)]
        x, y = (plain_number(self._document, word, self._place) for word in words[:2])
        return x, y

    def _fst(self) -> FST:
        whole, n = self._whole, len(self.points)
        size = whole("an FST's number of terminals", 2, n)
        ends = tuple(whole("a terminal's number", 1, n) - 1 for _ in range(size))
        length, _ = plain_number(self._document, self._next(), self._place), self._next()
        steiner = [self._point() for _ in range(whole("a number of Steiner points", 0, size - 2))]
        count = whole("a number of edges", 1)
        # k is the FST's k-th terminal, and -k its k-th Steiner point.
        marks = [whole("the end of an edge", -len(steiner), size) for _ in range(2 * count)]
        nodes = [k - 1 if k >= 0 else size - k - 1 for k in marks]
        graph = nx.MultiGraph(edges := tuple(zip(nodes[::2], nodes[1::2], strict=True)))
        is_tree = set(graph) == set(range(size + len(steiner))) and nx.is_tree(graph)
        if not is_tree or len(set(ends)) < size or length < 0:
            raise self._error("the FST that ends here is not a tree on its terminals")
        whole("an FST's status", 0, 2)
        for _ in range(whole("a number of incompatible FSTs", 0)):
            whole("an FST's number", 1)
        return FST(ends, length, (*(self.points[j] for j in ends), *steiner), edges)
