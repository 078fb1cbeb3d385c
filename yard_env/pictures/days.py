"""Real days beside drawn ones, to judge a fitted generator by eye."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from yard_env.pictures.style import BLUE, ORANGE, chart_style, figure_bytes
from yard_env.scenarios.model import Scenario
from yard_env.workloads.jobs import Jobs

_MOST_DOTS = 20_000


def _draw_day(axes: Any, day: Jobs, scenario: Scenario, colour: str) -> None:
    """A dot for each job, by its time and its place. A run at one bay is a level streak."""
    yard, shown = scenario.yard, slice(None, None, 1 + len(day.arrival) // _MOST_DOTS)
    place = 0.5 + day.row + (day.block * yard.pitch + day.bay) / (yard.blocks_per_row * yard.pitch)
    axes.plot(day.arrival[shown] / 3_600, place[shown], ".", color=colour, markersize=2)
    axes.hlines(np.arange(1, yard.rows) + 0.49, 0, 1, "0.85", transform=axes.get_yaxis_transform())
    axes.set(ylim=(yard.rows + 0.5, 0.45))
    axes.yaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))


def _draw_load(axes: Any, days: Sequence[Jobs], hours: int, colour: str) -> None:
    """The jobs in each hour: the days' mean, and the band that holds four days in five."""
    edges = np.arange(hours + 1)
    counts = np.array([np.histogram(day.arrival / 3_600, edges)[0] for day in days])
    low, high = np.quantile(counts, [0.1, 0.9], axis=0)
    axes.stairs(high, edges, baseline=low, fill=True, color=colour, alpha=0.25, label="80% of days")
    axes.stairs(counts.mean(0), edges, baseline=None, color=colour, linewidth=2, label="mean")
    axes.set(xlabel="hours from the day's start", xlim=(0, hours))


def days_picture(real: Sequence[Jobs], drawn: Sequence[Jobs], scenario: Scenario) -> bytes:
    """The bytes of a PNG: on each side a day of middling load, and below it all the days' load."""
    windows = max(day.windows for day in real)
    hours = -(-windows * scenario.time.window_seconds // 3_600)
    sides = {
        "The log": ([day for day in real if day.windows == windows], BLUE),
        "Drawn with the fitted settings": (drawn, ORANGE),
    }
    with chart_style():
        figure = Figure((12, 8))
        margins = {"left": 0.06, "right": 0.98, "top": 0.95, "bottom": 0.07}
        grid = margins | {"wspace": 0.05, "hspace": 0.06, "height_ratios": [3, 1]}
        above, below = figure.subplots(2, 2, sharex=True, sharey="row", gridspec_kw=grid)
        for column, (title, (days, colour)) in enumerate(sides.items()):
            day = sorted(days, key=lambda one: len(one.arrival))[len(days) // 2]
            _draw_day(above[column], day, scenario, colour)
            above[column].set_title(f"{title}: a day of {len(day.arrival):,} jobs", loc="left")
            _draw_load(below[column], days, hours, colour)
        above[0].set_ylabel("row, with its blocks and bays from top to bottom")
        below[0].set(ylabel="jobs per hour", ylim=(0, 1.2 * below[0].get_ylim()[1]))
        below[0].legend(frameon=False, ncols=2, loc="upper left")
        return figure_bytes(figure, "png")
