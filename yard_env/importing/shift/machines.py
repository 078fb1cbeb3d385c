"""What a log's column of cranes shows of the fleet that really worked."""

import re
from collections import Counter

import numpy as np

from yard_env import limits
from yard_env.importing.guesses import Fitted, Guess
from yard_env.scenarios.model import Scenario
from yard_env.workloads.log_lines import CRANE, LogLines
from yard_env.workloads.log_lists import numbered
from yard_env.workloads.work_lists import ROAD, Ints

_LEAST_SHARE = 0.1  # Machines whose kind of name has fewer of the moves are no yard cranes.
_ONE_SHIFT = 12 * 3_600  # seconds


class Machines:
    """The machines of a log's kept lines. Yard cranes are told from the others by their names."""

    def __init__(self, lines: LogLines) -> None:
        column, kept = lines.fields[CRANE], lines.table.kept
        machine, self._names = numbered(column, kept & ~column.missing() & ~column.errors())
        self._machine, self._times = machine[kept], lines.times.seconds[kept]
        kinds = [re.sub(r"[\W\d_]", "", name).casefold() for name in self._names]
        moves = Counter(kinds[one] for one in self._machine[self._machine != ROAD])
        most = max(moves.values(), default=0)
        least = min(most, _LEAST_SHARE * moves.total())
        self._is_a_crane = np.array([*(moves[kind] >= least for kind in kinds), False])
        # Each job's yard crane, or ROAD if another machine or none is named.
        self.crane: Ints = np.where(self._is_a_crane[self._machine], self._machine, ROAD)

    def fleet(self, row: Ints, scenario: Scenario) -> tuple[Guess, list[str]]:
        """The number of cranes, and sentences on where it is not the real one."""
        rows, by_a_crane = scenario.yard.rows, self.crane != ROAD
        period = (self._times - self._times.min()) // (_ONE_SHIFT + 3_600)
        worked = max(len(set(self.crane[by_a_crane & (period == one)])) for one in set(period))
        by_others = (self._machine != ROAD) & ~by_a_crane
        theirs = int(
            (
                np.bincount(row[by_others], None, rows) > np.bincount(row[by_a_crane], None, rows)
            ).sum()
        )
        cranes = int(
            np.clip(worked + theirs, rows, min(rows * scenario.max_per_row, limits.MAX_CRANES))
        )
        notes = [f"{worked} yard cranes worked in one shift."]
        if by_others.any():
            others = [
                name for name, one in zip(self._names, self._is_a_crane, strict=False) if not one
            ]
            notes.append(
                f"Going by their names, these are not yard cranes: {', '.join(others[:12])}. The "
                f"model has no other machines, so their {by_others.sum():,} moves go to cranes, "
                f"and the fleet has one more for each of the {theirs} row(s) in which they made "
                "most moves."
            )
        if cranes != worked + theirs:
            notes.append(
                f"Our {rows} rows take 1 to {scenario.max_per_row} cranes each, so the fleet has "
                f"{cranes} and not {worked + theirs}."
            )
        notes.append(
            "Here each row always keeps a crane, where a real one may leave its row empty. That "
            "makes a smaller fleet look worse, so also try fleet.min_per_row = 0."
        )
        reason = f"the {worked} yard cranes that worked, and {cranes - worked:+} for our rows"
        return Fitted("fleet", "cranes", cranes, reason), [" ".join(notes)]
