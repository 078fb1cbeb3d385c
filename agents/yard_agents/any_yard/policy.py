"""The policy that plays `agent-v2`, and any agent of `--algo any-yard`."""

import numpy as np

from yard_agents.any_yard.inputs import encode
from yard_agents.any_yard.network import (
    FIRST_WEIGHT,
    POLICY,
    SHAPES,
    row_outputs,
    scores_and_distance_costs,
)
from yard_agents.jobs_policy import JobsPolicy
from yard_baselines.policies.level1.balanced import allowed_changes, best_changes
from yard_baselines.policies.level1.base import Allocation
from yard_env import Rows
from yard_env.base.job_view import KnownJobs


class AnyYardAgent(JobsPolicy):
    """Takes the network's most likely action. It plays any yard, with any outlook or none."""

    LAYERS = tuple(SHAPES)

    def choose(self, rows: Rows, known: KnownJobs) -> Allocation:
        inputs = encode(rows, known, self._scenario, len(self._agent.weights[FIRST_WEIGHT]))
        # Rounding hides the last bits, which a batch of another size could change.
        outputs = row_outputs(self._agent.doubles, POLICY, inputs).round(6)
        scores, distance_costs = scores_and_distance_costs(outputs)
        scores = np.where(allowed_changes(rows), scores, -np.inf)
        return rows.cranes + best_changes(scores, distance_costs)
