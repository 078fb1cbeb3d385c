"""From the beam's plans to actions: when a row is planned anew, and what the asked crane does."""

from typing import Any, NamedTuple

import numpy as np

from yard_env.sim.compiling import allocating, compiled, entry, inlined, integer
from yard_env.sim.crossing import last_bay
from yard_env.sim.dispatch.beam.crossings import best_crossing
from yard_env.sim.dispatch.beam.nodes import LAST, TASK, Row
from yard_env.sim.dispatch.beam.search import MOST_JOBS, search
from yard_env.sim.dispatch.candidates import copy_asked_row, new_scratch
from yard_env.sim.dispatch.exchange import CANDIDATES, WAIT, Desk
from yard_env.sim.dispatch.queues import is_open, queued, queued_at
from yard_env.sim.episode import yard_of
from yard_env.sim.knowledge import (
    NO_NOTICE,
    expected_arrival,
    known_until,
)
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import Traffic
from yard_env.sim.state import NEVER, Ints, Records, State, record

_NARROWEST, _SHORTEST = 6, 16  # The search grows beyond these with the jobs that are new to it.
_MOST_WEIGHED = 64  # open jobs, from which a plan picks its own
_SLIP = 16  # A plan holds while its starts are right to within a handling time over this.

# What a row's plan was made for.
STAMP = record("episode", "tail", "cranes", "jobs", "cut_short")


class Plans(NamedTuple):
    stamps: Records  # (yards, rows) STAMP
    lines: Records  # (yards, rows, MOST_JOBS) PLANNED, with cranes by their numbers
    actions: Ints  # (yards,)
    width: int


@inlined
def _members(traffic: Traffic) -> int:
    """A number that changes whenever a crane joins the row or leaves it."""
    total = 0
    for stay in traffic.stays:
        total += (stay.leave == NEVER) * (1 + (stay.number + 1 << 10))
    return total


@compiled
def _load_cranes(traffic: Traffic, now: int, root: Records, numbers: Ints) -> None:
    place = 0
    for index in range(len(traffic.stays)):
        stay = traffic.stays[index]
        if stay.leave == NEVER:
            last, numbers[place] = root[place], stay.crane
            last.free, last.position = max(now, stay.free), stay.position
            last.begins, last.free_before, last.position_before = 0, 0, stay.position
            for stop in traffic.stops:
                last.begins = stop.start if stop.stay == index else last.begins
            place += 1


@allocating
def _plan(
    rules: Rules, state: State, traffic: Traffic, turn: Any, plans: Plans, index: int
) -> None:
    stamp, counts, now = plans.stamps[index, turn.row], state.rows[turn.row], turn.now
    new = counts.tail - (stamp.tail if stamp.episode == turn.episode else counts.head)
    tasks, count = np.empty(min(queued(state, turn.row), _MOST_WEIGHED), TASK), 0
    for rank in range(min(queued(state, turn.row), len(tasks) + counts.cranes)):
        number = queued_at(state, turn.row, rank)
        job = state.jobs[number]
        if is_open(job) and count < len(tasks):
            task, count = tasks[count], count + 1
            task.job, task.arrives = number, expected_arrival(job, now)
            task.position, task.handling, task.weight = job.position, job.expected, job.weight
    root, numbers = np.empty(counts.cranes, LAST), np.empty(counts.cranes, np.int64)
    _load_cranes(traffic, now, root, numbers)
    stamp.jobs = min(count, _SHORTEST + 2 * max(0, new), MOST_JOBS)
    stamp.episode, stamp.tail, stamp.cranes = turn.episode, counts.tail, _members(traffic)
    stamp.cut_short, lines = stamp.jobs < count, plans.lines[index, turn.row]
    until = known_until(rules, turn.notice, now)
    width = (
        _NARROWEST * (1 + max(0, new)) * (1 if turn.notice != NO_NOTICE or rules.surprises else 3)
    )
    row = Row(tasks[:count], rules.safety, last_bay(rules), until)
    search(row, root, min(plans.width, width), lines[: stamp.jobs])
    for line in lines[: stamp.jobs]:
        line.crane = numbers[line.crane]


@compiled
def _holds(rules: Rules, state: State, traffic: Traffic, turn: Any, stamp: Any, lines: Any) -> bool:
    """Whether the row has kept to its plan, and nothing new is known that the plan would take."""
    if stamp.episode != turn.episode or stamp.cranes != _members(traffic):
        return False
    left, slip = 0, rules.handling // _SLIP
    for line in lines[: stamp.jobs]:
        job = state.jobs[line.job]
        left += is_open(job)
        if line.start + slip < turn.now and is_open(job):
            return False
        if job.crane >= 0 and job.crane != line.crane:
            return False
        if job.start <= turn.now and abs(job.start - line.start) > slip:
            return False
    if stamp.cut_short:
        return 2 * left >= stamp.jobs and not rules.surprises
    return stamp.tail == state.rows[turn.row].tail and not rules.surprises


@inlined
def _stay_of(traffic: Traffic, crane: int) -> int:
    for index in range(len(traffic.stays)):
        if traffic.stays[index].crane == crane and traffic.stays[index].leave == NEVER:
            return index
    return -1


@compiled
def _by_the_plan(
    rules: Rules, state: State, traffic: Traffic, turn: Any, lines: Records, options: Records
) -> tuple[int, int]:
    """The action, and by how much its job would start later than planned."""
    for place in range(len(lines)):
        line = lines[place]
        job = state.jobs[line.job]
        if line.crane != turn.crane or not is_open(job):
            continue
        for action in range(CANDIDATES):
            if options[action].what != line.job:
                continue
            start = options[action].start
            for earlier in lines[: place * (start < line.start)]:
                other, apart = state.jobs[earlier.job], turn.stay - _stay_of(traffic, earlier.crane)
                excess = (other.position - job.position + rules.safety * apart) * np.sign(apart)
                if is_open(other) and excess > 0 and start + job.expected + excess > earlier.start:
                    return WAIT, 0  # A job that is in its way has to be committed first.
            return action, start - line.start
        if line.start > turn.now + rules.handling:
            return WAIT, 0  # It will be a candidate nearer its time.
    return WAIT, 0


@allocating
def _decided(
    rules: Rules, state: State, desk: Desk, plans: Plans, index: int, room: Traffic
) -> int:
    turn, masks, options = desk.turn[index], desk.masks[index], desk.options[index]
    crossing = best_crossing(rules, state, turn, options, masks)
    if crossing != WAIT:
        return crossing
    action = integer(WAIT)
    if masks[0]:
        stays = room.stays[: state.rows[turn.row].stays]
        stops = room.stops[: copy_asked_row(rules, state, desk.cranes[index], turn, room)]
        traffic = Traffic(stays, stops, rules.safety, rules.solid)
        stamp, lines = plans.stamps[index, turn.row], plans.lines[index, turn.row]
        holds = _holds(rules, state, traffic, turn, stamp, lines)
        if holds:
            action, late = _by_the_plan(rules, state, traffic, turn, lines[: stamp.jobs], options)
            holds = late <= rules.handling // _SLIP
        if not holds:
            _plan(rules, state, traffic, turn, plans, index)
            action, _ = _by_the_plan(rules, state, traffic, turn, lines[: stamp.jobs], options)
    while not masks[action]:
        action = integer(0) if action == WAIT and masks[0] else action + 1
    return action


@entry
def decide(rules: Rules, batch: State, desk: Desk, plans: Plans) -> None:
    """Write each yard's action."""
    room = new_scratch(rules, batch)
    for index in range(len(plans.actions)):
        plans.actions[index] = _decided(rules, yard_of(batch, index), desk, plans, index, room)
