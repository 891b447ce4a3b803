"""A picture of a widget's first state, for readers who have no kernel.

It is a PNG, the one kind of picture that both GitHub and an untrusted notebook show. A card is
HTML, so a browser draws it.
"""

import base64
import io
import shutil
from collections.abc import Iterator
from html import escape
from typing import Any

from PIL import Image

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
WIDTH, SCALE = 870, 1.5  # a panel's full width in pixels, and how much finer it is drawn
STYLE = f"""<style>
body {{ width: {WIDTH}px; margin: 0; font: 13px/1.35 system-ui, sans-serif; color: #1f2933; }}
header {{ display: flex; flex-wrap: wrap; gap: 4px 6px; align-items: center; padding: 4px 0 8px; }}
header > span {{ padding: 3px 10px; border-radius: 12px; background: #e8f1fa; }}
</style>"""

States = dict[str, dict[str, Any]]  # what the kernel has said of each widget, by its id


class NoBrowser(Exception):
    """Playwright or Chromium is missing."""


def find_browser() -> str | None:
    return next(filter(None, map(shutil.which, BROWSERS)), None)


def page(states: States, widget: str) -> str | None:
    """A panel as a page: its controls' settings in words, over its card. None if it is no panel."""
    if "badto" not in states[widget].get("_dom_classes", ()):
        return None
    settings, content = "", ""
    for part in _parts(states, widget):
        if part.get("description") and (value := _setting(part)) is not None:
            name = part["description"]  # a tick box's is markup already
            settings += (
                f"<span>{name if value in ('☐', '☑') else escape(name)} <b>{value}</b></span>"
            )
        elif "badto-view" in part["_dom_classes"] or str(part.get("value")).startswith("<style"):
            content += part["value"]
    return f"{STYLE}<header><i>A still of an interactive widget</i>{settings}</header>{content}"


def photographs(pages: list[str]) -> list[dict[str, Any]]:
    """Each page as the data and metadata of an output. One machine always gives the same bytes."""
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        raise NoBrowser from None
    if not find_browser():
        raise NoBrowser
    outputs = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser())
        tab = browser.new_page(device_scale_factor=SCALE, offline=True)
        for html in pages:
            tab.set_content(f"<!doctype html>{html}")
            shot = tab.locator("body").screenshot(animations="disabled")  # so, at their end
            image, packed = Image.open(io.BytesIO(shot)), io.BytesIO()
            few = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)  # a third the size
            few.save(packed, "png", optimize=True)
            data = base64.b64encode(packed.getvalue()).decode()
            outputs.append(
                {"data": {"image/png": data}, "metadata": {"image/png": {"width": WIDTH}}}
            )
        browser.close()
    return outputs


def _parts(states: States, widget: str) -> Iterator[dict[str, Any]]:
    yield states[widget]
    for child in states[widget].get("children", ()):
        yield from _parts(states, child.removeprefix("IPY_MODEL_"))


def _setting(control: dict[str, Any]) -> str | None:
    """A control's value as markup, if it has one."""
    if control.get("index") is not None:
        return escape(control["_options_labels"][control["index"]])
    value = control.get("value")
    if isinstance(value, bool):
        return "☑" if value else "☐"
    return f"{value:g}" if isinstance(value, int | float) else None
