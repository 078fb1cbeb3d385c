"""One row's diagram of position against time."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from yard_env.pictures.fonts import block_labels
from yard_env.pictures.style import (
    BLUE,
    GREEN,
    ORANGE,
    PINK,
    SKY,
    chart_style,
    figure_bytes,
    truck_colours,
)
from yard_env.schedule import Schedule
from yard_env.sim.tracks import clipped

_TRACKS = (BLUE, GREEN, "#000000", PINK, SKY, "#808080")
_BROKEN: dict[str, Any] = {"color": ORANGE, "linewidth": 7, "linestyle": (0, (0.4, 0.3))}
_KEY = {
    "track": {"color": "0.3", "linewidth": 1},
    "handling": {"color": "0.3", "linewidth": 4, "solid_capstyle": "butt"},
    "crane enters": {"color": "0.3", "linewidth": 0, "marker": ">"},
    "crane leaves": {"color": "0.3", "linewidth": 0, "marker": "x"},
}


def diagram(schedule: Schedule, row: int, since: float, until: float) -> bytes:
    """The bytes of a PNG that shows a row, counted from 0, from `since` to `until`, in seconds."""
    yard = schedule.scenario.yard
    jobs = (schedule.row == row) & (schedule.end > since) & (schedule.arrival < until)
    arrival, start, end = (t[jobs] / 60 for t in (schedule.arrival, schedule.start, schedule.end))
    position, waits = schedule.position[jobs], start > arrival
    with chart_style():
        figure = Figure((12, max(5, min(12, yard.blocks_per_row))), layout="constrained")
        axes = figure.add_subplot()
        firsts = np.arange(yard.blocks_per_row) * yard.pitch
        for first in firsts:
            axes.axhspan(first - 0.5, first + yard.bays_per_block - 0.5, color="0.94", zorder=0)
        colour_of: dict[int, str] = {}
        for crane, stays in schedule.stays.items():
            for stay in stays:
                enters, leaves = stay.curve[0, 0], stay.curve[0, -1]
                if stay.row != row or leaves < since or enters > until:
                    continue
                colour = colour_of.setdefault(crane, _TRACKS[len(colour_of) % len(_TRACKS)])
                times, places = clipped(stay.curve, max(since, enters), min(until, leaves))
                axes.plot(times / 60, places, color=colour, linewidth=1)
                at = times[0] / 60, places[0]
                axes.annotate(str(crane + 1), at, (4, 5), textcoords="offset points", color=colour)
                if enters > since:
                    axes.plot(*at, ">", color=colour)
                if leaves < until and stay is not stays[-1]:
                    axes.plot(leaves / 60, places[-1], "x", color=colour)
        colours = [colour_of.get(crane, "none") for crane in schedule.crane[jobs].tolist()]
        axes.hlines(position, start, end, colours or "none", linewidth=4)
        key = dict(_KEY) | (
            {"crane is broken": _BROKEN} if schedule.scenario.has_breakdowns else {}
        )
        for crane, stood, repaired in schedule.breakdowns.tolist():
            own_row, place, _ = schedule.place(crane - 1, stood)
            if own_row == row and stood < until and repaired > since:
                axes.plot([stood / 60, repaired / 60], [place, place], **_BROKEN)
        for kind, (label, colour) in enumerate(truck_colours(schedule.scenario.kinds).items()):
            own = waits & (schedule.kind[jobs] == kind)
            axes.hlines(position[own], arrival[own], start[own], colour, linewidth=2)
            axes.plot(arrival[own], position[own], "|", color=colour)
            key[f"\u200b{label} waits"] = {"color": colour, "linewidth": 2, "marker": "|"}
        axes.set(xlim=(since / 60, until / 60), xlabel="minutes", ylabel="position (bay lengths)")
        axes.set_title(f"Row {row + 1}", loc="left")
        labels, font = block_labels(yard)
        names = labels[row] if labels else [f"block {n + 1}" for n in range(len(firsts))]
        axes.secondary_yaxis("right").set_ticks(firsts + yard.bays_per_block / 2, names, font=font)
        handles = [Line2D([], [], **look) for look in key.values()]
        figure.legend(
            handles, list(key), loc="outside upper right", ncols=min(7, len(key)), frameon=False
        )
        return figure_bytes(figure, "png")
