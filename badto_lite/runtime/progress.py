"""One progress bar for the whole library."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(
    label: str, items: Iterable[Any] | None = None, total: int | None = None, show: bool = True
) -> tqdm:
    """A bar that appears once the work has lasted two seconds, unless TQDM_DISABLE=1."""
    hidden = {} if show and sys.stderr else {"disable": True}
    # A notebook paints stderr red, like an error.
    stream = sys.stdout if type(sys.stderr).__module__.startswith("ipykernel") else sys.stderr
    return tqdm(items, desc=label, total=total, file=stream, delay=2, leave=False, **hidden)
