"""The observation "jobs": the rows, and each known job and each crane, with masks."""

from functools import partial

import numpy as np
from gymnasium import spaces

from yard_env.base.job_view import JobView, job_slots, jobs_and_cranes
from yard_env.compiling import in_two_builds
from yard_env.level1.observation import rows_space
from yard_env.scenarios.model import Scenario
from yard_env.sim.levels.job_view import list_known
from yard_env.sim.levels.simulator import Level1Simulator

_list_known = in_two_builds(list_known)


def jobs_space(scenario: Scenario) -> spaces.Dict:
    """The space of the observation "jobs"."""
    jobs, cranes = (
        (scenario.yard.rows, size) for size in (job_slots(scenario), scenario.max_per_row)
    )
    return spaces.Dict(
        rows=rows_space(scenario),
        jobs=spaces.Box(-1, 1, (*jobs, 5), np.float32),
        mask=spaces.Box(0, 1, jobs, np.float32),
        cranes=spaces.Box(-1, 1, (*cranes, 2), np.float32),
        crane_mask=spaces.Box(0, 1, cranes, np.float32),
    )


def jobs_observation(simulator: Level1Simulator) -> JobView:
    """The observation "jobs" of each of the simulator's yards, with a leading axis for them."""
    rows = simulator.exchange.observation
    listed = jobs_and_cranes(simulator, partial(_list_known, simulator.rules, simulator.state))
    return listed | {"rows": rows.reshape(len(rows), -1).copy()}
