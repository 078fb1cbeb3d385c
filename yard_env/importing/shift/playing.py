"""Simulating a real shift's work lists."""

from typing import NamedTuple, cast

import numpy as np

from yard_env.importing.shift.moves import Shift
from yard_env.importing.shift.reading import Names
from yard_env.importing.trial import play_by_a_simple_rule
from yard_env.scenarios.model import Scenario
from yard_env.sim.quay.history import QuayHistory
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.work_lists import ROAD, Ints, WorkLists


class History(NamedTuple):
    """A real shift, with all else that it takes to play it. It is a `Workload`."""

    shift: Shift  # in the order of its `listed_time`, which does not begin before 0
    place: Ints  # (3, jobs) rows, blocks and bays
    more: dict[str, np.ndarray]  # the jobs' handling and kinds, if the log has them
    names: Names
    window_seconds: int

    def between(self, since: float, until: float) -> "History":
        """The jobs that are listed in a period, timed from the window that `since` is in."""
        time, shift = self.shift.listed_time, self.shift
        chosen, start = (since <= time) & (time < until), since - since % self.window_seconds
        moved = shift._replace(yard_time=shift.yard_time - start, quay_time=shift.quay_time - start)
        more = {name: values[chosen] for name, values in self.more.items()}
        return self._replace(shift=moved.part(chosen), place=self.place[:, chosen], more=more)

    @property
    def after_pause(self) -> np.ndarray:
        """Which moves begin a spell."""
        firsts = np.unique(self.shift.spell, return_index=True)[1]
        return np.isin(np.arange(len(self.place[0])), firsts) & self.shift.is_for_a_ship

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        shift, arrival = self.shift, self.shift.listed_time.round(3)
        rank, names = np.arange(len(arrival)), self.names
        lists = WorkLists(
            shift.quay_crane, shift.ship, shift.is_load, rank, self.after_pause, *names[:2]
        )
        row, block, bay = self.place
        windows = int(arrival.max() // self.window_seconds) + 1
        handling, kind = self.more.get("handling"), self.more.get("kind")
        return Jobs(arrival, row, block, bay, windows, None, handling, kind, lists)


def simulated(history: History, scenario: Scenario, seed: int) -> Shift:
    """The shift with the times and the trucks of a simulation. The seed draws the lifts' times."""
    schedule = play_by_a_simple_rule(scenario, history, seed).schedule()
    real, quay = history.shift, cast(QuayHistory, schedule.quay)
    return real._replace(
        yard_time=schedule.end,
        quay_time=quay.end,
        is_sound=real.is_for_a_ship,
        truck=np.where(real.is_for_a_ship, quay.truck, ROAD),
    )
