"""Reading the quay cranes' work lists from a log's columns."""

import numpy as np
from numpy.typing import NDArray

from yard_env.errors import InputError
from yard_env.files.table import Column
from yard_env.scenarios.model import Scenario
from yard_env.workloads import places
from yard_env.workloads.log_lines import LogLines
from yard_env.workloads.work_lists import DISCHARGE, LOAD, ROAD, Ints, WorkLists

LIST_FIELDS = ("quay_crane", "move", "ship", "pause")

_YES_OR_NO = ["0", "1", "no", "yes", "false", "true"]  # Those at odd places mean yes.


def refuse_incomplete_moves(lines: LogLines) -> None:
    """Raise an `InputError` unless each line is a ship's move in full, or no part of one."""
    fields = lines.fields
    for name in ("quay_crane", "move"):
        if name not in fields:
            raise InputError(
                f"{lines.table.name} has no column {name!r}, which a scenario with "
                f"quay.trucks_per_crane needs. If it has another name, say --column {name}=NAME."
            )
    cranes, moves = fields["quay_crane"], fields["move"]
    has_crane, has_move = (
        ~cranes.missing(),
        places.indices_from_names(moves, [LOAD, DISCHARGE]) >= 0,
    )
    for column in (cranes, *([fields["ship"]] if "ship" in fields else [])):
        column.refuse(column.errors() & has_crane, "is no name.")
    moves.refuse(has_crane & ~has_move, f"is neither {LOAD} nor {DISCHARGE}.")
    cranes.refuse(
        has_move & ~has_crane, f"is no quay crane, which a {LOAD} or a {DISCHARGE} needs."
    )
    if "ship" in fields and not fields["ship"].missing().all():
        fields["ship"].refuse(has_crane & fields["ship"].missing(), "is no ship.")
    if "pause" in fields:
        is_known = places.indices_from_names(fields["pause"], _YES_OR_NO) >= 0
        fields["pause"].refuse(~is_known & ~fields["pause"].missing(), "is neither 0 nor 1.")
    if not (has_crane & lines.table.kept).any():
        raise InputError(f"No line of {lines.table.name} has a quay crane, so it has no work list.")


def numbered(column: Column, among: NDArray[np.bool_]) -> tuple[Ints, tuple[str, ...]]:
    """Each line's index among the column's sorted names, and those. Other lines get `ROAD`.

    Names that differ only in their case are one.
    """
    cells = np.array(column.cells, object)[among]
    folded = np.array([cell.casefold() for cell in cells], str)
    _, firsts, which = np.unique(folded, return_index=True, return_inverse=True)
    indices = np.full(len(among), ROAD)
    indices[among] = which
    return indices, tuple(cells[firsts])


def gaps_in_lists(quay_crane: Ints, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """The time since the previous move of each move's quay crane. It is 0 for a list's first."""
    order, gaps = np.lexsort((times, quay_crane)), np.zeros(len(times))
    gaps[order[1:]] = np.where(np.diff(quay_crane[order]) == 0, np.diff(times[order]), 0)
    return gaps


def work_lists(lines: LogLines, arrival: NDArray[np.float64], scenario: Scenario) -> WorkLists:
    """The lists of the kept lines, which have these arrivals. On a tie, the first line leads."""
    fields, kept = lines.fields, lines.table.kept
    for_a_ship = kept & ~fields["quay_crane"].missing()
    crane, crane_names = numbered(fields["quay_crane"], for_a_ship)
    ship, ship_names = np.where(for_a_ship, 0, ROAD), tuple[str, ...]([""])
    if "ship" in fields:
        ship, ship_names = numbered(fields["ship"], for_a_ship)
    if "pause" in fields:
        marks = places.indices_from_names(fields["pause"], _YES_OR_NO)[kept]
        after_pause = (marks >= 0) & (marks % 2 == 1)
    else:
        after_pause = gaps_in_lists(crane[kept], arrival) > 60 * scenario.quay.pause_minutes
    is_load = places.indices_from_names(fields["move"], [LOAD])[kept] == 0
    rank = arrival.argsort(kind="stable").argsort()
    return WorkLists(crane[kept], ship[kept], is_load, rank, after_pause, crane_names, ship_names)
