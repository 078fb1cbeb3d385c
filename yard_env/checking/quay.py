"""What must hold of the loop: no quay crane or truck is in two places, and no drive is skipped."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from yard_env.checking.facts import SLACK, Floats, ServedJobs, Violation, in_seconds
from yard_env.scenarios.model import Scenario


class ShipMoves(NamedTuple):
    """The jobs that are a ship's moves, with the quay's columns for each."""

    jobs: ServedJobs
    quay_crane: Any  # names
    truck: Any  # names
    is_load: Any
    lift_start: Floats
    lift_end: Floats


def quay_violations(moves: ShipMoves, scenario: Scenario) -> Iterator[Violation]:
    """All that is wrong with the ships' moves."""
    jobs, quay = moves.jobs, scenario.quay
    drive = np.array(scenario.drives)[jobs.row - 1]
    lift, least = moves.lift_end - moves.lift_start, 0 if quay.lift_cv else quay.lift_seconds
    for n in np.flatnonzero(lift < max(2 * SLACK, least - SLACK)):
        text = f"{jobs.name[n]} is lifted in {in_seconds(lift[n])}, which is too short."
        yield Violation("quay", moves.lift_start[n], text)

    leaves = np.where(moves.is_load, jobs.end, moves.lift_end)
    has = np.where(moves.is_load, moves.lift_start, jobs.arrival) - leaves
    for n in np.flatnonzero(has < drive - SLACK):
        way = "from the yard to the quay" if moves.is_load[n] else "from the quay to the yard"
        text = f"has {in_seconds(has[n])} to drive {way}, and needs {in_seconds(drive[n])}"
        yield Violation("quay", leaves[n], f"the truck of {jobs.name[n]} {text}.")

    # A truck's round begins and ends at the quay.
    since = np.where(moves.is_load, jobs.arrival - drive, moves.lift_start)
    until = np.where(moves.is_load, moves.lift_end, jobs.end + drive)
    for n in np.flatnonzero(since < -SLACK):
        yield Violation("quay", 0, f"the truck of {jobs.name[n]} would set out before the start.")
    yield from _overlaps("truck", moves.truck, jobs.name, since, until)
    yield from _overlaps(
        "quay crane", moves.quay_crane, jobs.name, moves.lift_start, moves.lift_end
    )
    yield from _too_many_trucks(moves, since, until, quay.trucks_per_crane or 0)


def _overlaps(
    what: str, machine: Any, name: Any, since: Floats, until: Floats
) -> Iterator[Violation]:
    """Where a machine begins a move before it can have finished its last."""
    order = np.lexsort((since, machine))
    earlier, later = order[:-1], order[1:]
    clashes = (machine[earlier] == machine[later]) & (since[later] < until[earlier] - SLACK)
    for one, other in zip(earlier[clashes], later[clashes], strict=True):
        text = f"{what} {machine[one]} must begin {name[other]} at {in_seconds(since[other])}, "
        text += f"but is busy with {name[one]} until {in_seconds(until[one])}."
        yield Violation("quay", since[other], text)


def _too_many_trucks(
    moves: ShipMoves, since: Floats, until: Floats, most: int
) -> Iterator[Violation]:
    """The first time at which each quay crane has more trucks on their rounds than it may."""
    for crane in np.unique(moves.quay_crane):
        own = moves.quay_crane == crane
        starts = np.sort(since[own])
        out = np.arange(1, len(starts) + 1) - np.sort(until[own]).searchsorted(
            starts + SLACK, "right"
        )
        for n in np.flatnonzero(out > most)[:1]:
            text = f"quay crane {crane} has {out[n]} trucks at {in_seconds(starts[n])}"
            text += f", and may have {most}."
            yield Violation("quay", starts[n], text)
