"""The simulator in steps of one window, under the paper's three levels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.scenarios.model import Scenario
from yard_env.sim.accounts import FIGURES
from yard_env.sim.compiling import of_one_signature
from yard_env.sim.episode import OBSERVE
from yard_env.sim.levels import core
from yard_env.sim.levels.exchange import Exchange
from yard_env.sim.levels.features import typical_sizes
from yard_env.sim.levels.preview import MEMO, preview
from yard_env.sim.simulator import Simulator
from yard_env.sim.state import NEVER, TICKS, Ints, Records, State

Seconds = NDArray[np.float64]

_MEMOS = 2**12  # plans that `preview` remembers
_advance = of_one_signature(core.advance)


class Level1Simulator(Simulator):
    """A batch of yards in which a step is one window. Unless `observed`, it has no features."""

    exchange: Exchange

    def __init__(self, scenario: Scenario, yards: int = 1, observed: bool = True) -> None:
        super().__init__(scenario, yards)
        rules = self.rules
        self._memos = np.zeros(0, MEMO)
        typical = typical_sizes(rules.blocks) if observed else np.zeros(0)
        self.exchange = Exchange(
            request=np.zeros(yards, np.int8),
            action=np.zeros((yards, rules.rows), np.int64),
            allocation=np.zeros((yards, rules.rows), np.int64),
            observation=np.zeros((yards, rules.rows, len(typical)), np.float32),
            figures=np.zeros((yards, FIGURES), np.int64),
            over=np.zeros(yards, bool),
            typical=typical.copy(),
        )

    def __setstate__(self, fields: dict[str, Any]) -> None:
        super().__setstate__(fields | {"_memos": np.zeros(0, MEMO)})

    def now(self, yard: int) -> int:
        return int(self.state.tally["window"][yard, 0]) * self.rules.window

    def last_step(self, yard: int) -> tuple[int, int]:
        last = int(self.state.tally["windows"][yard, 0]) * self.rules.window
        until = min(self.now(yard), last) - self.rules.early_departure
        return max(0, until - self.rules.window), until

    def staff_blocks(self, yard: int, staffing: Ints) -> None:
        """Give each block its cranes for the next step, in place of Level 2's zones (ILCH)."""
        self.state.staffing[yard] = staffing

    def waiting(self, yard: int) -> tuple[Records, Ints]:
        """The known jobs that no crane is committed to, and the row of each."""
        state, rows = self.state, self.state.rows[yard]
        places = [np.arange(head, tail) for head, tail in rows[["head", "tail"]].tolist()]
        jobs = state.jobs[yard, state.queue[yard, np.concatenate(places)]]
        row, free = (
            np.repeat(np.arange(len(rows)), rows["tail"] - rows["head"]),
            jobs["start"] == NEVER,
        )
        return jobs[free], row[free]

    def _by_block(self, jobs: Records, row: Ints, values: Any) -> NDArray[np.float64]:
        """(rows, blocks): the sum of a value of each job, from ticks to seconds."""
        rows, blocks = self.rules.rows, self.rules.blocks
        return (
            np.bincount(row * blocks + jobs["block"], values, rows * blocks).reshape(rows, blocks)
            / TICKS
        )

    def waited_by_block(self, yard: int) -> NDArray[np.float64]:
        """(rows, blocks): how many seconds the backlog has waited so far."""
        jobs, row = self.waiting(yard)
        return self._by_block(jobs, row, np.maximum(0, self.now(yard) - jobs["arrival"]))

    def known_work(self) -> NDArray[np.float64] | None:
        """(yards, rows, blocks): the waiting jobs' expected handling; None if all are alike."""
        if not self.state.tally["unequal"].any():
            return None
        waiting = map(self.waiting, range(len(self.state.tally)))
        return np.array([self._by_block(jobs, row, jobs["expected"]) for jobs, row in waiting])

    def skip_quiet(self, yard: int) -> None:
        """If no job is known, skip to the last window before one becomes known."""
        rows, tally = self.state.rows[yard], self.state.tally[yard, 0]
        coming = self.state.jobs["known"][yard, rows["tail"][rows["tail"] < rows["end"]]]
        window = min(coming.min(initial=NEVER) // self.rules.window, tally["windows"]) - 1
        if (rows["head"] == rows["tail"]).all() and window > tally["window"]:
            tally["window"], self.exchange.request[yard] = window, OBSERVE
            self.advance()

    def restore(self, state: State, observation: NDArray[np.float32]) -> None:
        """Take over a copy of a state, and the observation that belongs to it."""
        self.state = State._make(array.copy() for array in state)
        self.exchange.observation[:] = observation.reshape(self.exchange.observation.shape)
        self.exchange.over[:] = state.tally["over"][:, 0]

    def _advance(self, first: int, last: int) -> bool:
        return _advance(self.rules, self.state, self.exchange, first, last)

    def preview(self, actions: Ints, asked: NDArray[np.bool_]) -> tuple[Seconds, Seconds]:
        """Plan the coming window under `actions`, (yards, options, rows), and change nothing.

        Returns each row's planned wait and its leftover work. Rows that are not `asked` get NaN.
        """
        if not self._memos.size:
            self._memos = np.zeros(_MEMOS, MEMO)
        waits, leftovers = np.zeros((2, *actions.shape), np.int64)
        while not preview(self.rules, self.state, actions, asked, self._memos, waits, leftovers):
            self._grow()
        return (
            np.where(asked, waits / self.weighted_second, np.nan),
            np.where(asked, leftovers / TICKS, np.nan),
        )

    def branch(self, parents: Ints) -> None:
        """Make each yard a copy of its parent. Both must be in one episode, and keep no history."""
        state = self.state
        changing = [state.jobs["start"], state.jobs["crane"], self.exchange.over]
        for array in (*changing, state.tally, state.rows, state.queue, state.stays, state.lanes):
            array[:] = array[parents]
        used = state.stops[..., : state.rows["stops"].max()]
        used[:] = used[parents]
