"""Guessing a yard and a fleet from a log alone."""

import math
from typing import Any, NamedTuple

import numpy as np

from yard_env import limits
from yard_env.errors import InputError
from yard_env.importing.layout import block_names, kept_names, refuse_nameless
from yard_env.scenarios.model import Scenario
from yard_env.workloads.job_log import handling_times, has_kinds
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.log_lines import LogLines
from yard_env.workloads.places import bays, indices_from_names, whole_numbers

_BUSY_SHARE = 0.4  # In a busy hour a crane handles jobs for this share of it, as in the paper.


class Guess(NamedTuple):
    """A setting of the scenario that was guessed: its table and key, its value, and why."""

    table: str
    key: str
    value: Any
    reason: str


class Fitted(Guess):
    """A setting that was fitted to the log."""


def refuse_unreadable(lines: LogLines, given: Scenario | None = None) -> None:
    """Refuse or drop every line with a bad value, so that no guess rests on it."""
    fields, most = lines.fields, 2 * limits.MAX_BAYS_PER_BLOCK - 1
    yard = given.yard if given else None
    if yard:
        bays(fields["bay"], yard)
    else:
        bay = whole_numbers(fields["bay"])
        fields["bay"].refuse(~((bay >= 1) & (bay <= most)), f"is not a bay, from 1 to {most}.")
    if not (yard and yard.block_names):  # A scenario's own names count, whatever they are.
        refuse_nameless(fields["block"])
    if not (given and given.kinds) and has_kinds(lines):
        refuse_nameless(fields["kind"])
    if "handling" in fields:
        handling_times(fields["handling"])


def yard_guesses(lines: LogLines) -> tuple[LogLines, list[Guess]]:
    """Guess the rows, blocks and bays.

    The lines come back with the block names that were chosen.
    """
    lines, names, reason = block_names(lines)
    bay = whole_numbers(lines.fields["bay"])
    kept = lines.table.kept
    if names is None:
        rows, blocks = (int(whole_numbers(lines.fields[f])[kept].max()) for f in ("row", "block"))
    else:
        rows, blocks = len(names), len(names[0])
    guesses = [
        Guess("yard", "rows", rows, reason),
        Guess("yard", "blocks_per_row", blocks, "likewise"),
    ]
    if names is not None:
        guesses.append(Guess("yard", "block_names", names, "one list a row, in the yard's order"))
    bay = bay[kept].astype(int)
    # Where 40-foot boxes lie at 2, 6, 10 and so on, hardly any move is at 4, 8 or 12.
    odd_even = len(bay) >= 100 and len(set(bay.tolist())) >= 8 and (bay % 4 == 0).mean() < 0.05
    if odd_even or bay.max() > limits.MAX_BAYS_PER_BLOCK:
        count, reason = int(bay.max()) // 2 + 1, "hardly any bay is a multiple of four"
        guesses.append(Guess("yard", "bay_numbers", "odd-even", reason))
        guesses.append(Guess("yard", "bays_per_block", count, f"the highest bay is {bay.max()}"))
    else:
        hint = '. If odd bays are 20-foot ones, halve it and set bay_numbers = "odd-even"'
        reason = "the highest bay in the log" + (hint if bay.max() > 50 else "")
        guesses.append(Guess("yard", "bays_per_block", int(bay.max()), reason))
    return lines, guesses


def kind_guesses(lines: LogLines) -> list[Guess]:
    """A kind of weight 1 for each name in the log's column of kinds, with its share of the jobs."""
    if not has_kinds(lines):
        return []
    column = lines.fields["kind"]
    refuse_nameless(column)
    names = kept_names(column)
    if len(names) > limits.MAX_KINDS:
        raise InputError(
            f"{column.header!r} has {len(names):,} kinds; the limit is {limits.MAX_KINDS}."
        )
    kinds = indices_from_names(column, names)[lines.table.kept]
    return [
        Guess(
            "kinds",
            name,
            {"weight": 1, "share": float(f"{(kinds == index).mean():.3g}")},
            "a log shows no weights; the share is the log's",
        )
        for index, name in enumerate(names)
    ]


def fleet_guesses(scenario: Scenario, jobs: Jobs) -> list[Guess]:
    """Guess the cranes that a busy hour needs, row by row, and leave them room to move."""
    rows, most, fleet = scenario.yard.rows, scenario.max_per_row, scenario.fleet
    hour = np.unique(jobs.arrival // 3_600, return_inverse=True)[1]
    handling = (
        np.full(len(hour), fleet.handling_seconds) if jobs.handling is None else jobs.handling
    )
    work = np.bincount(hour * rows + jobs.row, handling, (hour.max() + 1) * rows).reshape(-1, rows)
    needed = np.clip(work / 3_600 / _BUSY_SHARE, 1, most).sum(1)
    spare = int(rows > 1 and most > 1)  # A crane needs a row that can give, and one that can take.
    cranes = max(math.ceil(np.quantile(needed, 0.9) - 1e-9), rows + spare)
    reason = f"one a row, and enough to be {_BUSY_SHARE:.0%} at work in the busy rows' busy hours"
    found = [Guess("fleet", "cranes", min(cranes, rows * most - spare, limits.MAX_CRANES), reason)]
    if jobs.handling is not None:
        mean = float(np.clip(handling.mean(), 10, 3_600).round())
        found.append(Fitted("fleet", "handling_seconds", mean, "the log's mean, for drawn days"))
    return found
