"""What must hold of each job, and of each crane's jobs one after another."""

from collections.abc import Iterator

import numpy as np

from yard_env.checking.facts import (
    SLACK,
    ServedJobs,
    Violation,
    in_seconds,
    lanes,
    transfer_seconds,
)
from yard_env.scenarios.model import Scenario


def job_violations(jobs: ServedJobs, scenario: Scenario) -> Iterator[Violation]:
    """Jobs that start before they arrive, or whose crane is not one of the fleet."""
    for n in np.flatnonzero(jobs.start < jobs.arrival - SLACK):
        start, arrival = in_seconds(jobs.start[n]), in_seconds(jobs.arrival[n])
        text = f"starts at {start}, before its arrival at {arrival}"
        yield Violation("arrival", jobs.start[n], f"{jobs.name[n]} {text}.")
    fleet = scenario.fleet.cranes
    for crane in np.unique(jobs.crane[(jobs.crane < 1) | (jobs.crane > fleet)]):
        text = f"crane {crane} is not one of the {fleet}, which count from 1. --cranes sets them."
        yield Violation("fleet", 0, text)


def crane_violations(jobs: ServedJobs, scenario: Scenario) -> Iterator[Violation]:
    """Jobs that their crane cannot reach in time after its previous one."""
    for own in jobs.by_crane():
        here, there, rows = own.position[:-1], own.position[1:], np.diff(own.row)
        by_lane = np.min([abs(here - lane) + abs(there - lane) for lane in lanes(scenario)], 0)
        needs = np.where(rows, by_lane, abs(there - here)) * scenario.fleet.seconds_per_bay
        needs += np.where(rows, transfer_seconds(scenario, rows), 0)
        has = own.start[1:] - own.end[:-1]
        for n in np.flatnonzero(has < needs - SLACK):
            one, other, start = own.name[n], own.name[n + 1], own.start[n + 1]
            rule = "handling" if has[n] < -SLACK else "crossing" if rows[n] else "travel"
            way = f"{one} in row {own.row[n]} to {other} in row {own.row[n + 1]}"
            late = f"and needs {in_seconds(needs[n])}"
            text = {
                "handling": f"starts {other} at {in_seconds(start)}, "
                f"while it is still handling {one}",
                "crossing": f"has {in_seconds(has[n])} to transfer from {way}, {late}",
                "travel": f"has {in_seconds(has[n])} to travel from {one} to {other}, {late}",
            }
            yield Violation(rule, start, f"crane {own.crane[n]} {text[rule]}.")
