"""From the beam's plans to actions: when a row is planned anew, and what the asked crane does."""

from typing import Any, NamedTuple

import numpy as np

from yard_env.compiling import allocating, compiled, compiled_entry, inlined
from yard_env.sim.breakdowns import stretch_around
from yard_env.sim.dispatch.beam.nodes import NODE_CRANE, PLAN_JOB, RowProblem
from yard_env.sim.dispatch.beam.search import MOST_JOBS, search
from yard_env.sim.dispatch.beam.transfers import best_transfer
from yard_env.sim.dispatch.candidates import copy_asked_row, new_scratch
from yard_env.sim.dispatch.exchange import CANDIDATES, WAIT, Exchange
from yard_env.sim.dispatch.queues import is_open, queued, queued_at
from yard_env.sim.episode import yard_of
from yard_env.sim.intrinsics import integer
from yard_env.sim.knowledge import (
    NO_NOTICE,
    expected_arrival,
    known_until,
)
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import Traffic
from yard_env.sim.state import NEVER, Ints, Records, State, record
from yard_env.sim.transfers import last_bay

# The least width of a search, and the least jobs of a plan. Both grow with the jobs that are new.
_NARROWEST, _SHORTEST = 6, 16
_MOST_CONSIDERED = 64  # open jobs, from which a plan picks its own
_SLIP = 16  # A plan holds while its starts are right to within a handling time over this.

# What a row's plan was made for: how far its jobs were known (`tail`), its `_cranes_key`,
# how many `jobs` it holds, and whether it left known ones out (`cut_short`).
PLAN_BASIS = record("episode", "tail", "cranes", "jobs", "cut_short")


class Plans(NamedTuple):
    """The plan of each row of each yard, kept from one decision to the next."""

    bases: Records  # (yards, rows) PLAN_BASIS
    lines: Records  # (yards, rows, MOST_JOBS) PLANNED, with cranes by their numbers
    actions: Ints  # (yards,)
    width: int  # of the widest search


@inlined
def _cranes_key(traffic: Traffic) -> int:
    """A number that changes whenever a crane joins the row or leaves it."""
    total = 0
    for stay in traffic.stays:
        if stay.leave == NEVER:
            total += 1 + (stay.number + 1 << 10)
    return total


@compiled
def _load_cranes(traffic: Traffic, turn: Any, root: Records, numbers: Ints) -> None:
    """Write the cranes into the search's first node, and their numbers into `numbers`.

    They are those of the asked crane's stretch, which is its whole row unless a crane is broken.
    """
    place, now, first = 0, turn.now, turn.stay
    while first and not traffic.stays[first - 1].repaired:
        first -= 1
    for index in range(first, len(traffic.stays)):
        stay = traffic.stays[index]
        if stay.leave == NEVER and place < len(root):
            last, numbers[place] = root[place], stay.crane
            last.free, last.position = max(now, stay.free), stay.position
            last.begins, last.free_before, last.position_before = 0, 0, stay.position
            for stop in traffic.stops:
                last.begins = stop.start if stop.stay == index else last.begins
            place += 1


@allocating
def _plan_row(
    rules: Rules, state: State, traffic: Traffic, turn: Any, plans: Plans, index: int
) -> None:
    """Plan the asked crane's row anew. The more jobs are new, the wider the search."""
    basis, row_state, now = plans.bases[index, turn.row], state.rows[turn.row], turn.now
    new = row_state.tail - (basis.tail if basis.episode == turn.episode else row_state.head)
    jobs, count = np.empty(min(queued(state, turn.row), _MOST_CONSIDERED), PLAN_JOB), 0
    left, right, working = stretch_around(rules, traffic.stays, turn.stay)
    considered = NEVER if row_state.broken else len(jobs) + row_state.cranes
    for rank in range(min(queued(state, turn.row), considered)):
        number = queued_at(state, turn.row, rank)
        job = state.jobs[number]
        if is_open(job) and count < len(jobs) and left <= job.position <= right:
            planned, count = jobs[count], count + 1
            planned.job, planned.arrives = number, expected_arrival(job, now)
            planned.position, planned.handling, planned.weight = (
                job.position,
                job.expected,
                job.weight,
            )
    root, numbers = np.empty(working, NODE_CRANE), np.empty(working, np.int64)
    _load_cranes(traffic, turn, root, numbers)
    basis.jobs = min(count, _SHORTEST + 2 * max(0, new), MOST_JOBS)
    basis.episode, basis.tail, basis.cranes = turn.episode, row_state.tail, _cranes_key(traffic)
    basis.cut_short, lines = basis.jobs < count, plans.lines[index, turn.row]
    until = known_until(rules, turn.notice, now)
    width = (
        _NARROWEST * (1 + max(0, new)) * (1 if turn.notice != NO_NOTICE or rules.uncertain else 3)
    )
    row = RowProblem(jobs[:count], rules.safety, last_bay(rules), until)
    search(row, root, min(plans.width, width), lines[: basis.jobs])
    for line in lines[: basis.jobs]:
        line.crane = numbers[line.crane]


@compiled
def _plan_holds(
    rules: Rules, state: State, traffic: Traffic, turn: Any, basis: Any, lines: Any
) -> bool:
    """Whether the row has kept to its plan, and nothing new is known that the plan would take."""
    if basis.episode != turn.episode or basis.cranes != _cranes_key(traffic):
        return False
    left, slip = 0, rules.handling // _SLIP
    for line in lines[: basis.jobs]:
        job = state.jobs[line.job]
        left += is_open(job)
        if line.start + slip < turn.now and is_open(job):
            return False
        if job.crane >= 0 and job.crane != line.crane:
            return False
        if job.start <= turn.now and abs(job.start - line.start) > slip:
            return False
    if basis.cut_short:
        return 2 * left >= basis.jobs and not rules.uncertain
    return basis.tail == state.rows[turn.row].tail and not rules.uncertain


@inlined
def _stay_of(traffic: Traffic, crane: int) -> int:
    """The place of a crane in its row, or −1 if it has left."""
    for index in range(len(traffic.stays)):
        if traffic.stays[index].crane == crane and traffic.stays[index].leave == NEVER:
            return index
    return -1


@compiled
def _planned_action(
    rules: Rules, state: State, traffic: Traffic, turn: Any, lines: Records, options: Records
) -> tuple[int, int]:
    """The action that follows the plan, and by how much its job would start late."""
    for place in range(len(lines)):
        line = lines[place]
        job = state.jobs[line.job]
        if line.crane != turn.crane or not is_open(job):
            continue
        for action in range(CANDIDATES):
            if options[action].target != line.job:
                continue
            start = options[action].start
            overtaken = place if start < line.start else 0  # It starts before its planned time.
            for earlier in lines[:overtaken]:
                other, apart = state.jobs[earlier.job], turn.stay - _stay_of(traffic, earlier.crane)
                excess = (other.position - job.position + rules.safety * apart) * np.sign(apart)
                if is_open(other) and excess > 0 and start + job.expected + excess > earlier.start:
                    return WAIT, 0  # A job that is in its way has to be committed first.
            return action, start - line.start
        if line.start > turn.now + rules.handling:
            return WAIT, 0  # It will be a candidate nearer its time.
    return WAIT, 0


@allocating
def _next_action(
    rules: Rules, state: State, exchange: Exchange, plans: Plans, index: int, scratch: Traffic
) -> int:
    """Transfer if that pays, and else follow the row's plan, which is made anew if it is stale."""
    turn, masks, options = exchange.turn[index], exchange.masks[index], exchange.options[index]
    transfer = best_transfer(rules, state, turn, options, masks)
    if transfer != WAIT:
        return transfer
    action = integer(WAIT)
    if masks[0]:
        stays = scratch.stays[: state.rows[turn.row].stays]
        stops = scratch.stops[: copy_asked_row(rules, state, exchange.cranes[index], turn, scratch)]
        traffic = Traffic(stays, stops, rules.safety, rules.solid)
        basis, lines = plans.bases[index, turn.row], plans.lines[index, turn.row]
        holds = _plan_holds(rules, state, traffic, turn, basis, lines)
        if holds:
            action, late = _planned_action(
                rules, state, traffic, turn, lines[: basis.jobs], options
            )
            holds = late <= rules.handling // _SLIP
        if not holds:
            _plan_row(rules, state, traffic, turn, plans, index)
            action, _ = _planned_action(rules, state, traffic, turn, lines[: basis.jobs], options)
    while not masks[action]:
        action = integer(0) if action == WAIT and masks[0] else action + 1
    return action


@compiled_entry
def decide(rules: Rules, batch: State, exchange: Exchange, plans: Plans) -> None:
    """Write each yard's next action into `plans.actions`."""
    scratch = new_scratch(batch.stays.shape[-1], batch.stops.shape[-1])
    for index in range(len(plans.actions)):
        plans.actions[index] = _next_action(
            rules, yard_of(batch, index), exchange, plans, index, scratch
        )
