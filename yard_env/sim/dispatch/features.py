"""The observation of `YardDispatch-v0`. A value x is shown as x / (|x| + its typical size)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.sim.compiling import compiled, inlined, integer
from yard_env.sim.crossing import crossing_time
from yard_env.sim.dispatch.candidates import arrival_as_known, soonest
from yard_env.sim.dispatch.exchange import CANDIDATES, CROSS, DESTINATIONS
from yard_env.sim.dispatch.queues import first_of, is_open
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import Traffic
from yard_env.sim.state import NEVER, Records, State

# Each part's features, with their typical sizes. Times are in the scenario's handling times.
OWN = {"to_first_bay": 4, "to_last_bay": 4, "window_left": 8, "day_left": 64}
OWN |= {"cranes_left": 2, "cranes_right": 2}
NEIGHBOUR = {"present": 1, "offset": 2, "free_in": 2, "waits": 1}
JOB = {"listed": 1, "arrives_in": 2, "offset": 1, "starts_in": 2, "handling": 1, "weight": 1}
JOB |= {"due_in": 4, "in_the_way": 1, "left_starts_in": 2, "right_starts_in": 2, "rival_drive": 1}
ROW = {"listed": 1, "crossing": 8, "cranes": 4, "backlog": 4, "open_work": 16}
ROW |= {"load": 4, "load_before": 4}

NEIGHBOURS = 4  # the nearest to the left, to the right, and the next on either side
PARTS = ((1, OWN), (NEIGHBOURS, NEIGHBOUR), (CANDIDATES, JOB), (1 + DESTINATIONS, ROW))
_TIMES = {"to_first_bay", "to_last_bay", "window_left", "day_left", "offset", "free_in"}
_TIMES |= {"arrives_in", "starts_in", "handling", "due_in", "left_starts_in", "right_starts_in"}
_TIMES |= {"rival_drive", "crossing", "backlog", "open_work"}
SIZE = sum(count * len(part) for count, part in PARTS)

_EACH_NEIGHBOUR, _EACH_JOB, _EACH_ROW = len(NEIGHBOUR), len(JOB), len(ROW)
_NEIGHBOURS_AT = len(OWN)
_JOBS_AT = _NEIGHBOURS_AT + NEIGHBOURS * _EACH_NEIGHBOUR
_ROWS_AT = _JOBS_AT + CANDIDATES * _EACH_JOB

Values = NDArray[np.float64]


def typical_sizes(handling: float, weight: float = 1) -> Values:
    """With a handling time, and a weight of 1, in the caller's units."""
    units = {"weight": weight} | dict.fromkeys(_TIMES, handling)
    sizes = [[size * units.get(name, 1) for name, size in part.items()] * n for n, part in PARTS]
    return np.concatenate(sizes, dtype=float)


@inlined
def _next_to(traffic: Traffic, stay: int, side: int) -> int:
    """The next crane on that side that belongs to the row, or −1."""
    other = stay + side
    while stay >= 0 and 0 <= other < len(traffic.stays):
        if traffic.stays[other].leave == NEVER:
            return other
        other += side
    return -1


@inlined
def _describe_cranes(
    rules: Rules, state: State, traffic: Traffic, cranes: Records, turn: Any, out: Values
) -> None:
    here, now = traffic.stays[turn.stay].position, turn.now
    out[0], out[1] = here, 2 * rules.first_lane + rules.blocks * rules.pitch - here
    out[2] = rules.window - now % rules.window
    out[3] = max(0, state.tally[0].windows * rules.window - now)
    for stay in range(len(traffic.stays)):
        if traffic.stays[stay].leave == NEVER and stay != turn.stay:
            out[4 + (stay > turn.stay)] += 1
    for place in range(NEIGHBOURS):
        side = 1 if place % 2 else -1
        stay, at = _next_to(traffic, turn.stay, side), _NEIGHBOURS_AT + place * _EACH_NEIGHBOUR
        stay = stay if place < 2 else _next_to(traffic, stay, side)
        if stay >= 0:
            other = traffic.stays[stay]
            out[at], out[at + 1], out[at + 2] = 1, other.position - here, max(0, other.free - now)
            out[at + 3] = cranes[other.crane].waits


@inlined
def _describe_job(traffic: Traffic, job: Any, start: int, turn: Any, out: Values) -> None:
    now, arrival = turn.now, arrival_as_known(job, turn.now)
    offset = job.position - traffic.stays[turn.stay].position
    out[0], out[1], out[2], out[3] = 1, arrival - now, offset, start - now
    out[4], out[5] = job.expected, job.weight
    out[6] = arrival + job.allowed - now if job.allowed >= 0 else NEVER
    out[8] = out[9] = out[10] = NEVER
    for column in range(8, 10):
        side, stay = 2 * column - 17, turn.stay
        for between in range(1, 3):
            stay = _next_to(traffic, stay, side)
            if stay >= 0:
                beyond = side * (job.position - traffic.stays[stay].position)
                out[7] += beyond + between * traffic.safety > 0
                unhindered = max(max(traffic.stays[stay].free, now) + abs(beyond), arrival) - now
                if unhindered < out[column]:
                    out[column] = min(out[column], soonest(traffic, stay, job, now) - now)
                out[10] = min(out[10], abs(beyond))


@compiled
def loads(rules: Rules, state: State, row: int, turn: Any) -> tuple[float, float]:
    """The cranes' worth of handling in the latest window's length that is known, and before it."""
    now, window = turn.now, rules.window
    until = now + min(turn.notice, window) if turn.notice >= 0 else now - now % window + window
    counts = state.rows[row]
    if rules.surprises or counts.load_until != until + 1:
        latest = before = 0
        for index in range(counts.tail - 1, first_of(state, row) - 1, -1):
            job = state.jobs[index]
            if job.known + max(turn.notice, window) < until - 2 * window:
                break
            arrival = arrival_as_known(job, now)
            latest += job.expected * (until - window <= arrival <= until)
            before += job.expected * (until - 2 * window <= arrival < until - window)
        counts.load_until, counts.load, counts.load_before = until + 1, latest, before
    return counts.load / window, counts.load_before / window


@compiled
def open_work(rules: Rules, state: State, row: int, now: int) -> tuple[int, int]:
    """The handling of the row's open jobs: those that have arrived, and those within a window."""
    counts = state.rows[row]
    arrived = known = counts.old_work
    for index in state.queue[counts.head : counts.tail]:
        job = state.jobs[index]
        known += job.expected * (is_open(job) and arrival_as_known(job, now) < now + rules.window)
        arrived += job.expected * (is_open(job) and job.arrival <= now)
    return arrived, known


@compiled
def describe(
    rules: Rules,
    state: State,
    traffic: Traffic,
    cranes: Records,
    turn: Any,
    options: Records,
    out: Values,
) -> None:
    """Write the values in the order of `PARTS`, with weights as the whole numbers of the state."""
    for index in range(SIZE):
        out[index] = 0
    _describe_cranes(rules, state, traffic, cranes, turn, out)
    for place in range(CANDIDATES):
        option, at = options[place], _JOBS_AT + place * _EACH_JOB
        if option.what >= 0:
            _describe_job(traffic, state.jobs[option.what], option.start, turn, out[at:])
    for place in range(1 + DESTINATIONS):
        row = integer(options[CROSS + place - 1].what if place else turn.row)
        at = _ROWS_AT + place * _EACH_ROW
        if row >= 0:
            out[at], out[at + 2] = 1, state.rows[row].cranes
            out[at + 1] = crossing_time(rules, turn.row, row) if place else 0
            out[at + 3], out[at + 4] = open_work(rules, state, row, turn.now)
            out[at + 5], out[at + 6] = loads(rules, state, row, turn)


@inlined
def scale(values: Values, typical: Values, observation: NDArray[np.float32]) -> None:
    for index in range(SIZE):
        value = values[index]
        observation[index] = value / (abs(value) + typical[index])  # NEVER rounds to 1.
