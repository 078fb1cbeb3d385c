"""The known jobs and the cranes one by one, for the observation that shows them."""

import numpy as np

from yard_env.sim.compiling import entry
from yard_env.sim.episode import yard_of
from yard_env.sim.levels.level2_space import CRANE
from yard_env.sim.levels.plan import expected_arrival, load_cranes
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, Ints, State


@entry
def list_known(rules: Rules, batch: State, jobs: Ints, cranes: Ints, counts: Ints) -> None:
    """Times count from the window's opening. Of more jobs than fit, the earliest are listed.

    `jobs` is (yards, rows, room, 5): arrival, position, weight, handling, and the time allowed.
    `cranes` is (yards, rows, room, 2): free and position. `counts` is (yards, rows, 2), of both.
    """
    loaded, room = np.empty(rules.max_per_row, CRANE), jobs.shape[2]
    for yard in range(len(jobs)):
        state = yard_of(batch, yard)
        now = state.tally[0].window * rules.window
        for row in range(rules.rows):
            listed, count = jobs[yard, row], 0
            for index in state.queue[state.rows[row].head : state.rows[row].tail]:
                job = state.jobs[index]
                time = (job.arrival if job.arrival <= now else expected_arrival(job, now)) - now
                if job.start != NEVER or (count == room and listed[room - 1, 0] <= time):
                    continue
                count = min(count + 1, room)
                place = count - 1
                while place and listed[place - 1, 0] > time:
                    for column in range(5):
                        listed[place, column] = listed[place - 1, column]
                    place -= 1
                listed[place, 0], listed[place, 1], listed[place, 2] = (
                    time,
                    job.position,
                    job.weight,
                )
                listed[place, 3], listed[place, 4] = job.expected, job.allowed
            counts[yard, row, 0] = count
            counts[yard, row, 1] = load_cranes(rules, state, row, now, loaded)
            for crane in range(counts[yard, row, 1]):
                cranes[yard, row, crane, 0] = loaded[crane].free - now
                cranes[yard, row, crane, 1] = loaded[crane].position
