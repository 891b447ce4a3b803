"""OR-Library's Steiner files: the number of problems, then each one's size and its x y rows."""

from itertools import islice, pairwise

from ..network import Network
from .document import Document
from .numerals import is_count, plain_number


def recognises(document: Document) -> bool:
    """Whether the file opens with two counts and a point."""
    top = [words for _, words in islice(document.words(), 3)]
    return [len(words) for words in top] == [1, 1, 2] and all(is_count(w[0]) for w in top[:2])


def read(document: Document, problem: int | None) -> Network:
    """One problem, counted from 1. It may be left unsaid if there is only one."""
    lines = list(document.words())
    count = int(lines[0][1][0])
    if (problem is None and count != 1) or (problem or 1) > count:
        raise document.error(
            f"this OR-Library file holds {count} problem{'s' * (count != 1)}; "
            f"choose one from 1 to {count}, as in problem=1."
        )
    starts = [i for i, (_, words) in enumerate(lines) if i and len(words) == 1] + [len(lines)]
    remedy = "mend the file, or fetch it again"
    # Check every size: one wrong line would shift the numbering of the problems after it.
    for start, end in pairwise(starts):
        place, (size,) = lines[start]
        if not is_count(size) or int(size) != end - start - 1:
            raise document.error(
                f"this should be the number of x y rows that follow, {end - start - 1}; {remedy}.",
                place,
            )
    if len(starts) - 1 != count:
        raise document.error(f"it promises {count} problems but holds {len(starts) - 1}; {remedy}.")

    rows = lines[starts[(problem or 1) - 1] + 1 : starts[problem or 1]]
    document.check_size(len(rows))
    points = []
    for place, words in rows:
        if len(words) != 2:
            raise document.error(f"there are {len(words)} values; give only x and y.", place)
        points.append([plain_number(document, words[c], place, f"column {c + 1}") for c in (0, 1)])
    return document.network(points)
