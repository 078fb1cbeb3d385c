"""The yard at one moment, for the picture and for the text."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.schedule import Schedule


class Crane(NamedTuple):
    """A crane at one moment. While it is in transfer, its row is a fraction."""

    number: int  # from 1
    row: float
    position: float
    in_transfer: bool
    handling: bool
    zone: tuple[int, int] | None  # the outermost jobs of its present sub-window
    broken: bool = False


class Scene(NamedTuple):
    """All that a frame shows."""

    cranes: list[Crane]
    waiting: NDArray[np.int64]  # (trucks, 3) row, position and kind
    headline: str


def scene(schedule: Schedule, time: float) -> Scene:
    """The cranes and the waiting trucks at a time in seconds."""
    arrived = schedule.arrival <= time
    waiting = arrived & (schedule.start > time)
    current = np.flatnonzero((schedule.zone_opens <= time) & (schedule.end > time))
    cranes, stood = [], schedule.breakdowns
    broken = stood.crane[(stood.start <= time) & (time < stood.end)]
    for crane in schedule.stays:
        jobs, zone, handling = current[schedule.crane[current] == crane], None, False
        if len(jobs):
            job = jobs[schedule.start[jobs].argmin()]
            together = (schedule.crane == crane) & (schedule.zone_opens == schedule.zone_opens[job])
            zone = schedule.position[together].min(), schedule.position[together].max()
            handling = schedule.start[job] <= time
        cranes.append(
            Crane(crane + 1, *schedule.place(crane, time), handling, zone, crane + 1 in broken)
        )
    waited = (np.minimum(schedule.start, time) - schedule.arrival)[arrived].sum()
    days, rest = divmod(int(time), 86_400)
    clock = f"day {days + 1}, {rest // 3_600:02}:{rest // 60 % 60:02}:{rest % 60:02}"
    headline = (
        f"{clock}    waiting now: {waiting.sum()}    "
        f"wait so far: {waited / 3_600:.1f} h, or {waited / max(1, arrived.sum()):.1f} s a truck"
    )
    return Scene(
        cranes, np.stack([schedule.row, schedule.position, schedule.kind], 1)[waiting], headline
    )
