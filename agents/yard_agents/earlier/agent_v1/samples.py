"""The samples that both networks learn from, from days on which the student decides (DAgger).

Every yard has a twin. In each window the twin starts from the yard's state and takes another
action. Both meet the same jobs, so the difference in what follows holds little luck.
"""

from typing import Any, NamedTuple

import numpy as np

from yard_agents.earlier.agent_v1.inputs import Changes, Inputs, change_inputs
from yard_agents.earlier.agent_v1.policy import SHORTLIST, EstimatedCosts, ValuedCosts
from yard_agents.jobs_policy import time_unit
from yard_agents.layers import Floats, Weights
from yard_baselines.policies.level1.balanced import CHANGES, STAY, best_changes
from yard_baselines.policies.level1.base import Allocation
from yard_baselines.policies.level1.shortlist import Costs, one_more_transfer, with_nearest_rows
from yard_env import Scenario
from yard_env.level1.search import Branches
from yard_env.level1.vector import YardCraneVectorEnv

_DISCOUNT = 0.9
_CALM = 12  # A yard whose rows have more units of rough wait has its costs scaled down.


class CostSamples(NamedTuple):
    """One window's rows, with the planner's cost of each change, for the student to learn."""

    inputs: Inputs
    changed: Changes  # four for each row
    costs: Floats  # of each, as `change_costs` should give it; ∞ if it is not possible


class PairSamples(NamedTuple):
    """Pairs of actions from one state, by the rows in which they differ, for the value to learn."""

    end_state: Floats  # (2, rows, inputs)
    moved: Floats  # (2, rows)
    pair_of: Any  # (rows,)
    gap: Floats  # (pairs,) the twin's cost minus the yard's, less what the charges foresaw
    scale: Floats  # (pairs,)


def _neighbouring_action(costs: Costs, chosen: Allocation, rng: np.random.Generator) -> Allocation:
    """Add one transfer to the `chosen` changes. Cheaper transfers are more likely to be drawn."""
    index = np.arange(chosen.shape[-1])
    extra = one_more_transfer(costs, chosen) - 1.5 * rng.gumbel(size=(len(costs), len(index) ** 2))
    source, destination = np.divmod(extra.argmin(-1)[:, None], len(index))
    possible = extra.min(-1, keepdims=True) < 1e8
    transfer = (index == destination).astype(int) - (index == source)
    return np.where(possible, chosen + transfer, chosen)


def _cost_samples(teacher: ValuedCosts, student: EstimatedCosts, scenario: Scenario) -> CostSamples:
    """The teacher's costs of each row's changes, beyond the charges that the student knows."""
    yards, size = teacher.rows.cranes.shape
    changes = with_nearest_rows(teacher.rows)[0]
    is_own = np.eye(size, dtype=bool)[:, None] & (CHANGES != 0)[:, None]
    asked = np.broadcast_to(is_own, changes.shape)
    changed = change_inputs(teacher.rows, scenario, changes.reshape(yards, -1, size), asked)
    every_change = np.broadcast_to(CHANGES[:, None], (yards, len(CHANGES), size))
    billed = student.with_charges(0, 0, every_change)
    costs = (teacher.row_costs - billed.swapaxes(1, 2)) / teacher.unit_cost
    costs = np.delete(costs - costs[..., [STAY]], STAY, -1).ravel() / changed.scale
    rows, jobs, slot_of = student.inputs
    return CostSamples(
        Inputs(rows.astype("f4"), jobs.astype("f4"), slot_of),
        changed._replace(inputs=changed.inputs.astype("f4"), there=changed.there.astype("f4")),
        costs.astype("f4"),
    )


def play_for_samples(
    weights: Weights, scenario: Scenario, jobs: Any, seeds: list[int], student_decides: bool
) -> tuple[list[CostSamples], list[PairSamples]]:
    """Play the seeds' days, each beside its twin, and gather both kinds of samples."""
    envs = YardCraneVectorEnv(len(seeds), scenario=scenario, jobs=jobs, threads=1)
    envs.reset(seed=list(seeds))
    yards, rng = Branches(envs, 2), np.random.default_rng(seeds)
    parents = (np.arange(2 * len(seeds)) // 2 * 2).tolist()
    cost_samples, pair_samples = list[CostSamples](), list[PairSamples]()
    earlier = list[PairSamples]()  # the last window's pairs, which still lack this window's cost
    while True:
        options = ValuedCosts(yards, weights)
        rows, costs = options.rows, options.row_costs / options.unit_cost
        best, student = best_changes(-costs), EstimatedCosts(weights, rows, options.known, scenario)
        least = np.take_along_axis(costs, best[..., None] + STAY, -1).sum((1, 2))
        later_gap = _DISCOUNT * (least[1::2] - least[::2])  # Yards and twins alternate.
        pair_samples += [one._replace(gap=one.gap + later_gap) for one in earlier]
        scale = np.maximum(1, rows.rough_wait.mean(-1) / time_unit(scenario) / _CALM)
        cost_samples.append(_cost_samples(options, student, scenario))
        if rows.windows_left.min() <= 1:
            return cost_samples, pair_samples
        chosen = (student.best(SHORTLIST) - rows.cranes if student_decides else best)[::2]
        # The student may ask for what no neighbour can make up for.
        fits = np.isfinite(np.take_along_axis(costs[::2], chosen[..., None] + STAY, -1)).all(1)
        chosen = np.where(fits, chosen, best[::2])
        pairs = np.stack([chosen, _neighbouring_action(costs[::2], chosen, rng)], 1)
        foreseen, end_state = _charged_costs(yards, options, pairs)
        actions = (rows.cranes[::2, None] + pairs).reshape(len(parents), -1)
        waits = yards.step(parents, actions).reshape(-1, 2)
        gap = np.diff(waits - foreseen)[:, 0] / options.unit_cost
        differ = (end_state[:, 0] != end_state[:, 1]).any(-1)
        moved = np.abs(pairs).swapaxes(0, 1)[:, differ]
        end_state, pair_of = end_state.swapaxes(0, 1)[:, differ], np.nonzero(differ)[0]
        earlier = [PairSamples(end_state, moved, pair_of, gap, scale[::2])]


def _charged_costs(
    yards: Branches, options: ValuedCosts, pairs: Allocation
) -> tuple[Costs, Floats]:
    """Give both actions' costs by the charges alone, and the value network's inputs for them."""
    changes = np.stack([pairs, np.zeros_like(pairs)], 1).reshape(-1, *pairs.shape[1:])
    cells = np.broadcast_to((np.arange(len(changes)) % 2 == 0)[:, None, None], changes.shape)
    wait, leftover = yards.what_if(options.rows.cranes[:, None] + changes, cells)
    charged = options.with_charges(wait, leftover, changes)[::2].sum(-1)
    return charged, options.end_state(leftover, changes, cells).reshape(*pairs.shape, -1)
