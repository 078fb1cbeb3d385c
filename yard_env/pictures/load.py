"""A log's load by row and time, in which a wrong reading shows at a glance."""

from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from yard_env.pictures.fonts import block_labels
from yard_env.pictures.style import BLUE, chart_style, figure_bytes
from yard_env.scenarios.model import Yard

_STEPS = {"10 minutes": 600, "30 minutes": 1_800, "hour": 3_600, "4 hours": 14_400}
_STEPS |= {"day": 86_400, "week": 604_800}
_MOST_STEPS = 600
_MOST_LABELS = 24


def load_picture(seconds: Any, kind: str, row: Any, yard: Yard) -> bytes:
    """The bytes of a PNG of jobs by time and row. `seconds` count from 1970 if `kind` is "date"."""
    name, step = next(pair for pair in _STEPS.items() if np.ptp(seconds) / pair[1] < _MOST_STEPS)
    edges = step * np.arange(seconds.min() // step, seconds.max() // step + 2)
    counts = np.histogram2d(row, seconds, [np.arange(yard.rows + 1), edges])[0]
    times = edges.astype("datetime64[s]") if kind == "date" else edges / 3_600
    labels, font = block_labels(yard)
    with chart_style():
        figure = Figure((11, 3.5 + min(5, 0.3 * yard.rows)), layout="constrained")
        above, below = figure.subplots(
            2, sharex=True, height_ratios=[2, 1.5 + min(5, 0.3 * yard.rows)]
        )
        above.fill_between(times, np.r_[counts.sum(0), 0], step="post", color=BLUE, linewidth=0)
        above.set(ylabel=f"jobs per {name}", ylim=(0, None))
        above.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        above.set_title(f"{len(seconds):,} jobs, as they were read", loc="left")
        rows = np.arange(yard.rows + 1) + 0.5
        mesh = below.pcolormesh(
            times, rows, np.ma.masked_equal(counts, 0), cmap="viridis_r", vmin=0
        )
        figure.colorbar(
            mesh,
            ax=below,
            label=f"jobs per {name}; white is none",
            ticks=MaxNLocator(5, integer=True),
        )
        shown = range(0, yard.rows, 1 + (yard.rows - 1) // _MOST_LABELS)
        names = [f"row {n + 1}" + (f" ({labels[n][0]}…)" if labels else "") for n in shown]
        below.set_yticks([n + 1 for n in shown], names, font=font)
        below.set(ylim=(yard.rows + 0.5, 0.5), xlim=(times[0], times[-1]))
        if kind == "date":
            below.xaxis.set_major_locator(locator := AutoDateLocator())
            below.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        else:
            below.set_xlabel("hours")
        return figure_bytes(figure, "png")
