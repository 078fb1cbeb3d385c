"""Filling the quay's arrays for an episode, and summing them up after it."""

from typing import Any, NamedTuple

import numpy as np

from yard_env.scenarios.model import Scenario
from yard_env.sim.episode import NewJobs
from yard_env.sim.state import MOVE, NEVER, QUAY_CRANE, SHIP, TICKS, Ints, Records, State, ticks
from yard_env.workloads.work_lists import ROAD, WorkLists

QUAY_SUMMARY = {"quay_rate": float, "quay_idle": float, "turnaround": float}


class NewQuay(NamedTuple):
    """The quay of one yard as an episode begins."""

    moves: Records
    quay_cranes: Records
    ships: Records
    job_numbers: Ints  # of each move


def new_quay(lists: WorkLists, jobs: NewJobs, scenario: Scenario) -> NewQuay:
    """The quay for these lists. The `jobs` still have the workload's own times."""
    is_road = lists.quay_crane == ROAD
    ranks = np.where(is_road, jobs.order.argsort(), lists.rank)
    order = np.lexsort((ranks, lists.quay_crane, is_road))
    listed = order[: np.count_nonzero(~is_road)]
    moves = np.zeros(len(order), MOVE)
    moves["row"], moves["is_load"] = jobs.row[order], lists.is_load[order]
    moves["ship"], moves["quay_crane"] = lists.ship[order], lists.quay_crane[order]
    for name in ("taken", "quay_start", "quay_end", "due"):
        moves[name] = NEVER
    moves["earliest"] = jobs.known[order]
    own, forecast, arrival = moves[: len(listed)], jobs.forecast[listed], jobs.arrival[listed]
    own["error"] = np.where(forecast == NEVER, NEVER, forecast - arrival)
    own["lift"] = ticks(np.asarray(lists.lift)[listed])
    own["drive"] = ticks(np.array(scenario.drives))[own["row"]]

    cranes = np.zeros(len(lists.crane_names), QUAY_CRANE)
    counts = np.bincount(own["quay_crane"], minlength=len(cranes))
    cranes["end"] = counts.cumsum()
    cranes["first"] = cranes["head"] = cranes["untaken"] = cranes["end"] - counts
    if lists.ship_times is None:
        begins_anew = (np.diff(own["ship"], prepend=-1) != 0) | lists.after_pause[listed]
        begins_anew[cranes["first"][counts > 0]] = True
        own["earliest"] = np.where(begins_anew, arrival, 0)
    else:
        own["earliest"] = ticks(lists.ship_times)[own["ship"]]
    for first, end in cranes[["first", "end"]].tolist():
        own["earliest"][first:end] = np.maximum.accumulate(own["earliest"][first:end])
    return NewQuay(moves, cranes, _ships(lists, own), order)


def _ships(lists: WorkLists, moves: Records) -> Records:
    """The ships' records. One that follows another at its berth cannot begin yet."""
    ships = np.zeros(len(lists.ship_names), SHIP)
    ships["left"] = np.bincount(moves["ship"], minlength=len(ships))
    ships["time"], ships["follower"] = NEVER, -1
    np.minimum.at(ships["time"], moves["ship"], moves["earliest"])
    ships["begins"] = ships["time"]
    latest: dict[int, Any] = {}  # the ship at each berth
    for ship in np.flatnonzero(ships["left"]) if lists.berths is not None else ():
        berth = np.asarray(lists.berths)[ship]
        if berth in latest:
            ships["follower"][latest[berth]], ships["begins"][ship] = ship, NEVER
        latest[berth] = ship
    return ships


def held_back(jobs: NewJobs, lists: WorkLists) -> NewJobs:
    """The jobs as the yard gets them: none is known, and no ship's job has a time."""
    arrival, forecast = (
        np.where(lists.quay_crane == ROAD, times, NEVER) for times in (jobs.arrival, jobs.forecast)
    )
    return jobs._replace(arrival=arrival, forecast=forecast, known=np.full(len(arrival), NEVER))


def install(quay: NewQuay, batch: State, yard: int) -> None:
    """Write a new quay into a yard whose jobs are in place, and link each move with its job."""
    for name in ("moves", "quay_cranes", "ships"):
        records, given = getattr(batch, name)[yard], getattr(quay, name)
        records.view(np.int64)[:] = 0
        records[: len(given)] = given
    batch.trucks[yard], count = -1, len(quay.moves)
    jobs = batch.jobs[yard, :count]
    jobs["move"] = quay.job_numbers.argsort()[jobs["number"]]
    batch.moves["job"][yard, jobs["move"]] = np.arange(count)
    batch.tally["next_road"][yard] = quay.quay_cranes["end"].max(initial=0)
    batch.tally["moves"][yard] = count


def quay_summary(batch: State, yard: int) -> dict[str, Any]:
    """The quay's measures of a finished episode. They are NaN if it had no ship."""
    cranes, ships = batch.quay_cranes[yard], batch.ships[yard]
    lifts, idle = int(cranes["lifts"].sum()), int(cranes["idle"].sum()) / TICKS
    if not lifts:
        return dict.fromkeys(QUAY_SUMMARY, float("nan"))
    stays = (ships["ends"] - ships["time"])[ships["ends"] > 0] / TICKS
    return {
        "quay_rate": 3_600 * lifts / (int(cranes["lifting"].sum()) / TICKS + idle),
        "quay_idle": idle / lifts,
        "turnaround": float(stays.mean() / 3_600),
    }
