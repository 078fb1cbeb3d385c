"""The observation of `YardDispatch-v0`: the asked crane, its neighbours, candidates and rows.

A value x is shown as x / (|x| + its typical size).
"""

from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.compiling import compiled, inlined
from yard_env.scenarios.model import Scenario
from yard_env.sim.dispatch.candidates import AskedRow, soonest_start
from yard_env.sim.dispatch.exchange import CANDIDATES, CROSS, DESTINATIONS
from yard_env.sim.dispatch.queues import is_open
from yard_env.sim.episode import first_job_of
from yard_env.sim.intrinsics import as_index, integer, only_if
from yard_env.sim.knowledge import (
    all_later_are_to_come,
    expected_free,
    has_arrived,
    known_arrival,
    known_until,
)
from yard_env.sim.quay.expectations import count_trucks, known_due
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import Traffic
from yard_env.sim.state import NEVER, Records, State
from yard_env.sim.transfers import last_bay, transfer_time

# Each part's features, with their typical sizes. Times are in the scenario's handling times.
OWN = {"to_first_bay": 4, "to_last_bay": 4, "window_left": 8, "day_left": 64}
OWN |= {"cranes_left": 2, "cranes_right": 2}
NEIGHBOUR = {"present": 1, "offset": 2, "free_in": 2, "waits": 1}
JOB = {"listed": 1, "arrives_in": 2, "offset": 1, "starts_in": 2, "handling": 1, "weight": 1}
JOB |= {"due_in": 4, "in_the_way": 1, "left_starts_in": 2, "right_starts_in": 2, "rival_drive": 1}
ROW = {"listed": 1, "crossing": 8, "cranes": 4, "backlog": 4, "open_work": 16}
ROW |= {"load": 4, "load_before": 4}
# With a quay, these follow all else: one for each candidate, and then two for each row.
QUAY_JOB, QUAY_ROW = {"for_a_ship": 1}, {"urgent_trucks": 4, "urgent_share": 1}
QUAY_SIZE = CANDIDATES * len(QUAY_JOB) + (1 + DESTINATIONS) * len(QUAY_ROW)
_TYPICAL_URGENT = QUAY_ROW["urgent_trucks"]

_LEFT, _RIGHT = -1, 1  # the step from a crane to its neighbour
NEIGHBOURS = 4  # the nearest to the left, to the right, and the next on either side
PARTS = ((1, OWN), (NEIGHBOURS, NEIGHBOUR), (CANDIDATES, JOB), (1 + DESTINATIONS, ROW))
_TIMES = {"to_first_bay", "to_last_bay", "window_left", "day_left", "offset", "free_in"}
_TIMES |= {"arrives_in", "starts_in", "handling", "due_in", "left_starts_in", "right_starts_in"}
_TIMES |= {"rival_drive", "crossing", "backlog", "open_work"}

Values = NDArray[np.float64]

NEIGHBOURS_AT, JOBS_AT, ROWS_AT, SIZE = accumulate(count * len(part) for count, part in PARTS)

# An observation's SIZE numbers by name. Each part is a list of records.
LAYOUT = np.dtype(
    (
        np.record,
        [
            (part, (np.record, [(name, "f8") for name in features]), (count,))
            for part, (count, features) in zip(
                ("crane", "neighbours", "jobs", "rows"), PARTS, strict=True
            )
        ],
    )
)


def observation_size(scenario: Scenario) -> int:
    """How many numbers an observation has."""
    return SIZE + QUAY_SIZE if scenario.has_quay else SIZE


def typical_sizes(handling: float, weight: float = 1) -> Values:
    """Each feature's typical size, from a handling time and a weight of 1 in any units."""
    units = {"weight": weight} | dict.fromkeys(_TIMES, handling)
    sizes = [[size * units.get(name, 1) for name, size in part.items()] * n for n, part in PARTS]
    return np.concatenate(sizes, dtype=float)


@inlined
def _next_to(traffic: Traffic, stay: int, side: int) -> int:
    """The stay of the next crane on that side that still belongs to the row, or −1."""
    other = stay + side
    while stay >= 0 and 0 <= other < len(traffic.stays):
        if traffic.stays[as_index(other)].leave == NEVER:
            return other
        other += side
    return -1


@inlined
def _describe_cranes(
    rules: Rules, state: State, traffic: Traffic, cranes: Records, turn: Any, out: Any
) -> None:
    own, here, now = out.crane[0], traffic.stays[turn.stay].position, turn.now
    own.to_first_bay, own.to_last_bay = here, last_bay(rules) - here
    own.window_left = rules.window - now % rules.window
    own.day_left = max(0, state.tally[0].windows * rules.window - now)
    for stay in range(len(traffic.stays)):
        if traffic.stays[stay].leave == NEVER:
            own.cranes_left += stay < turn.stay
            own.cranes_right += stay > turn.stay
    for place in range(NEIGHBOURS):
        side = _RIGHT if place % 2 else _LEFT
        stay = _next_to(traffic, turn.stay, side)
        stay = stay if place < 2 else _next_to(traffic, stay, side)
        if stay >= 0:
            other, shown = traffic.stays[stay], out.neighbours[place]
            shown.present, shown.offset = 1, other.position - here
            shown.free_in, shown.waits = (
                max(0, expected_free(other, now) - now),
                cranes[other.crane].waits,
            )


@inlined
def _describe_rivals(row: AskedRow, job: Any, turn: Any, side: int, shown: Any) -> int:
    """Add the two nearest cranes on one side to a job's `in_the_way` and `rival_drive`.

    Returns how long it would be until one of them could start the job, or NEVER.
    """
    now, stay, starts_in, traffic = turn.now, turn.stay, NEVER, row.later
    for between in range(1, 3):
        stay = _next_to(traffic, stay, side)
        if stay >= 0:
            rival = traffic.stays[as_index(stay)]
            beyond = side * (job.position - rival.position)
            shown.in_the_way += beyond + between * traffic.safety > 0
            shown.rival_drive = min(shown.rival_drive, abs(beyond))
            unhindered = max(max(rival.free, now) + abs(beyond), known_arrival(job, now)) - now
            if unhindered < starts_in:
                starts_in = min(starts_in, soonest_start(row, stay, job, now) - now)
    return starts_in


@inlined
def _describe_job(row: AskedRow, job: Any, start: int, due: int, turn: Any, shown: Any) -> None:
    now, arrival = turn.now, known_arrival(job, turn.now)
    shown.listed, shown.arrives_in, shown.starts_in = 1, arrival - now, start - now
    shown.offset = job.position - row.later.stays[turn.stay].position
    shown.handling, shown.weight = job.expected, job.weight
    shown.due_in = due - now if due < NEVER else NEVER
    shown.rival_drive = NEVER
    shown.left_starts_in = _describe_rivals(row, job, turn, _LEFT, shown)
    shown.right_starts_in = _describe_rivals(row, job, turn, _RIGHT, shown)


@inlined
def loads(rules: Rules, state: State, row: int, turn: Any) -> tuple[float, float]:
    """A row's load in the latest window's length that is known, and in the one before.

    A load is the jobs' handling as a number of cranes that it would keep busy.
    """
    now, window = turn.now, rules.window
    until = min(known_until(rules, turn.notice, now), now + window)
    row_state = state.rows[row]
    if rules.uncertain or row_state.load_until != until + 1:
        latest = before = 0
        for index in range(row_state.tail - 1, first_job_of(state, row) - 1, -1):
            job = state.jobs[as_index(index)]
            if job.known + max(turn.notice, window) < until - 2 * window:
                break
            arrival = known_arrival(job, now)
            latest += only_if(until - window <= arrival <= until, job.expected)
            before += only_if(until - 2 * window <= arrival < until - window, job.expected)
        row_state.load_until, row_state.load, row_state.load_before = until + 1, latest, before
    return row_state.load / window, row_state.load_before / window


@inlined
def open_work(rules: Rules, state: State, row: int, turn: Any) -> tuple[int, int]:
    """The handling of the row's open jobs: those that have arrived, and those within a window."""
    row_state, now = state.rows[row], turn.now
    all_within = turn.notice < rules.window
    arrived = known = row_state.old_work
    for index in state.queue[row_state.head : row_state.tail]:
        job = state.jobs[as_index(index)]
        if all_within and all_later_are_to_come(rules, job, now):
            return arrived, row_state.open_work
        work = only_if(is_open(job), job.expected)
        known += only_if(known_arrival(job, now) < now + rules.window, work)
        arrived += only_if(has_arrived(job, now), work)
    return arrived, known


@inlined
def clear(values: Values) -> None:
    for index in range(SIZE):
        values[index] = 0


@inlined
def describe(
    rules: Rules,
    state: State,
    asked: AskedRow,
    cranes: Records,
    turn: Any,
    options: Records,
    out: Any,
) -> None:
    """Fill a cleared `LAYOUT` record, in ticks and with weights as the state's whole numbers."""
    _describe_cranes(rules, state, asked.later, cranes, turn, out)
    # Loops of a constant length would be unrolled, into more code than the processor keeps at hand.
    for place, option in enumerate(options[:CANDIDATES]):
        if option.target >= 0:
            job = state.jobs[option.target]
            due = known_due(rules, state, job, turn.now)
            _describe_job(asked, job, option.start, due, turn, out.jobs[place])
    for place in range(1 + len(options[CROSS:])):
        row, shown = (
            integer(options[CROSS + place - 1].target if place else turn.row),
            out.rows[place],
        )
        if row >= 0:
            shown.listed, shown.cranes = 1, state.rows[row].cranes - state.rows[row].broken
            shown.crossing = transfer_time(rules, turn.row, row) if place else 0
            shown.backlog, shown.open_work = open_work(rules, state, row, turn)
            shown.load, shown.load_before = loads(rules, state, row, turn)


@inlined
def scale(values: Values, typical: Values, observation: NDArray[np.float32]) -> None:
    """Squash the values into −1 to 1, and write them into the observation."""
    for index in range(SIZE):
        value = values[index]
        observation[index] = value / (abs(value) + typical[index])  # NEVER rounds to 1.


@compiled
def describe_quay(state: State, turn: Any, options: Records, out: NDArray[np.float32]) -> None:
    """Write the `QUAY_SIZE` numbers of a yard with a quay, scaled like the others."""
    for place in range(CANDIDATES):
        job = options[place].target
        out[place] = 0.5 if job >= 0 and state.moves[state.jobs[job].move].quay_crane >= 0 else 0.0
    for place in range(1 + DESTINATIONS):
        row = integer(options[CROSS + place - 1].target if place else turn.row)
        _, urgent, share = count_trucks(state, row, turn.now)
        out[CANDIDATES + 2 * place] = urgent / (urgent + _TYPICAL_URGENT)
        out[CANDIDATES + 2 * place + 1] = share / (share + 1)
