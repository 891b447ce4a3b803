"""One progress bar for the whole library."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(
    label: str, items: Iterable[Any] | None = None, total: int | None = None, show: bool = True
) -> tqdm:
    """A bar on stderr that appears once the work has lasted two seconds, unless TQDM_DISABLE=1."""
    hidden = {} if show and sys.stderr else {"disable": True}
    return tqdm(items, desc=label, total=total, delay=2, leave=False, **hidden)
