"""Where the course's content lies: inside an installed wheel, or beside the library in a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = (_PACKAGE / "course").is_dir()

COURSE = _PACKAGE / "course" if _INSTALLED else _PACKAGE.parent / "notebooks"
