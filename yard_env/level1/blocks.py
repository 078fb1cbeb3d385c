"""Running a yard block by block in place of Level 2's zones, as the paper's rival ILCH does."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from yard_env.errors import InputError
from yard_env.level1.env import YardCraneEnv
from yard_env.sim.state import TICKS


class BlockControl:
    """What a block-based scheme sees of an env and may tell it."""

    def __init__(self, env: YardCraneEnv) -> None:
        self._simulator = env._simulator
        if self._simulator.own_levels.are_given:
            raise InputError(
                "ilch has lower levels of its own, so it cannot use an env's zones or sequencer."
            )

    @property
    def at_the_start(self) -> bool:
        """Whether the episode's first window is the coming one."""
        return bool(self._simulator.state.tally["window"][0, 0] == 0)

    @property
    def early_departure_seconds(self) -> float:
        """How long before a window an idle crane may set out."""
        return self._simulator.rules.early_departure / TICKS

    def waited(self) -> NDArray[np.float64]:
        """How many seconds the backlog has waited so far, as (rows, blocks)."""
        return self._simulator.waited_by_block(0)

    def staff(self, cranes: ArrayLike) -> None:
        """Give each block its cranes for the next step, whose action must be each row's sum."""
        rules, staffing = self._simulator.rules, np.asarray(cranes)
        fits = staffing.shape == (rules.rows, rules.blocks) and staffing.dtype.kind in "iu"
        if not fits or staffing.min() < 0 or sum(staffing.ravel().tolist()) != rules.cranes:
            raise InputError(f"A staffing shares {rules.cranes} cranes among the yard's blocks.")
        self._simulator.staff_blocks(0, staffing)
