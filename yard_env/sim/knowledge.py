"""What is known at a moment. Both tasks, their observations and their planners ask here.

The state's jobs hold the true future: when each vehicle will come, and how long each will take.
No policy or planner may read that. Before it happens, they get an expectation in its place:

- A job is unknown until `known_from`. Its vehicle is then expected at the forecast time, and once
  that has passed, at any moment.
- A crane's stop is expected to take its job's usual handling time, and once that has passed, to
  end at any moment. `unfolding` keeps the state's stops at those times.
- A failure is unknown until it happens. The repair is then expected to take the mean time, and once
  that has passed, to end at any moment.

Times are in ticks.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.compiling import inlined
from yard_env.sim.rules import Rules
from yard_env.sim.state import BROKEN, ENTER, LEAVE, NEVER, Ints, Records, State

NO_NOTICE = -1  # as a notice: a job becomes known when the window of its forecast opens


def known_from(arrival: Ints, forecast: Ints, notice: int, window: int) -> Ints:
    """When each job becomes known: `notice` before its forecast, or when it arrives if sooner."""
    announced = forecast // window * window if notice == NO_NOTICE else forecast - notice
    return np.minimum(arrival, announced)


@inlined
def known_until(rules: Rules, notice: int, now: int) -> int:
    """The time up to which all announced jobs are known."""
    return now - now % rules.window + rules.window if notice == NO_NOTICE else now + notice


@inlined
def has_arrived(job: Any, now: int) -> bool:
    """Whether the job's vehicle has come."""
    return job.arrival <= now


@inlined
def all_later_are_to_come(rules: Rules, job: Any, now: int) -> bool:
    """Whether neither this queued job nor any after it has come, so that a search may stop."""
    return not rules.uncertain and job.arrival > now


@inlined
def known_arrival(job: Any, now: int) -> int:
    """When the job's vehicle came, or else when it is expected."""
    arrival, expected = job.arrival, max(job.forecast, now)  # Both at hand, it takes no branch.
    return arrival if has_arrived(job, now) else expected


@inlined
def expected_arrival(job: Any, now: int) -> int:
    """The first time from `now` on at which the job's vehicle is expected to be there."""
    return max(now, known_arrival(job, now))


@inlined
def awaits_a_plan(job: Any, now: int, closes: int) -> bool:
    """Whether a known job has no crane, and has come or is expected before a window `closes`.

    With notice, a job can be known sooner than that. Levels 2 and 3 leave it to its own window.
    """
    return job.start == NEVER and known_arrival(job, now) < closes


def which_await_a_plan(jobs: Records, now: int, closes: int) -> NDArray[np.bool_]:
    """`awaits_a_plan` for a whole array of known jobs, in plain numpy."""
    return (jobs["start"] == NEVER) & ((jobs["arrival"] <= now) | (jobs["forecast"] < closes))


@inlined
def known_end(job: Any, start: int, now: int) -> int:
    """When a job that starts then has ended, or else when it is expected to."""
    end = start + job.handling
    return end if end <= now else max(now + 1, start + job.expected)


@inlined
def expected_free(stay: Any, now: int) -> int:
    """When a crane's last stop is expected to end, also if that is a breakdown."""
    return max(now + 1, stay.repaired) if stay.repaired else stay.free


@inlined
def copy_row_as_known(
    rules: Rules, state: State, row: int, now: int, starts: Ints, stays: Records, stops: Records
) -> None:
    """Copy a row into `stays` and `stops`, as a dispatcher knows it.

    Where times are uncertain, a stop that has not begun is taken to begin when its crane expected
    as it set out. `starts` has those times, by crane.
    """
    for index in range(state.rows[row].stays):
        stays[index] = state.stays[row, index]
    for index in range(state.rows[row].stops):
        stops[index] = state.stops[row, index]
        stop = stops[index]
        if not rules.uncertain or stop.start <= now or stop.job == BROKEN:
            continue
        stay = stays[stop.stay]
        stop.start = now if stop.job == LEAVE else max(now, starts[stay.crane])
        end = stop.start + (state.jobs[stop.job].expected if stop.job >= 0 else 0)
        stay.free = end if stay.free == stop.end else stay.free
        stop.end = end
        if stop.job == ENTER:
            stay.enter = end
        elif stop.job == LEAVE:
            stay.leave = end
