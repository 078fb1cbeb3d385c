"""What has happened in an episode, in the units of files and pictures: seconds and bay lengths."""

import hashlib
from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from yard_env.errors import InputError
from yard_env.sim.quay.history import QuayHistory
from yard_env.sim.simulator import Simulator
from yard_env.sim.state import BROKEN, ENTER, LEAVE, NEVER, TICKS, UNREPAIRED
from yard_env.sim.tracks import Track, clipped, tracks
from yard_env.workloads.jobs import OwnHandlingTable
from yard_env.workloads.work_lists import WorkLists

Table = Any  # a numpy record array
_POINT = [("crane", int), ("time", float), ("row", int), ("position", float)]


def _seconds(ticks: Any) -> Any:
    """Ticks as seconds, and NEVER as infinity."""
    return np.where(ticks == NEVER, np.inf, ticks / TICKS)


class Schedule:
    """An episode so far, as an env's `schedule()` gives it. Most users need `jobs` and `tracks`.

    The other members serve the pictures. They hold later jobs too, and count from 0.

    Args:
        simulator: The env's simulator.
        yard: Which of its yards to take.
        lists: The episode's work lists, for the names of its ships and quay cranes.
    """

    def __init__(self, simulator: Simulator, yard: int = 0, lists: WorkLists | None = None) -> None:
        self._rules, self.scenario = simulator.rules, simulator.scenario
        order = np.empty(len(simulator.jobs(yard)), np.intp)
        order[simulator.jobs(yard)["number"]] = np.arange(len(order))
        jobs, self._events = simulator.jobs(yard).take(order), simulator.events(yard).copy()
        # A repair that is not over has no end yet. Tracks and pictures show it up to the present.
        standing = self._events[self._events["end"] == UNREPAIRED]
        self._events["end"][self._events["end"] == UNREPAIRED] = (
            np.maximum(standing["start"], simulator.now(yard)) + 1
        )
        self._jobs, self.simulator_was_asked = jobs, simulator.consulted
        self.now = simulator.now(yard) / TICKS
        self.windows = int(simulator.state.tally["windows"][yard, 0])
        self.arrival, self.start = _seconds(jobs["arrival"]), _seconds(jobs["start"])
        self.handling, self.kind = jobs["handling"] / TICKS, jobs["kind"]
        self.end = self.start + self.handling
        self.row, self.block = simulator.job_rows(yard)[order], jobs["block"]
        self.crane, self.position = jobs["crane"], jobs["position"] // self._rules.bay
        self.quay = None
        if self._rules.trucks:
            self.quay = QuayHistory(simulator.state, yard, jobs["move"], self._rules, lists)

    @property
    def checksum(self) -> str:
        """A hash of all the episode's jobs, which no policy changes."""
        columns = [self._jobs[name] for name in ("arrival", "forecast", "handling", "kind")]
        if self.quay:  # The times of a ship's job are a result, and its move is what was given.
            columns[:2] = [np.where(self.quay.is_for_a_ship, 0, times) for times in columns[:2]]
            columns += self.quay.given()
        table = np.stack([*columns, self.row, self.position]).astype("<i8")
        return hashlib.sha256(table.tobytes()).hexdigest()[:12]

    @cached_property
    def jobs(self) -> Table:
        """A record array like jobs.csv, of each job that a crane has been given."""
        columns = {
            "job": np.arange(len(self.row)) + 1,
            "arrival": self.arrival,
            "row": self.row + 1,
            "block": self.block + 1,
            "bay": self.position % self.scenario.yard.pitch * self.scenario.yard.bay_step + 1,
            "position": self.position,
            "crane": self.crane + 1,
            "start": self.start,
            "wait": (self._jobs["start"] - self._jobs["arrival"]) / TICKS,
            "handling": self.handling,
            "kind": np.array(list(self.scenario.kinds) or [""])[self.kind],
        } | (self.quay.columns() if self.quay else {})
        kinds = [(name, column.dtype) for name, column in columns.items()]
        table = np.rec.fromarrays(list(columns.values()), kinds)[self.crane >= 0]
        usual = np.take(self.scenario.mean_handling, self.kind)
        has_own = not np.allclose(self._jobs["expected"] / TICKS, usual, rtol=0, atol=0.001)
        return table.view(OwnHandlingTable) if has_own else table

    @cached_property
    def tracks(self) -> Table:
        """A record array like tracks.csv, up to the last job's end.

        A transfer that is under way then is completed.
        """
        end, points = self.end[self.crane >= 0].max(initial=0), []
        for crane, stays in self.stays.items():
            for stay in stays:
                first, last = stay.curve[0, 0], stay.curve[0, -1]
                curve = clipped(stay.curve, first, max(first, min(last, end))).round(9)
                points += [(crane + 1, time, stay.row + 1, at) for time, at in curve.T.tolist()]
                if last >= end:
                    break
        return np.array(points, _POINT).view(np.recarray)

    @cached_property
    def breakdowns(self) -> Table:
        """A record array like breakdowns.csv: when each broken crane stood, in order of time.

        A repair that is still going on is given up to the present.
        """
        self._require_history()
        stops = np.sort(self._events[self._events["job"] == BROKEN], order=["start", "crane"])
        columns = [stops["crane"] + 1, stops["start"] / TICKS, stops["end"] / TICKS]
        return np.rec.fromarrays(columns, [("crane", int), ("start", float), ("end", float)])

    def _require_history(self) -> None:
        if not len(self._events):
            raise InputError("Only a single env keeps the history of its cranes' stops.")

    @cached_property
    def zone_opens(self) -> Any:
        """When each job's sub-window opens. A crane's jobs that share it form a zone."""
        opens, served = np.full(len(self.row), np.inf), self._events[self._events["job"] >= 0]
        opens[served["job"]] = served["opens"] / TICKS
        return opens

    @cached_property
    def stays(self) -> dict[int, list[Track]]:
        """Each crane's tracks in order, one for each time that it spent in a row."""
        self._require_history()
        stays, unit = defaultdict(list), [[TICKS], [self._rules.bay]]
        for track in tracks(self._events, self._rules, self.now * TICKS):
            stays[track.crane].append(track._replace(curve=track.curve / unit))
        return stays

    def allocations(self) -> Any:
        """Count each row's cranes as each window ends, with those on their way to it.

        Returns:
            (windows, rows) counts.
        """
        enters, leaves = (self._events[self._events["job"] == job] for job in (ENTER, LEAVE))
        window = np.maximum(0, leaves["opens"]) // self._rules.window
        changes = np.zeros((max(self.windows, window.max(initial=0) + 1), self._rules.rows), int)
        np.add.at(changes, (np.r_[[0] * self._rules.cranes, window], enters["row"]), 1)
        np.add.at(changes, (window, leaves["row"]), -1)
        return changes.cumsum(0)[: self.windows]

    def place(self, crane: int, time: float) -> tuple[float, float, bool]:
        """Find where a crane is.

        Args:
            crane: Its number, from 0.
            time: Seconds from the episode's start.

        Returns:
            Its row, its position in bay lengths, and whether it is in transfer. The row is a
            fraction then.
        """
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


def with_header(table: Table) -> list[Any]:
    """A record array as the lines of its CSV file, with the header first. NaN is left blank."""
    lines = table.tolist()
    if "quay_start" in table.dtype.names:
        lines = [["" if cell != cell else cell for cell in line] for line in lines]
    return [table.dtype.names, *lines]
