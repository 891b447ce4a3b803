"""What checks a student's answer: to a lesson's exercise, or to a problem from the bank.

from badto_lite.exercises import lesson01 as ex, progress

ex.angle.check(my_angle)    # a verdict, with the reason if it is wrong
ex.angle.hint()             # the next hint
ex.angle.solution()
load_problem("depots").check(my_model)
progress()                  # what you have passed, in every lesson
"""

from IPython.core.getipython import get_ipython

from ..runtime.folders import COURSE
from .feedback import hint_after_cell
from .models import ModelExercise
from .problem import bank, bank_notebooks, load_problem
from .record import progress

__all__ = ["ModelExercise", "bank", "bank_notebooks", "load_problem", "progress"]

# The exercises themselves are content, and lie beside the notebooks.
__path__.append(str(COURSE / "exercises"))

if shell := get_ipython():
    shell.events.register("post_run_cell", hint_after_cell)
