"""How long a student waits from a slider's release to the new picture, in JupyterLab.

    python benchmarks/widgets.py

Each slider, on 20 terminals, is dragged to nine new places. The page's own clock runs from the
mouse button's release to the first frame painted after the picture's last change.
"""

import statistics
import sys
import tempfile
from pathlib import Path

import nbformat

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from lab import find_browser, jupyter_lab

TARGET_MS = 300
PLACES = (0.95, 0.15, 0.75, 0.35, 0.85, 0.25, 0.55, 0.05, 0.45)

SETUP = """
import badto_lite as bl
from badto_lite import formulation as F, widgets
network = bl.example("paper_like")
model = F.Model(network)
rows = F.budget(model) + F.counting(model) + F.coverage(model) + F.source(model)
rounds = F.cut_rounds(model, F.length(model) + F.exact_reward(model), rows)
uncut = widgets.budget_explorer(network)
uncut.controls["cuts"].value = False
"""

# Name: (the cell that shows the widget, its sliders).
WIDGETS = {
    "player": ("widgets.player(bl.simulate(network))", ["Step"]),
    "budget_explorer": ("widgets.budget_explorer(network)", ["Budget"]),
    "budget_explorer, no cuts": ("uncut", ["Budget"]),
    "cut_player": ("widgets.cut_player(network, rounds)", ["Round"]),
    "reward_explorer": ("widgets.reward_explorer(network)", ["Its battery", "Reward"]),
    "overlap_ledger": ("widgets.overlap_ledger(network)", ["Budget"]),
    "run_explorer": ("widgets.run_explorer(network)", ["Cost", "Reward", "Budget", "Step"]),
    "comparison_player": ("widgets.comparison_player(bl.compare(network))", ["Step"]),
    "policy_explorer": ("widgets.policy_explorer()", ["Layout"]),
    "multiplier_explorer": ("widgets.multiplier_explorer(network)", ["Multiplier"]),
}

WATCH = """widget => {
    window.watcher?.disconnect();
    window.watcher = new MutationObserver(() => {
        requestAnimationFrame(() => setTimeout(() => window.painted = performance.now()));
    });
    watcher.observe(widget.querySelector('.badto-view'), {childList: true, subtree: true});
    window.painted = null;
    addEventListener('mouseup', event => window.released = event.timeStamp, {capture: true});
}"""

SETTLED = """() => painted && performance.now() - Math.max(painted, released) > 400"""


def waits(lab, widget, label):
    """Milliseconds for each drag. A picture that is ready before the release counts as 0."""
    for place in PLACES:
        widget.evaluate(WATCH)
        lab.slide(widget, label, place)
        lab.page.wait_for_function(SETTLED, polling=100)
        yield max(lab.page.evaluate("painted - released"), 0)


def main():
    if not find_browser():
        print("Skipped: there is no Chromium or Chrome on PATH.")
        return
    chosen = {name: WIDGETS[name] for name in sys.argv[1:] or WIDGETS}
    sources = [SETUP, *(source for source, _ in chosen.values())]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(notebook, Path(folder) / "sliders.ipynb")
        with jupyter_lab(folder) as lab:
            lab.run("sliders.ipynb")
            if errors := lab.errors():
                sys.exit(errors[0])
            print(f"{'widget':26}{'slider':14}{'median ms':>10}{'worst ms':>10}")
            for k, (name, (_, labels)) in enumerate(chosen.items()):
                widget = lab.page.locator(".badto").nth(k)
                for label in labels:
                    times = list(waits(lab, widget, label))
                    over = f"  {sum(t > TARGET_MS for t in times)} over {TARGET_MS}"
                    row = f"{name:26}{label:14}{statistics.median(times):10.0f}{max(times):10.0f}"
                    print(row + over * (max(times) > TARGET_MS), flush=True)


if __name__ == "__main__":
    main()
