"""What must hold while a crane is broken: it handles nothing, and it stands."""

from collections.abc import Iterator

import numpy as np

from yard_env.checking.facts import SLACK, Floats, ServedJobs, Violation, in_seconds
from yard_env.checking.motion import NEAR, Stay


def breakdown_violations(
    breakdowns: Floats, jobs: ServedJobs, stays: list[Stay] | None, cranes: int
) -> Iterator[Violation]:
    """All that goes against the `breakdowns`, which are lines of crane, start and end."""
    jobs_of = {own.crane[0]: own for own in jobs.by_crane()}
    for crane, start, end in breakdowns.tolist():
        broken = f"crane {crane:.0f} is broken from {in_seconds(start)} to {in_seconds(end)}"
        if not 1 <= crane <= cranes:
            yield Violation("fleet", start, f"{broken}, but is not one of the fleet.")
        own = jobs_of.get(crane, jobs.part(slice(0)))
        for n in np.flatnonzero((own.start < end - SLACK) & (own.end > start + SLACK)):
            yield Violation("breakdown", start, f"{broken}, but handles {own.name[n]}.")
        if stays and _moves([one for one in stays if one.crane == crane], start, end):
            yield Violation("breakdown", start, f"{broken}, but moves.")


def _moves(stays: list[Stay], start: float, end: float) -> bool:
    """Whether a crane with these stays drives or is in transfer between two times."""
    start, end = start + SLACK, end - SLACK
    for number, stay in enumerate(stays):
        if number and stays[number - 1].times[-1] < end and stay.times[0] > start:
            return True
        driven = np.r_[0, np.abs(np.diff(stay.positions)).cumsum()]
        if np.diff(np.interp([start, end], stay.times, driven))[0] > NEAR:
            return True
    return False
