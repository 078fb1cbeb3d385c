"""A stretch of an episode as an animated GIF."""

import io

import numpy as np
from PIL import Image

from yard_env.pictures.frame import Painter
from yard_env.pictures.scene import scene
from yard_env.schedule import Schedule

_SECONDS = 10  # of yard time between frames, unless that would take too much memory
_MOST_PIXELS = 400_000_000
_MILLISECONDS = 50  # that a frame shows


def animation(schedule: Schedule, since: float, until: float) -> bytes:
    """The bytes of a GIF that shows the episode from `since` to `until`, in seconds."""
    painter = Painter(schedule.scenario)
    sample = painter.paint(scene(schedule, (since + until) / 2))
    palette = sample.quantize(64, Image.Quantize.MAXCOVERAGE)
    seconds = max(_SECONDS, (until - since) * sample.width * sample.height / _MOST_PIXELS)
    first, *others = (
        painter.paint(scene(schedule, time)).quantize(palette=palette, dither=Image.Dither.NONE)
        for time in np.arange(since, until, seconds)
    )
    file = io.BytesIO()
    options = {"duration": _MILLISECONDS, "loop": 0, "optimize": False}
    first.save(file, "GIF", save_all=True, append_images=others, **options)
    return file.getvalue()
