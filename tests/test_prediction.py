"""A prediction, as text and as markup. tests/test_browser.py and test_return.py answer one."""

from types import SimpleNamespace
from xml.etree import ElementTree

import ipywidgets as w
import pytest

import badto_lite as bl
from badto_lite.exercises import prediction
from badto_lite.exercises.prediction import Prediction

REPLIES = {"<b>few</b>": "Too few & <i>far</i>.", "$5 or $6": "Just so.", "many": "Too many."}


def asked(right):
    return Prediction("How <many>?", REPLIES, right=right).ask()


def test_each_choice_folds_its_own_reply_and_text_stays_text():
    page = ElementTree.fromstring(asked("$5 or $6")._repr_html_())
    folds = [(fold[0].text, "".join(fold[1].itertext())) for fold in page.iter("details")]
    assert folds == [
        ("<b>few</b>", "No. Too few & <i>far</i>."),
        ("$5 or $6", "Right. Just so."),
        ("many", "No. Too many."),
    ]
    assert not any("open" in fold.attrib for fold in page.iter("details"))


def test_nothing_outside_the_folds_depends_on_the_answer():
    def visible(question):
        page = ElementTree.fromstring(question._repr_html_())
        for fold in page.iter("details"):
            del fold[1:]
        return ElementTree.tostring(page, "unicode") + repr(question)

    (shown,) = {visible(asked(right)) for right in REPLIES}
    assert "Too " not in shown and "Just so" not in shown


@pytest.fixture
def new_kernel(monkeypatch, tmp_path):
    monkeypatch.setenv("BADTO_PROGRESS", str(tmp_path / "passes.jsonl"))
    monkeypatch.setattr(prediction, "get_ipython", lambda: SimpleNamespace(kernel=None))

    def restart():
        monkeypatch.setattr(prediction, "_made_here", [])

    restart()
    return restart


def live(question):
    (view,) = question._repr_mimebundle_().values()
    return w.widget_serialization["from_json"](f"IPY_MODEL_{view['model_id']}", None)


def test_the_first_choice_is_final_and_outlasts_the_kernel(new_kernel, tmp_path):
    (tmp_path / "badto-predictions.jsonl").write_bytes(b'[]\n\xff\n{"version": 1, "quest')
    one, twin = live(asked("many")), live(asked("many"))
    text, few, _, many = one.children
    assert "Too " not in text.value and few.description == "<b>few</b>"
    few.click()
    many.click()
    twin.children[-1].click()
    new_kernel()
    again = asked("many")._repr_mimebundle_()["text/html"]
    for shown in (text.value, twin.children[0].value, again):
        assert "You chose: <b>&lt;b&gt;few&lt;/b&gt;</b>" in shown and "not saved" not in shown
    assert one.children == (text,) and not (tmp_path / "passes.jsonl").exists()
    assert len(live(Prediction("Another?", REPLIES, "many")).children) == 4
    assert len(live(Prediction("How <many>?", {"1": "a", "2": "b"}, "1")).children) == 3


def test_a_choice_that_cannot_be_saved_says_so_and_still_stands(new_kernel, tmp_path):
    (tmp_path / "badto-predictions.jsonl").mkdir()
    text, *_, many = live(asked("many")).children
    many.click()
    assert "not saved" in text.value
    assert "You chose: <b>many" in asked("many")._repr_mimebundle_()["text/html"]


@pytest.mark.parametrize(
    "arguments",
    [("Why?", REPLIES, "none"), ("Why?", {"a": "b"}, "a"), (REPLIES, "Why?", "many")]
    + [("Why?", {1: "a", 2: "b"}, 1), ("Why?", {"a": "", "b": "c"}, "a")],
)
def test_a_malformed_prediction_is_refused(arguments):
    with pytest.raises(bl.InputError):
        Prediction(*arguments)
