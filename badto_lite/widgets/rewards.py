"""The battery reward: who is worth joining."""

from dataclasses import replace
from typing import Any

import ipywidgets as w

from ..engines import solve
from ..network import Floats, Network
from ..plots import style
from ..plots.scene import Scene, key, selection
from ..plots.style import short
from ..settings import Settings, rewards
from .card import card
from .opening import first_step
from .panel import Panel, alpha_slider, is_quick, slider
from .svg import RING, Chart, Map, dot, tag, text


def reward_explorer(network: Network, settings: Settings | None = None) -> Panel:
    """Move alpha and set any terminal's battery, to see who is worth joining.

    The levels stay as they are set until Reset.
    """
    start = first_step(network, settings)
    drawing, levels, live = Map(network, start.pool), network.battery.copy(), is_quick(start)
    # Begin with the neediest terminal that is left out, where the battery slider matters most.
    covered = solve(network, start.settings).covered
    others = [j for j in range(start.n) if j != network.source] or [network.source]
    first = min(others, key=lambda j: (j in covered, levels[j]))
    options = [(short(network.names[j], 40), j) for j in others]
    picker = w.Dropdown(options=options, value=first, description="Terminal")
    level = slider("Its battery (%)", round(levels[first]), 100, 1, live)

    def show_level(change: Any) -> None:
        level.value = round(levels[change.new])

    def draw(alpha: float, terminal: int, battery: float) -> str:
        if battery != round(levels[terminal]):  # merely picking a terminal must not round its level
            levels[terminal] = battery
        now, here = network.with_battery(levels), replace(start.settings, alpha=alpha)
        plan = solve(now, here)
        scene = selection(now, plan.fsts)
        figures = {
            "covered": f"{len(plan.covered)} of {start.n}",
            f"length (budget {here.budget:g})": f"{plan.length:.3f}",
            "reward earned": f"{abs(plan.length - plan.objective):.3f}",
            "objective: length − reward": f"{plan.objective:.3f}",
        }
        worth = abs(rewards(now, here))
        verdict = (
            f"Terminal {short(network.names[terminal])}, at {now.battery[terminal]:.0f}%, is worth "
            f"{worth[terminal]:.3g} and is {'covered' if terminal in plan.covered else 'left out'}."
        )
        body = [drawing.draw(scene, [terminal]), _worth_chart(scene, worth, others, terminal)]
        return card(figures, body, key([scene], ["left out", "junction"]), verdict)

    def restore() -> None:
        levels[:] = network.battery
        level.value = round(levels[first])

    picker.observe(show_level, "value")  # before the panel's own observer, which redraws
    alphas = alpha_slider(start.settings.alpha, live)
    controls = {"terminal": picker, "battery": level, "alpha": alphas}
    return Panel("Reward explorer", controls, draw, on_reset=restore)


def _worth_chart(scene: Scene, worth: Floats, terminals: list[int], picked: int) -> str:
    """A bar per terminal, the neediest first: solid if it is covered, and hollow if not."""
    order = sorted(terminals, key=lambda j: -worth[j])
    span = 0, worth.max() or 1
    axis = "Terminals, neediest first"
    slanted = max(len(scene.network.names[j]) for j in order) > 2
    title, foot = "Reward for covering it, |r|", 66 if slanted else 40
    chart = Chart(title, axis, (0, len(order)), span, xticks=False, foot=foot)
    slot = (chart.right - chart.left) / len(order)
    for k, j in enumerate(order):
        x, y = chart.at(k + 0.5, worth[j])
        colour, covered = style.battery_colour(scene.network.battery[j]), j in scene.covered
        if j == picked:
            band = {"y": chart.top - 4, "height": chart.bottom - chart.top + 8, "rx": 3}
            chart.parts.append(tag("rect", x=x - slot / 2, width=slot, fill=RING.fill, **band))
        look = {"fill": colour if covered else style.PAPER, "stroke": colour, "stroke_width": 1.5}
        size = {"width": 0.64 * slot, "height": chart.bottom - y}
        chart.parts.append(tag("rect", x=x - 0.32 * slot, y=y, **size, **look))
        if slot >= 13:
            name, anchor = short(scene.network.names[j], 9), "end" if slanted else "middle"
            place = f"translate({x:.1f} {chart.bottom + 11}) rotate({-40 * slanted})"
            chart.parts.append(text(0, 0, name, anchor, transform=place, font_size=10.5))
    for meaning, fill in (("covered", style.MUTED), ("not covered", style.PAPER)):
        sample = style.Mark("square", 4.5, fill, style.MUTED)
        chart.name(meaning, dot((chart.named + 10, 31), sample))
    return chart.draw()
