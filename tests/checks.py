"""What every exercise must do, whatever it asks."""

import numpy as np

JUNK = ["words", object(), [[1, 2], [3]], np.nan, [np.nan], {"a": 1}, -12345.678, [], True]


def assert_well_behaved(exercise):
    """Its solution passes, a blank is no failure, and junk gets a sentence and no traceback."""
    assert exercise.check(exercise._solution).passed
    assert exercise.check(lambda *_: ...).status == "blank"
    for junk in JUNK:
        assert exercise.check(lambda *_, junk=junk: junk).status == "wrong", junk
    assert len(exercise.hints) >= 2
    compile(exercise.solution().data.removeprefix("```python").strip("`\n"), "solution", "exec")


def assert_refused(exercise, answer, words):
    feedback = exercise.check(answer)
    assert feedback.status == "wrong" and words in feedback.message, feedback
