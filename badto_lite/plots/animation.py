"""A run as a GIF. With a swarm, the robots glide to their places, and then link up."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError, non_negative
from ..runtime.progress import progress_bar
from ..simulation import Run
from . import canvas, maps, style
from .layout import Frame, terminal_labels
from .scene import ROBOT, TRAIL, Scene, key, segments

GLIDE, REST = 8, 4  # the frames for which robots move, and then stand linked
LAST = 4  # the last picture stays up this many times as long
WIDTH, DPI = 420, 140


def gif(run: Run, fps: float | None = None) -> bytes:
    """The GIF, at `fps` frames a second. A step is one frame, or with a swarm, twelve."""
    from PIL import Image

    scenes = [maps.step_scene(run, step) for step in range(1, len(run.plans) + 1)]
    rate = (16 if scenes[0].robots else 2) if fps is None else non_negative("fps", fps)
    if not 0.1 <= rate <= 50:  # browsers slow a faster GIF down
        raise InputError(f"fps is {fps}; give from 0.1 to 50 frames a second.")
    beats = [beat for s in scenes for beat in ([*[1] * GLIDE, REST] if s.robots else [1])]
    beats[-1] *= LAST
    # A GIF counts in hundredths of a second. Round the running total, so that no error builds up.
    milliseconds = 10 * np.diff(np.round(np.cumsum([0, *beats]) * 100 / rate))
    # With one palette and no dither, a frame differs from the last only where something moves.
    palette, out = Image.new("P", (1, 1)), io.BytesIO()
    palette.putpalette(_colours())
    frames = (
        Image.fromarray(pixels).quantize(palette=palette, dither=Image.Dither.NONE)
        for pixels in _frames(run, scenes)
    )
    options = {"duration": milliseconds.tolist(), "loop": 0, "optimize": True}
    next(frames).save(out, "GIF", save_all=True, append_images=frames, **options)
    return out.getvalue()


def _frames(run: Run, scenes: list[Scene]) -> Iterator[Any]:
    """Each frame's pixels. The key and the labels keep their places throughout."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    entries, height = key(scenes), maps._height(run.network, WIDTH, 0.9)
    entries.pop(TRAIL.meaning, None)
    size = WIDTH + 10, height + 60 + 19 * canvas.key_shape(entries, WIDTH)[0]
    figure = Figure(tuple(np.divide(size, canvas.DPI)), canvas.DPI, facecolor=style.PAPER)
    ax, screen = canvas.add_axes(figure, 5, 47, WIDTH, height), FigureCanvasAgg(figure)
    canvas.draw_key(figure, entries, WIDTH, loc="lower center", borderaxespad=0.1)
    figure.set_dpi(DPI)
    frame = Frame(run.network.points, WIDTH, height)
    links = segments(fst for plan in run.plans for fst in plan.fsts)
    labels = terminal_labels(frame, run.network, links, True)

    def pixels() -> Any:
        return np.array(screen.buffer_rgba())[..., :3]

    for step, scene in enumerate(progress_bar("Frames", scenes), 1):
        ax.clear()
        maps._draw(ax, scene, frame, labels)
        maps._head(ax, f"Step {step}", maps.caption(run.plans[step - 1]))
        if move := scene.robots:
            drawn = {artist.get_gid(): artist for artist in ax.get_children()}
            drawn["moves"].remove()  # the robots are seen to move, and need no trails
            new = [line for line in ax.lines if line.get_gid() == "added" or step == 1]
            front = [dots for dots in ax.collections if dots.get_gid() != "junction"]
            # Draw the rest once, and then only the robots and the terminals that they pass under.
            for artist in *new, *front:
                artist.set_animated(True)
            screen.draw()
            background = screen.copy_from_bbox(figure.bbox)
            for share in (1 - np.cos(np.linspace(0, np.pi, GLIDE + 1)[1:])) / 2:
                screen.restore_region(background)
                for dots in front:
                    if dots.get_gid() == "robots":
                        dots.set_offsets((1 - share) * move.start + share * move.end)
                    ax.draw_artist(dots)
                yield pixels()
            for artist in *new, *front:
                artist.set_animated(False)
        screen.draw()
        yield pixels()


def _colours() -> list[int]:
    """A palette: the batteries' scale, and each ink as it fades into the paper."""
    from matplotlib.colors import to_rgb

    inks = style.INK, style.MUTED, ROBOT, *(style.STROKES[k].colour for k in ("added", "removed"))
    tints = [(ink, share) for ink in inks for share in np.linspace(0, 1, 9)]
    scale = map(style.battery_colour, np.linspace(0, 100, 34))
    tints += [(colour, share) for colour in scale for share in (0.5, 1)]
    return [round(255 * (1 - share * (1 - part))) for ink, share in tints for part in to_rgb(ink)]
