"""The lessons' exercises, a module per lesson. Reading on from here gives away the solutions.

from badto_lite.exercises import lesson01 as ex, progress

ex.angle.check(my_angle)    # a verdict, with the reason if it is wrong
ex.angle.hint()             # the next hint
ex.angle.solution()
progress()                  # what you have passed, in every lesson
"""

from ..runtime.folders import COURSE
from .record import progress

__all__ = ["progress"]

# The exercises themselves are content, and lie beside the notebooks.
__path__.append(str(COURSE / "exercises"))
