"""What has happened in an episode, in the units of files and pictures: seconds and bay lengths."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from yard_env.sim.simulator import Simulator
from yard_env.sim.state import NEVER, TICKS
from yard_env.sim.tracks import Track, clipped, tracks


class Schedule:
    """The first yard of a simulator that keeps history. Rows, blocks and cranes count from 0."""

    def __init__(self, simulator: Simulator) -> None:
        rules, self.scenario = simulator.rules, simulator.scenario
        order = simulator.jobs(0)["number"].argsort()
        jobs, events = simulator.jobs(0)[order], simulator.events(0)
        self.now = simulator.state.tally["window"][0, 0] * rules.window / TICKS
        self.arrival = jobs["arrival"] / TICKS
        self.start = np.where(jobs["start"] == NEVER, np.inf, jobs["start"] / TICKS)
        self.end = self.start + rules.handling / TICKS
        self.row, self.block, self.crane = (
            simulator.job_rows(0)[order],
            jobs["block"],
            jobs["crane"],
        )
        self.position = jobs["position"] // rules.bay
        self.zone_opens = np.full(len(jobs), np.inf)  # A crane's jobs that share it form a zone.
        served = events[events["job"] >= 0]
        self.zone_opens[served["job"]] = served["opens"] / TICKS
        self.stays: dict[int, list[Track]] = defaultdict(list)  # of each crane, in order
        for track in tracks(events, rules, self.now * TICKS):
            self.stays[track.crane].append(
                track._replace(curve=track.curve / [[TICKS], [rules.bay]])
            )

    def place(self, crane: int, time: float) -> tuple[float, float, bool]:
        """A crane's row, its position, and whether it is crossing, with its row a fraction."""
        for stay, following in pairwise(self.stays[crane]):
            leaves, enters = stay.curve[0, -1], following.curve[0, 0]
            if leaves < time < enters:
                row = np.interp(time, [leaves, enters], [stay.row, following.row])
                return float(row), stay.curve[1, -1], True
            if time <= leaves:
                break
        else:
            stay = self.stays[crane][-1]
        return stay.row, float(np.interp(time, *stay.curve)), False

    def job_rows(self) -> Iterator[tuple[Any, ...]]:
        """jobs.csv."""
        yield "job", "arrival", "row", "block", "bay", "position", "crane", "start", "wait"
        bay, wait = self.position % self.scenario.yard.pitch, (self.start - self.arrival).round(3)
        columns = [np.arange(len(bay)) + 1, self.arrival, self.row + 1, self.block + 1, bay + 1]
        columns += [self.position, self.crane + 1, self.start, wait]
        yield from zip(*(column.tolist() for column in columns), strict=True)

    def track_rows(self) -> Iterator[tuple[Any, ...]]:
        """tracks.csv, to the last job's end. A cross gantry that is under way then is completed."""
        yield "crane", "time", "row", "position"
        end = self.end.max(initial=0)
        for crane, stays in self.stays.items():
            for stay in stays:
                first, last = stay.curve[0, 0], stay.curve[0, -1]
                points = clipped(stay.curve, first, max(first, min(last, end))).round(9)
                for time, position in points.T.tolist():
                    yield crane + 1, time, stay.row + 1, position
                if last >= end:
                    break
