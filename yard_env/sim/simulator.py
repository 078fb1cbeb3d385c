"""The Python layer over the compiled core: it owns the arrays, and enlarges them when needed."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from yard_env.compiling import in_two_builds
from yard_env.scenarios.model import Scenario
from yard_env.sim import episode
from yard_env.sim.knowledge import NO_NOTICE, known_from
from yard_env.sim.quay.setting_up import NewQuay, held_back, install, new_quay, quay_summary
from yard_env.sim.rules import rules_of, whole_weights
from yard_env.sim.state import (
    COMING,
    EVENT,
    FAILURE,
    JOB,
    MOVE,
    NEVER,
    QUAY_CRANE,
    ROW,
    SHIP,
    STAY,
    STOP,
    TALLY,
    TICKS,
    Ints,
    Records,
    State,
    ticks,
)
from yard_env.sim.threads import Threads
from yard_env.workloads.failures import Failures
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.kinds import Work

SUMMARY = {"jobs": int, "mean_wait": float, "p90_wait": float, "overflow": float, "transfers": int}
SUMMARY |= {"weighted_wait": float, "lateness": float, "gantry_seconds": float}


_begin = in_two_builds(episode.begin)


def _resized(array: Records, capacity: int) -> Records:
    """A copy of the array whose last axis has grown to `capacity`."""
    grown = np.zeros((*array.shape[:-1], capacity), array.dtype)
    grown[..., : array.shape[-1]] = array
    return grown


def copied(arrays: Any) -> Any:
    """A copy of a named tuple of arrays, which shares none with it."""
    return arrays._make(one.copy() if isinstance(one, np.ndarray) else one for one in arrays)


class Simulator(ABC):
    """A batch of yards of one scenario, each in an episode of its own.

    Write `exchange.action` and `exchange.request`, call `advance`, and read the rest of `exchange`.
    Each task has a subclass, which says what a step is.
    """

    exchange: Any  # a named tuple of arrays
    consulted = False  # A policy has had it plan ahead, or has taken its state for a search.

    def __init__(self, scenario: Scenario, yards: int = 1) -> None:
        self.scenario, self.yards = scenario, yards
        self.rules = rules = rules_of(scenario)
        notice = scenario.forecast.notice_seconds
        self.notice = NO_NOTICE if notice is None else round(notice * TICKS)
        self._weights, unit = whole_weights(scenario)
        self.weighted_second = unit * TICKS  # what a second of waiting with a weight of 1 counts as
        stops = rules.max_per_row * (rules.window // rules.handling + rules.plans_per_window + 12)
        self.state = State(
            tally=np.zeros((yards, 1), TALLY),
            rows=np.zeros((yards, rules.rows), ROW),
            jobs=np.zeros((yards, 0), JOB),
            queue=np.zeros((yards, 0), np.int32),
            stays=np.zeros((yards, rules.rows, 3 * rules.max_per_row), STAY),
            stops=np.zeros((yards, rules.rows, stops), STOP),
            lanes=np.zeros((yards, rules.blocks + 1, rules.rows), np.int64),
            staffing=np.zeros((yards, rules.rows, rules.blocks), np.int64),
            events=np.zeros((yards, 0), EVENT),
            moves=np.zeros((yards, 0), MOVE),
            quay_cranes=np.zeros((yards, 0), QUAY_CRANE),
            trucks=np.zeros((yards, 0, rules.trucks), np.int64),
            ships=np.zeros((yards, 0), SHIP),
            failures=np.zeros((yards, 0), FAILURE),
        )

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """Ray and Dask unpickle arrays into buffers that are shared and read-only."""
        self.__dict__ = fields
        self.state, self.exchange = copied(self.state), copied(self.exchange)

    def change_fleet(self, scenario: Scenario) -> None:
        """Take a scenario that differs in its cranes alone. Every yard must then begin anew."""
        if scenario is not self.scenario:
            self.scenario, self.rules = scenario, rules_of(scenario, self.rules.own_levels)

    def keep_history(self) -> None:
        """Record every stop of the episodes that begin from now on, for tracks and pictures."""
        capacity = self.rules.rows * self.state.stops.shape[-1]
        self.state = self.state._replace(events=np.zeros((len(self.state.tally), capacity), EVENT))

    def copied_state(self) -> State:
        """A copy of the state that shares no array with it."""
        self.consulted = True
        return copied(self.state)

    def begin(self, yard: int, jobs: Jobs, work: Work | None = None) -> None:
        """Start an episode. The next `advance` makes its first observation."""
        rules, count, arrival = self.rules, len(jobs.arrival), ticks(jobs.arrival)
        position = (jobs.block * rules.pitch + jobs.bay * rules.bay).astype(np.int64)
        if jobs.forecast is None:
            order, forecast = np.arange(count), arrival
            known = known_from(arrival, forecast, self.notice, rules.window)
        else:
            announced = ~np.isnan(jobs.forecast)
            forecast = np.where(announced, ticks(np.nan_to_num(jobs.forecast)), NEVER)
            known = known_from(arrival, forecast, self.notice, rules.window)
            order = np.lexsort((position, forecast, known))
        job_work, row, block = (
            self._job_work(work),
            jobs.row.astype(np.int64),
            jobs.block.astype(np.int64),
        )
        new_jobs = episode.NewJobs(order, arrival, forecast, known, row, block, position, job_work)
        quay = jobs.lists and new_quay(jobs.lists, new_jobs, self.scenario)
        if count >= self.state.jobs.shape[1]:  # The quay needs one spare place.
            capacity = count + count // 8 + 1
            self.state = self.state._replace(
                jobs=_resized(self.state.jobs, capacity), queue=_resized(self.state.queue, capacity)
            )
        for array in (self.state.tally, self.state.rows, self.state.lanes, self.state.staffing):
            array[yard].view(np.int64)[:] = 0
        self.state.tally["windows"][yard] = jobs.windows
        self.state.tally["unequal"][yard] = work is not None
        self.state.tally["shortest"][yard] = job_work.handling.min(initial=rules.handling)
        _begin(rules, self.state, yard, held_back(new_jobs, jobs.lists) if jobs.lists else new_jobs)
        if quay:
            self._make_room_for(quay)
            install(quay, self.state, yard)
        if jobs.failures:
            self._install_failures(yard, jobs.failures)
        self.exchange.request[yard] = episode.OBSERVE

    def _install_failures(self, yard: int, failures: Failures) -> None:
        """Give a yard the failures of its own fleet."""
        own = failures.crane < self.rules.cranes
        time, repair, crane = failures.time[own], failures.repair[own], failures.crane[own]
        if len(time) > self.state.failures.shape[1]:
            self.state = self.state._replace(failures=_resized(self.state.failures, 2 * len(time)))
        records = self.state.failures[yard, : len(time)]
        records["time"], records["repair"], records["crane"] = ticks(time), ticks(repair), crane
        records["status"], self.state.tally["failures"][yard] = COMING, len(time)

    def _make_room_for(self, quay: NewQuay) -> None:
        """Enlarge the quay's arrays, if they are too small for this one."""
        for name in ("moves", "quay_cranes", "ships"):
            array, needed = getattr(self.state, name), len(getattr(quay, name)) + 1
            if needed > array.shape[1]:
                self.state = self.state._replace(**{name: _resized(array, needed + needed // 8)})
        if more := self.state.quay_cranes.shape[1] - self.state.trucks.shape[1]:
            trucks = np.pad(self.state.trucks, ((0, 0), (0, more), (0, 0)), constant_values=-1)
            self.state = self.state._replace(trucks=trucks)

    def _job_work(self, work: Work | None) -> episode.JobWork:
        """The jobs' kinds and handling times in the simulator's units."""
        if work is None:
            usual = self.rules.handling
            alike = episode.JobWork(handling=usual, expected=usual, weight=1, allowed=-1, kind=0)  # type: ignore[arg-type]
            return episode.JobWork._make(np.array(alike, np.int64)[:, None])
        kinds = self.scenario.all_kinds
        due = [-1 if kind.due_seconds is None else kind.due_seconds for kind in kinds]
        return episode.JobWork(
            handling=ticks(work.handling),
            expected=ticks(work.expected),
            weight=np.array(self._weights, np.int64)[work.kind],
            allowed=ticks(np.array(due, float))[work.kind],
            kind=work.kind.astype(np.int64),
        )

    def advance(self, threads: Threads | None = None) -> None:
        """Carry out each yard's request, enlarging the arrays as often as that takes."""
        yards = self.yards
        while not (threads.share(self._advance, yards) if threads else self._advance(0, yards)):
            self._grow()

    @abstractmethod
    def _advance(self, first: int, last: int) -> bool:
        """Advance the yards from `first` up to `last`. Returns False if the arrays must grow."""

    @abstractmethod
    def now(self, yard: int) -> int:
        """The yard's present time, in ticks."""

    @abstractmethod
    def last_step(self, yard: int) -> tuple[int, int]:
        """From when to when, in ticks, the last step has made the yard's history final."""

    def jobs(self, yard: int) -> Records:
        """All the `JOB` records of a yard's episode, row by row."""
        return self.state.jobs[yard, : self.state.rows[yard, -1]["end"]]

    def job_rows(self, yard: int) -> Ints:
        """The row of each job, in the order of `jobs`."""
        return np.repeat(
            np.arange(self.rules.rows), np.diff(self.state.rows["end"][yard], prepend=0)
        )

    def events(self, yard: int) -> Records:
        """The yard's recorded stops. There are none unless `keep_history` was called."""
        return self.state.events[yard, : self.state.tally[yard, 0]["events"]]

    def summary(self, yard: int) -> dict[str, Any]:
        """The measures of a finished episode, as `info["summary"]` gives them."""
        jobs, tally = self.jobs(yard), self.state.tally[yard, 0]
        waits = (jobs["start"] - jobs["arrival"]) / TICKS if len(jobs) else np.zeros(1)
        weighted, late = waits.mean(), 0.0
        if tally["unequal"] and len(jobs):
            weighted = (
                np.average(waits, weights=jobs["weight"]) if max(self._weights) > 1 else weighted
            )
            beyond = jobs["start"] + jobs["handling"] - jobs["arrival"] - jobs["allowed"]
            late = beyond[(beyond > 0) & (jobs["allowed"] >= 0)].sum() / TICKS
        return {
            "jobs": len(jobs),
            "mean_wait": float(waits.mean()),
            "p90_wait": float(np.quantile(waits, 0.9)),
            "overflow": float(tally["all_overflow"] / tally["windows"]),
            "transfers": int(tally["transfers"]),
            "weighted_wait": float(weighted),
            "lateness": float(late),
            "gantry_seconds": float(tally["all_gantry"] / TICKS),
        } | (quay_summary(self.state, yard) if self.rules.trucks else {})

    def _grow(self) -> None:
        """Double the arrays that may be full: the history, or else the stays and the stops."""
        state = self.state
        per_window = state.stops.shape[-1] * self.rules.rows
        if 0 < state.events.shape[-1] < state.tally["events"].max() + per_window:
            self.state = state._replace(events=_resized(state.events, 2 * state.events.shape[-1]))
        else:
            self.state = state._replace(
                stays=_resized(state.stays, 2 * state.stays.shape[-1]),
                stops=_resized(state.stops, 2 * state.stops.shape[-1]),
            )
