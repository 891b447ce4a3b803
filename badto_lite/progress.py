"""One progress bar for the whole library."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(
    label: str, items: Iterable[Any] | None = None, total: int | None = None, show: bool = True
) -> tqdm:
    """A bar on stderr that appears only once the work has lasted two seconds."""
    hidden = not show or sys.stderr is None
    return tqdm(items, desc=label, total=total, delay=2, leave=False, disable=hidden)
