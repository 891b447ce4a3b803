"""The one way out: `save` writes a file, and `to_bytes` gives what it would write."""

from .field import waypoints
from .saving import PICTURES, checked_target, same_file, save, to_bytes

__all__ = ["PICTURES", "checked_target", "same_file", "save", "to_bytes", "waypoints"]
