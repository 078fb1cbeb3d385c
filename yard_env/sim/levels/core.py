"""The compiled call that plays a window in each yard of a batch."""

import numpy as np

from yard_env.compiling import compiled_entry
from yard_env.sim.accounts import close_if_done, report_step
from yard_env.sim.breakdowns import repair
from yard_env.sim.episode import DONE, STEP, yard_of
from yard_env.sim.intrinsics import integer
from yard_env.sim.levels.exchange import Exchange
from yard_env.sim.levels.features import describe
from yard_env.sim.levels.level1 import apportion
from yard_env.sim.levels.plan import new_plan
from yard_env.sim.levels.seam import Seam
from yard_env.sim.levels.window import closing_allocation, has_room, play_window
from yard_env.sim.quay.expectations import count_expected_jobs
from yard_env.sim.quay.loop import TO_THE_END, run_quay
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, UNREPAIRED, State
from yard_env.sim.unfolding import unfold


@compiled_entry
def advance(
    rules: Rules, batch: State, exchange: Exchange, seam: Seam, first: int, last: int
) -> bool:
    """Step and observe the yards from `first` up to `last`. Returns whether all were done.

    A step is one window, and after the last as many more as its leftover jobs need. A yard that
    needs more room is left as it is, and a second call goes on from there.
    """
    all_done, closing = True, np.empty(rules.rows, np.int64)
    for index in range(first, last):
        if exchange.request[index] == DONE:
            continue
        state = yard_of(batch, index)
        plan, tally = new_plan(rules, state, seam), state.tally[0]
        if rules.trucks:  # An episode's first trucks set out before its first window is planned.
            run_quay(rules, state, tally.window * rules.window, False)
        done = exchange.request[index] != STEP or tally.over > 0
        while not done and has_room(rules, state):
            allocation = exchange.allocation[index]
            if tally.window < tally.windows:
                apportion(rules, exchange.action[index], allocation)
            else:
                allocation = closing
                closing_allocation(rules, state, allocation)
            play_window(rules, state, allocation, plan)
            close_if_done(state)
            done = tally.over > 0 or tally.window < tally.windows
        tally.searches += plan.space.effort[0].searches
        tally.unfinished += plan.space.effort[0].unfinished
        if not done:
            all_done = False
            continue
        values = np.zeros((rules.rows, len(exchange.typical)))
        if len(exchange.typical):  # A yard that nobody observes has no features.
            describe(rules, state, plan, values)
        if rules.trucks and exchange.ships_outlook.shape[-1]:
            now = tally.window * rules.window
            count_expected_jobs(rules, state, now, exchange.ships_outlook[index])
        for row in range(rules.rows):
            for column, typical in enumerate(exchange.typical):
                value = values[row, column]
                exchange.observation[index, row, column] = value / (abs(value) + typical)
        if tally.over:  # From here on, the schedule shows the true times.
            unfold(rules, state, tally.window * rules.window, integer(NEVER), plan.open_stops)
            if rules.repair:
                repair(state, integer(UNREPAIRED))
            if rules.trucks:
                run_quay(rules, state, integer(TO_THE_END), False)
        report_step(state, exchange.measures[index])
        exchange.over[index], exchange.request[index] = tally.over, DONE
    return all_done
