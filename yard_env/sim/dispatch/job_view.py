"""The open jobs and the cranes one by one, as a dispatcher knows them."""

import numpy as np

from yard_env.compiling import compiled_entry, inlined
from yard_env.sim.dispatch.candidates import copy_asked_row, new_scratch
from yard_env.sim.dispatch.exchange import TURN, Exchange
from yard_env.sim.dispatch.queues import is_open, queued, queued_at
from yard_env.sim.episode import yard_of
from yard_env.sim.intrinsics import integer
from yard_env.sim.job_lists import list_job
from yard_env.sim.knowledge import expected_free
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, Records, State


@inlined
def _list_jobs(rules: Rules, state: State, row: int, now: int, listed: Records) -> int:
    """List the row's earliest open jobs, by arrival, and count them."""
    count = integer(0)
    for rank in range(queued(state, row)):
        job = state.jobs[queued_at(state, row, rank)]
        if is_open(job):
            count = list_job(rules, state, job, now, listed, count)
    return count


@inlined
def _list_cranes(stays: Records, now: int, listed: Records) -> int:
    """List the cranes that belong to a row, from left to right, and count them."""
    count = 0
    for stay in stays:
        if stay.leave == NEVER:
            listed[count].free, listed[count].position = (
                max(0, expected_free(stay, now) - now),
                stay.position,
            )
            count += 1
    return count


@compiled_entry
def list_known(
    rules: Rules, batch: State, exchange: Exchange, jobs: Records, cranes: Records, lengths: Records
) -> None:
    """Fill `jobs` and `cranes`, both (yards, rows, capacity), and `lengths`, (yards, rows)."""
    scratch, turns = new_scratch(batch.stays.shape[-1], batch.stops.shape[-1]), np.empty(1, TURN)
    for yard in range(len(jobs)):
        state, turns[0] = yard_of(batch, yard), exchange.turn[yard]
        for row in range(rules.rows):
            turn, length = turns[0], lengths[yard, row]
            turn.row = row  # Each row is seen as if one of its cranes were asked.
            copy_asked_row(rules, state, exchange.cranes[yard], turn, scratch)
            stays = scratch.stays[: state.rows[row].stays]
            length.jobs = _list_jobs(rules, state, row, turn.now, jobs[yard, row])
            length.cranes = _list_cranes(stays, turn.now, cranes[yard, row])
