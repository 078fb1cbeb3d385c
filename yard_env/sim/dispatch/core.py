"""The compiled call that carries out a decision in each yard, and goes on to the next one."""

from typing import Any, NamedTuple

import numpy as np

from yard_env.compiling import compiled, compiled_entry, inlined
from yard_env.sim.accounts import MEASURES, close_if_done, report_step
from yard_env.sim.breakdowns import can_reach, catch_up, next_change, repair
from yard_env.sim.dispatch.candidates import (
    AskedRow,
    copy_asked_row,
    list_options,
    new_scratch,
    put_begun_stops_first,
)
from yard_env.sim.dispatch.exchange import ACTIONS, CLAIMED, WAIT, Exchange
from yard_env.sim.dispatch.features import (
    LAYOUT,
    SIZE,
    Values,
    clear,
    describe,
    describe_quay,
    scale,
)
from yard_env.sim.dispatch.queues import is_open, requeue_if_old, run_clock
from yard_env.sim.episode import DONE, OBSERVE, STEP, uncounted_yard_of
from yard_env.sim.intrinsics import as_index, integer, prefetch
from yard_env.sim.knowledge import all_later_are_to_come
from yard_env.sim.quay.loop import TO_THE_END, run_quay
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import (
    Traffic,
    commit,
    earliest_start,
    forget_the_past,
    pushed_to,
    traffic_in,
    traffic_of,
)
from yard_env.sim.state import NEVER, PAUSE, UNREPAIRED, Records, State
from yard_env.sim.transfers import transfer, transfer_time
from yard_env.sim.unfolding import list_open_stops, new_open_stops, retime, unfold

_JOBS_FETCHED = 4  # of each row, ahead of a yard's turn


class _Memory(NamedTuple):
    """Working memory, which all the yards of a call use in turn."""

    scratch: Traffic  # the asked crane's row as it is known
    open_stops: Records
    values: Values  # the observation before it is scaled


@inlined
def _has_room(rules: Rules, state: State) -> bool:
    """Whether the arrays can take one more turn, in which every crane of a row may give way."""
    fits = len(state.events) == 0 or state.tally[0].events + rules.cranes + 2 <= len(state.events)
    for row in state.rows:
        fits &= row.stays < state.stays.shape[1]
        fits &= row.stops + 2 * row.stays + 2 <= state.stops.shape[1]
    return fits


@compiled
def _wait(rules: Rules, state: State, crane: Any, now: int) -> None:
    """Let the crane sleep until a window opens, or a job of its row arrives or becomes known.

    Every crane also hears of a new job in a row that has none.
    """
    row_state, wakes = state.rows[crane.row], now - now % rules.window + rules.window
    for row in range(rules.rows):
        other = state.rows[row]
        if other.tail < other.end and (row == crane.row or not other.cranes):
            wakes = min(wakes, state.jobs[other.tail].known)
    for index in state.queue[row_state.head : row_state.tail]:
        job = state.jobs[as_index(index)]
        if is_open(job) and job.arrival > now:
            wakes = min(wakes, job.arrival)
            if all_later_are_to_come(rules, job, now):
                break
    crane.wakes, crane.waits = wakes, True


@inlined
def _meets_or_gives_up(rules: Rules, job: Any, there: int) -> int:
    """When a crane that has gone to meet a vehicle stops waiting for it."""
    return min(max(job.arrival, there), max(job.forecast, there) + rules.handling)


@compiled
def _take_job(rules: Rules, state: State, turn: Any, crane: Any) -> None:
    """Commit the crane to its job. If the vehicle's time is uncertain, it only goes to meet it."""
    job, traffic, now = state.jobs[crane.job], traffic_in(rules, state, turn.row), turn.now
    place, handling = integer(job.position), integer(job.expected)
    there = now + abs(place - traffic.stays[turn.stay].position)
    if rules.uncertain and job.arrival > now:
        there = earliest_start(traffic, turn.stay, place, there, integer(0))
        commit(state, turn.row, turn.stay, integer(PAUSE), place, (now, there, there))
        job.crane, crane.wakes = CLAIMED, _meets_or_gives_up(rules, job, there)
    else:
        start = earliest_start(traffic, turn.stay, place, max(there, job.arrival), handling)
        commit(state, turn.row, turn.stay, crane.job, place, (now, start, start + handling))
        crane.wakes = start + handling
        state.rows[turn.row].open_work -= handling
        turn.left -= 1


@inlined
def _wake_the_row(rules: Rules, cranes: Records, turn: Any) -> None:
    """Have the row's waiting cranes asked again, since their options have changed."""
    for other in cranes[: rules.cranes]:
        if other.waits and other.row == turn.row:
            other.wakes = turn.now


@inlined
def _carry_out_action(rules: Rules, state: State, exchange: Exchange, index: int) -> None:
    """Do what the asked crane of yard `index` was told, or else the first allowed thing."""
    turn, action, cranes = exchange.turn[index], exchange.action[index], exchange.cranes[index]
    turn.before, turn.masked = turn.now, not exchange.masks[index, action]
    turn.steps += 1
    if turn.masked:
        action = integer(WAIT if exchange.masks[index, WAIT] else 0)
        while not exchange.masks[index, action]:
            action += 1
    crane, option = cranes[turn.crane], exchange.options[index, action]
    if action == WAIT:
        _wait(rules, state, crane, turn.now)
        return
    if action < WAIT:
        crane.job, crane.expected_start = option.target, option.start
        requeue_if_old(rules, state, turn.row, crane.job)
        _take_job(rules, state, turn, crane)
    else:
        crane.row, now = option.target, turn.now
        crane.expected_start = now + rules.pitch // 4 + transfer_time(rules, turn.row, crane.row)
        crane.wakes = transfer(rules, state, turn.row, crane.row, (now, now), turn.stay)
    _wake_the_row(rules, cranes, turn)


@inlined
def _wake_as_stops_end(rules: Rules, state: State, cranes: Records, now: int) -> None:
    """Have each busy crane asked when its last stop ends, by the state's present times."""
    for row in range(rules.rows):
        for stay in state.stays[row, : state.rows[row].stays]:
            crane = cranes[stay.crane]
            if stay.leave == NEVER and not crane.waits and crane.wakes > now:
                crane.wakes = stay.free
                if crane.job >= 0 and state.jobs[crane.job].crane == CLAIMED:
                    crane.wakes = _meets_or_gives_up(rules, state.jobs[crane.job], stay.free)


@inlined
def _first_to_wake(rules: Rules, cranes: Records) -> int:
    """The crane that is to be asked next."""
    first, soonest = 0, cranes[0].wakes
    for number in range(1, rules.cranes):
        wakes = cranes[number].wakes
        first, soonest = (number if wakes < soonest else first), min(wakes, soonest)
    return first


@compiled
def _run_the_quay(rules: Rules, state: State, cranes: Records, latest: int) -> None:
    """Move the quay on until a crane is to be asked, or to the `latest` time.

    A new job wakes the cranes that `_wait` names.
    """
    while True:
        index = run_quay(
            rules, state, min(latest, cranes[_first_to_wake(rules, cranes)].wakes), True
        )
        if index < 0:
            return
        row, known = state.moves[index].row, state.jobs[state.moves[index].job].known
        for crane in cranes[: rules.cranes]:
            if crane.waits and (crane.row == row or not state.rows[row].cranes):
                crane.wakes = min(crane.wakes, known)


@compiled
def _fail_and_repair(rules: Rules, state: State, cranes: Records, now: int) -> None:
    """Let the failures and repairs of this moment happen, and have the waiting cranes asked again.

    A broken crane is not asked, and gives back a job whose truck it had gone to meet.
    """
    catch_up(rules, state, now)
    for row in range(rules.rows):
        for stay in state.stays[row, : state.rows[row].stays]:
            crane = cranes[stay.crane]
            if stay.leave != NEVER:
                continue
            if stay.repaired:
                if crane.job >= 0 and state.jobs[crane.job].crane == CLAIMED:
                    state.jobs[crane.job].crane = -1
                crane.job, crane.wakes, crane.waits = -1, UNREPAIRED, False
            elif crane.waits or crane.wakes == UNREPAIRED:
                crane.wakes = now


@inlined
def _ask_next_crane(
    rules: Rules, state: State, cranes: Records, turn: Any, open_stops: Records
) -> bool:
    """Go on to the next crane that is free, and fix where the idle ones of its row now stand.

    Without that, a crane that had given way could set out from whichever place suited it.
    Returns False if a failure or the end of a repair came first, so that no crane is asked yet.
    """
    count = 0
    if rules.drawn:  # The truth tells when the next crane is free, and is hidden again from then.
        count = list_open_stops(rules, state, turn.now, open_stops)
        retime(rules, state, open_stops[:count], turn.now, integer(NEVER))
        _wake_as_stops_end(rules, state, cranes, turn.now)
    change = next_change(state, turn.now) if rules.repair else NEVER
    if rules.trucks:
        _run_the_quay(rules, state, cranes, change)
    turn.crane = _first_to_wake(rules, cranes)
    until = min(change, cranes[turn.crane].wakes)
    if rules.drawn:
        retime(rules, state, open_stops[:count], turn.now, until)
    run_clock(rules, state, turn, until)
    if rules.repair and until == change:
        _fail_and_repair(rules, state, cranes, until)
        return False
    turn.row, now, gantry = cranes[turn.crane].row, turn.now, state.tally[0].gantry
    cranes[turn.crane].waits = False
    forget_the_past(rules, state, turn.row, now)
    for index in range(state.rows[turn.row].stays):
        stay = state.stays[turn.row, index]
        if stay.leave == NEVER and stay.crane == turn.crane:
            turn.stay = index
        if stay.leave == NEVER and stay.free < now:
            place = pushed_to(traffic_in(rules, state, turn.row), index, now)
            if place != stay.position:
                times = now - abs(place - stay.position), now, now
                commit(state, turn.row, index, integer(PAUSE), place, times)
    state.tally[0].gantry = gantry  # Giving way is not counted.
    return True


@inlined
def _meets_its_vehicle(rules: Rules, state: State, cranes: Records, turn: Any) -> bool:
    """Whether the asked crane went to meet a vehicle that has now come, and so serves it.

    If the vehicle has not come, or a crane has broken down in the way, it gives the job back.
    """
    crane = cranes[turn.crane]
    if crane.job >= 0 and state.jobs[crane.job].crane == CLAIMED:
        job, stays = state.jobs[crane.job], traffic_in(rules, state, turn.row).stays
        serves_it = job.arrival <= turn.now
        if rules.repair and serves_it:
            serves_it = can_reach(rules, stays, turn.stay, integer(job.position))
        if serves_it:
            crane.expected_start = turn.now
            _take_job(rules, state, turn, crane)
            return True
        state.jobs[crane.job].crane = -1
        _wake_the_row(rules, cranes, turn)
    crane.job = -1
    return False


@inlined
def _any_open(state: State) -> bool:
    """Whether any row has a known job that no crane has taken."""
    for row in state.rows:
        if row.old:
            return True
        for index in state.queue[row.head : row.tail]:
            if is_open(state.jobs[as_index(index)]):
                return True
    return False


@inlined
def _run_to_the_end(rules: Rules, state: State, turn: Any) -> None:
    """Run the clock on to the episode's end, once every job has its crane."""
    tally = state.tally[0]
    while not tally.over:
        run_clock(rules, state, turn, (tally.window + 1) * rules.window)
        close_if_done(state)


@inlined
def _run_to_decision(
    rules: Rules,
    state: State,
    exchange: Exchange,
    index: int,
    memory: _Memory,
) -> bool:
    """Run on until a crane has a choice, or the episode ends.

    Returns False if the arrays must grow first.
    """
    turn, cranes, options = exchange.turn[index], exchange.cranes[index], exchange.options[index]
    masks, (scratch, open_stops, values) = exchange.masks[index], memory
    while turn.left or not turn.steps:
        if not _has_room(rules, state):
            return False
        if not _ask_next_crane(rules, state, cranes, turn, open_stops):
            continue
        if _meets_its_vehicle(rules, state, cranes, turn):
            continue
        has_choice = not turn.left  # A day without jobs still has its one step.
        if has_choice or _any_open(state):
            traffic = traffic_in(rules, state, turn.row)
            if rules.uncertain:  # Else all of it is known.
                stops = copy_asked_row(rules, state, cranes, turn, scratch)
                stays = scratch.stays[: len(traffic.stays)]
                traffic = traffic_of(rules, stays, scratch.stops[:stops])
            begun = put_begun_stops_first(traffic, turn.now, scratch.stops)
            later = traffic_of(rules, traffic.stays, scratch.stops[begun : len(traffic.stops)])
            asked = AskedRow(scratch.stops[:begun], later)
            list_options(rules, state, asked, turn, options, masks)
            for action in range(ACTIONS):
                has_choice |= masks[action] and action != WAIT
            if has_choice:
                clear(values)
                out = values.view(LAYOUT)[0]
                describe(rules, state, asked, cranes, turn, options, out)
                return True
        _wait(rules, state, cranes[turn.crane], turn.now)
    unfold(rules, state, turn.now, integer(NEVER), open_stops)
    if rules.repair:
        repair(state, integer(UNREPAIRED))
    if rules.trucks:
        run_quay(rules, state, integer(TO_THE_END), False)
    _run_to_the_end(rules, state, turn)
    for action in range(ACTIONS):
        masks[action], options[action].target = action == WAIT, -1
    clear(values)
    return True


@inlined
def _report(state: State, exchange: Exchange, index: int) -> None:
    """Write the step's measures. Any wait before the first decision goes to that one's step."""
    stepped = exchange.turn[index].steps > 0
    for place in range(MEASURES):
        exchange.measures[index, place] = 0
    if stepped:
        report_step(state, exchange.measures[index])
    for row in range(len(state.rows)):
        row_state = state.rows[row]
        waited = row_state.waited - row_state.waited_before if stepped else 0
        exchange.row_wait[index, row] = waited / exchange.weighted_second
        row_state.waited_before += waited


@compiled
def _prefetch_yard(batch: State, index: int) -> None:
    """Ask for the jobs that a yard's turn reads first, which other yards push out of the cache."""
    jobs, rows = batch.jobs[index], batch.rows[index]
    for row in range(len(rows)):
        prefetch(batch.queue[index], rows[row].head)
        prefetch(jobs, rows[row].tail)
        for ahead in range(_JOBS_FETCHED):
            prefetch(jobs, rows[row].head + ahead)


@inlined
def _advance_yard(
    rules: Rules, batch: State, exchange: Exchange, index: int, memory: _Memory
) -> bool:
    """Carry out one yard's request. Returns False if the arrays must grow first."""
    state = uncounted_yard_of(batch, index)
    if exchange.request[index] == STEP:
        _carry_out_action(rules, state, exchange, index)
        exchange.request[index] = OBSERVE
    if not _run_to_decision(rules, state, exchange, index, memory):
        return False
    scale(memory.values, exchange.typical, exchange.observation[index])
    if rules.trucks:
        turn, options = exchange.turn[index], exchange.options[index]
        describe_quay(state, turn, options, exchange.observation[index, SIZE:])
    _report(state, exchange, index)
    exchange.over[index], exchange.request[index] = state.tally[0].over, DONE
    return True


@compiled_entry
def advance(rules: Rules, batch: State, exchange: Exchange, first: int, last: int) -> bool:
    """Step and observe the yards from `first` up to `last`. Returns whether all were done.

    A yard that needs more room stops between two turns, and a second call goes on from there.
    """
    all_done = True
    memory = _Memory(
        new_scratch(batch.stays.shape[-1], batch.stops.shape[-1]),
        new_open_stops(rules, batch.stops.shape[-1]),
        np.empty(SIZE),
    )
    for index in range(first, last):
        if exchange.request[index] == DONE:
            continue
        if index + 1 < last:
            _prefetch_yard(batch, index + 1)
        all_done &= _advance_yard(rules, batch, exchange, index, memory)
    return all_done
