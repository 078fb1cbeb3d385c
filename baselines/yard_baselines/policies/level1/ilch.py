"""ILCH, the paper's block-based rival: a reconstruction, as only its abstract could be had.

Each crane belongs to one block for a window, and serves it in SCJF order. Linn and Zhang's rule
redeploys them: while a move lowers the work left at the window's end, make the best one. The two
improvements that the abstract names are read as follows.

- Jobs that have waited long weigh more: 1 + their mean wait so far ÷ the window.
- Idle time is used: a crane that is free before the window opens sets out at once, and that time
  comes off its journey.

With `baselines.ilch = "literal"` it is only what section 3.2 says of Linn and Zhang's rule: a
block's work is its jobs' handling, a crane's capacity is LCH's period, and only a block with
capacity to spare gives a crane.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.base import Allocation, Planner
from yard_baselines.policies.level1.expected import with_unknown_jobs, with_unknown_work
from yard_baselines.policies.level1.rules import lch_period, transfer_seconds
from yard_env import Rows, decode
from yard_env.level1.blocks import BlockControl

Numbers = NDArray[np.float64]


class Ilch(Planner):
    """Gives each block its cranes. It switches its env to block-based lower levels for that."""

    def __init__(
        self, env: Any, capacity_minutes: float | None = None, form: str | None = None
    ) -> None:
        super().__init__(env)
        self._capacity_minutes, self._form = capacity_minutes, form
        self._is_literal = (form or self._scenario.baselines.ilch) == "literal"
        self._yard = BlockControl(self._env)
        yard, fleet = self._scenario.yard, self._scenario.fleet
        self._row, self._block = np.divmod(
            np.arange(yard.rows * yard.blocks_per_row), yard.blocks_per_row
        )
        self._transfer_seconds = transfer_seconds(self._scenario)
        self._drive = yard.pitch * fleet.seconds_per_bay
        self._staffing = np.zeros(len(self._row), np.int64)

    def on(self, env: Any) -> "Ilch":
        return Ilch(env, self._capacity_minutes, self._form)

    def plan(self, observation: NDArray[np.float32]) -> Allocation:
        rows = decode(observation, self._scenario)
        staffed = self._staffing.reshape(rows.jobs_by_block.shape).sum(1)
        # A broken crane may have been in the way of a transfer.
        if self._yard.at_the_start or (staffed != rows.cranes).any():
            self._staffing = self._even_spread(rows)
        self._staffing = self._redeployed(rows)
        staffing = self._staffing.reshape(rows.jobs_by_block.shape)
        self._yard.staff(staffing)
        return staffing.sum(1)

    def _even_spread(self, rows: Rows) -> Allocation:
        """The cranes of each block at the start of the day."""
        blocks = self._scenario.yard.blocks_per_row
        places = [(2 * np.arange(count) + 1) * blocks // max(2 * count, 1) for count in rows.cranes]
        return np.concatenate([np.bincount(place, minlength=blocks) for place in places])

    def _blocks(self, rows: Rows) -> tuple[float, Any, Numbers, Numbers]:
        """A crane's capacity, and each block's work, its weight and its cranes' idle time."""
        scenario, fleet, known = self._scenario, self._scenario.fleet, self._env.known_work
        jobs = with_unknown_jobs(rows, scenario).jobs_by_block.ravel()
        handling: Any = fleet.handling_seconds
        if known is not None:
            handling = with_unknown_work(known, rows, scenario).ravel() / np.where(jobs, jobs, 1)
        capacity = self._capacity_minutes and 60 * self._capacity_minutes
        if self._is_literal:
            work = jobs * handling
            return capacity or lch_period(scenario), work, np.ones(len(jobs)), np.zeros(len(jobs))
        window = scenario.time.window_seconds
        within_block = scenario.yard.bays_per_block / 3 * fleet.seconds_per_bay
        waited = self._yard.waited().ravel() / np.maximum(jobs, 1)
        idle = np.clip(-rows.free_by_block.ravel(), 0, self._yard.early_departure_seconds)
        return capacity or window, jobs * (handling + within_block), 1 + waited / window, idle

    def _redeployed(self, rows: Rows) -> Allocation:
        """The cranes of each block after all the moves that lower the work left over."""
        scenario, row, block = self._scenario, self._row, self._block
        fleet, (window, work, weight, idle) = scenario.fleet, self._blocks(rows)
        cranes, staying = self._staffing.copy(), self._staffing.copy()
        excess = work - cranes * float(window)
        while True:
            in_row = np.bincount(row, cranes)[row]
            supply = (excess < 0) | (not self._is_literal)
            source = np.flatnonzero(supply & (staying > 0))[:, None]
            target = np.flatnonzero((excess > 0) & (cranes < fleet.max_per_block))
            travel = np.abs(block[source] - block[target]) * self._drive
            travel = travel + self._transfer_seconds[row[source], row[target]]
            brought = np.maximum(0, window - np.maximum(0, travel - idle[source]))
            left_behind = np.maximum(0, excess[source] + window) - np.maximum(0, excess[source])
            cost = weight[source] * left_behind - weight[target] * np.minimum(
                excess[target], brought
            )
            may_cross = (
                in_row[source] > np.maximum(fleet.min_per_row, rows.broken[row])[source]
            ) & (in_row[target] < scenario.max_per_row)
            cost[(source == target) | ~(may_cross | (row[source] == row[target]))] = np.inf
            if not cost.size or cost.min() >= 0:
                return cranes
            best = np.unravel_index(
                (cost + 1e-6 * travel).argmin(), cost.shape
            )  # nearest of equals
            giver, taker = source[best[0], 0], target[best[1]]
            cranes[giver], cranes[taker] = cranes[giver] - 1, cranes[taker] + 1
            excess[giver], excess[taker] = excess[giver] + window, excess[taker] - brought[best]
            staying[giver] -= 1
