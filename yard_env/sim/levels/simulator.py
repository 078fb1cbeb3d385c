"""The simulator in steps of one window, under the paper's three levels."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.compiling import in_two_builds
from yard_env.errors import InputError
from yard_env.scenarios.model import Scenario
from yard_env.sim.accounts import MEASURES
from yard_env.sim.episode import OBSERVE
from yard_env.sim.knowledge import which_await_a_plan
from yard_env.sim.levels import core, outlook
from yard_env.sim.levels.exchange import Exchange
from yard_env.sim.levels.features import optional_features, typical_sizes
from yard_env.sim.levels.own_levels import OwnLevels, answering, new_seam
from yard_env.sim.levels.plan import most_jobs
from yard_env.sim.levels.preview import MEMO, preview
from yard_env.sim.rules import rules_of
from yard_env.sim.simulator import Simulator, copied
from yard_env.sim.state import NEVER, TICKS, Ints, Records, State
from yard_env.sim.threads import Threads
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.kinds import Work

Seconds = NDArray[np.float64]

_MEMOS = 2**12  # plans that `preview` remembers
_advance, _preview = in_two_builds(core.advance), in_two_builds(preview)


class Moment(NamedTuple):
    """A copy of all that a simulator's yards hold."""

    state: State
    observation: NDArray[np.float32]
    outlooks: outlook.Outlooks
    ships_outlook: NDArray[np.float32]


class Level1Simulator(Simulator):
    """A batch of yards in which a step is one window. Unless `observed`, it has no features."""

    exchange: Exchange

    def __init__(self, scenario: Scenario, yards: int = 1, observed: bool = True) -> None:
        super().__init__(scenario, yards)
        rules = self.rules
        self._memos = np.zeros(0, MEMO)
        optional = optional_features(scenario)
        typical = typical_sizes(rules.blocks, optional) if observed else np.zeros(0)
        self._outlook_windows = scenario.forecast.outlook_windows if observed else 0
        self._outlooks = np.zeros((yards, 1, rules.rows * (2 if rules.trucks else 1)), np.float32)
        self.exchange = Exchange(
            request=np.zeros(yards, np.int8),
            action=np.zeros((yards, rules.rows), np.int64),
            allocation=np.zeros((yards, rules.rows), np.int64),
            observation=np.zeros(
                (yards, rules.rows, len(typical) + self._outlook_windows), np.float32
            ),
            measures=np.zeros((yards, MEASURES), np.int64),
            over=np.zeros(yards, bool),
            typical=typical.copy(),
            ships_outlook=np.zeros((yards, rules.rows, self._outlook_windows), np.float32),
        )
        self.use_levels(OwnLevels())

    def use_levels(self, own: OwnLevels) -> None:
        """Let a user's functions plan the rows from now on."""
        self.rules = rules_of(self.scenario, own.are_given)
        capacity = most_jobs(self.rules, self.rules.max_per_row)
        self.own_levels, self._is_asking = own, False
        self._seam = new_seam(self.scenario, own, capacity, self.weighted_second / TICKS)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        own = {"_memos": np.zeros(0, MEMO), "_outlooks": fields["_outlooks"].copy()}
        super().__setstate__(fields | own)
        self.use_levels(self.own_levels)

    def begin(self, yard: int, jobs: Jobs, work: Work | None = None, expected: Any = None) -> None:
        """Start an episode. `expected` is its outlook, (windows, rows), if it has one."""
        self._refuse_while_asking()
        super().begin(yard, jobs, work)
        if expected is not None:
            self._outlooks = outlook.with_episode(self._outlooks, yard, expected, self.scenario)

    def advance(self, threads: Threads | None = None) -> None:
        if self.own_levels.are_given:
            with self.all_or_nothing(), self._asking():
                super().advance()
        else:
            super().advance(threads)
        if count := self._outlook_windows:
            windows = self.state.tally["window"][:, 0]
            coming = outlook.coming(self._outlooks, windows, count)
            if self.rules.trucks:
                coming = outlook.with_ships(coming, self.exchange.ships_outlook, self.scenario)
            self.exchange.observation[..., -count:] = coming

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """A context that leaves the yards as they were if it raises, as a user's function may."""
        self._refuse_while_asking()
        state, exchange = copied(self.state), copied(self.exchange)
        try:
            yield
        except BaseException:
            self.state, self.exchange = state, exchange
            raise

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """A context in which the compiled code may call the user's functions."""
        self._refuse_while_asking()
        self._is_asking = True
        try:
            with answering(self.own_levels, self._seam):
                yield
        finally:
            self._is_asking = False

    def _refuse_while_asking(self) -> None:
        if self._is_asking:
            raise InputError(
                "A zones function or a sequencer cannot step, reset or preview the env that is "
                "calling it, since that env is in the middle of a window."
            )

    def now(self, yard: int) -> int:
        return int(self.state.tally["window"][yard, 0]) * self.rules.window

    def windows_played(self, yard: int) -> int:
        """How many windows of its episode a yard has played, not counting overtime."""
        tally = self.state.tally[yard, 0]
        return int(min(tally["window"], tally["windows"]))

    def last_step(self, yard: int) -> tuple[int, int]:
        last = int(self.state.tally["windows"][yard, 0]) * self.rules.window
        until = min(self.now(yard), last) - self.rules.early_departure
        return max(0, until - self.rules.window), until

    def staff_blocks(self, yard: int, staffing: Ints) -> None:
        """Give each block its cranes for the next step, in place of Level 2's zones (ILCH)."""
        self.state.staffing[yard] = staffing

    def waiting(self, yard: int) -> tuple[Records, Ints]:
        """The jobs that await a plan in the coming window, and the row of each."""
        state, rows, now = self.state, self.state.rows[yard], self.now(yard)
        places = [np.arange(head, tail) for head, tail in rows[["head", "tail"]].tolist()]
        jobs = state.jobs[yard, state.queue[yard, np.concatenate(places)]]
        row = np.repeat(np.arange(len(rows)), rows["tail"] - rows["head"])
        chosen = which_await_a_plan(jobs, now, now + self.rules.window)
        return jobs[chosen], row[chosen]

    def _by_block(self, jobs: Records, row: Ints, values: Any) -> NDArray[np.float64]:
        """The sum of a value of each job, from ticks to seconds, as (rows, blocks)."""
        rows, blocks = self.rules.rows, self.rules.blocks
        return (
            np.bincount(row * blocks + jobs["block"], values, rows * blocks).reshape(rows, blocks)
            / TICKS
        )

    def waited_by_block(self, yard: int) -> NDArray[np.float64]:
        """How many seconds the backlog has waited so far, as (rows, blocks)."""
        jobs, row = self.waiting(yard)
        return self._by_block(jobs, row, np.maximum(0, self.now(yard) - jobs["arrival"]))

    def known_work(self) -> NDArray[np.float64] | None:
        """The waiting jobs' expected handling; None if all are alike.

        The shape is (yards, rows, blocks).
        """
        if not self.state.tally["unequal"].any():
            return None
        waiting = map(self.waiting, range(len(self.state.tally)))
        return np.array([self._by_block(jobs, row, jobs["expected"]) for jobs, row in waiting])

    def skip_quiet(self, yard: int) -> None:
        """If no job is known, skip to just before one becomes known or enters the outlook."""
        if self.rules.trucks or self.rules.repair:  # A ship's job or a failure could come between.
            return
        rows, tally = self.state.rows[yard], self.state.tally[yard, 0]
        coming = self.state.jobs["known"][yard, rows["tail"][rows["tail"] < rows["end"]]]
        window = min(coming.min(initial=NEVER) // self.rules.window, tally["windows"]) - 1
        window -= self._outlook_windows
        if (rows["head"] == rows["tail"]).all() and window > tally["window"]:
            tally["window"], self.exchange.request[yard] = window, OBSERVE
            self.advance()

    def moment(self) -> Moment:
        """The yards as they stand, for `restore`."""
        arrays = self.exchange.observation, self._outlooks, self.exchange.ships_outlook
        return Moment(self.copied_state(), *(array.copy() for array in arrays))

    def restore(self, moment: Moment, copies: int = 1) -> None:
        """Go back to a stored moment. Each of its yards fills `copies` adjacent yards here."""
        self._refuse_while_asking()
        self.state = State._make(array.repeat(copies, 0) for array in moment.state)
        self._outlooks = moment.outlooks.repeat(copies, 0)
        self.exchange.observation[:] = moment.observation.repeat(copies, 0)
        self.exchange.ships_outlook[:] = moment.ships_outlook.repeat(copies, 0)
        self.exchange.over[:] = self.state.tally["over"][:, 0]

    def _advance(self, first: int, last: int) -> bool:
        return _advance(self.rules, self.state, self.exchange, self._seam, first, last)

    def preview(self, actions: Ints, asked: NDArray[np.bool_]) -> tuple[Seconds, Seconds]:
        """Plan the coming window under `actions`, (yards, options, rows), and change nothing.

        Returns each row's planned wait and its leftover work. Rows that are not `asked` get NaN.
        """
        self.consulted = True
        if not self._memos.size:
            self._memos = np.zeros(_MEMOS, MEMO)
        waits, leftovers = np.zeros((2, *actions.shape), np.int64)
        arrays = actions, asked, self._memos, waits, leftovers
        with self._asking() if self.own_levels.are_given else nullcontext():
            while not _preview(self.rules, self.state, self._seam, *arrays):
                self._grow()
        return (
            np.where(asked, waits / self.weighted_second, np.nan),
            np.where(asked, leftovers / TICKS, np.nan),
        )

    def branch(self, parents: Ints) -> None:
        """Make each yard a copy of its parent. Both must be in one episode, and keep no history."""
        state = self.state
        changing = [state.jobs["start"], state.jobs["crane"]]
        if self.rules.trucks:  # The jobs' times and their places in the array differ too.
            changing = [state.jobs, state.moves, state.quay_cranes, state.trucks, state.ships]
        changing.append(state.failures)
        for array in (
            *changing,
            self.exchange.over,
            state.tally,
            state.rows,
            state.queue,
            state.stays,
            state.lanes,
        ):
            array[:] = array[parents]
        used = state.stops[..., : state.rows["stops"].max()]
        used[:] = used[parents]
