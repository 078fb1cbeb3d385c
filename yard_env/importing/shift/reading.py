"""Finding the ships' moves among a log's lines. Whatever is doubtful is counted and named."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from yard_env.errors import InputError, warn
from yard_env.files.dates import DAY
from yard_env.files.table import Column, Mask
from yard_env.files.times import times
from yard_env.importing.shift.moves import Seconds, Shift
from yard_env.scenarios.model import Scenario
from yard_env.workloads import places
from yard_env.workloads.log_lines import CRANE, LogLines
from yard_env.workloads.log_lists import gaps_in_lists, numbered
from yard_env.workloads.work_lists import DISCHARGE, LOAD, ROAD, Ints

SHIFT_FIELDS = ("quay_crane", "quay_time", "truck", "ship", "move")

_LONGEST_TRANSIT = 2 * 3_600  # seconds between quay and yard, beyond which one time must be wrong
_BY_THE_ENDS = "If you name both ends of a move, you can leave out --column move."


class Names(NamedTuple):
    """What the indices of a `Shift` stand for."""

    quay_cranes: tuple[str, ...]
    ships: tuple[str, ...]
    trucks: tuple[str, ...]


def named_fields(columns: Mapping[str, str]) -> tuple[str, ...]:
    """The `SHIFT_FIELDS` that the user has named, or an `InputError` if they are too few."""
    named = tuple(field for field in SHIFT_FIELDS if field in columns)
    for needed in ("quay_crane", "quay_time") if named else ():
        if needed not in named:
            raise InputError(f"Work lists need --column {needed}=NAME too, beside {named[0]}.")
    return named


class ShiftReader:
    """Makes a `Shift` of a log's kept lines. `doubts` then has a sentence on each kind of dirt."""

    def __init__(self, lines: LogLines, scenario: Scenario) -> None:
        self._lines, self._kept = lines, lines.table.kept
        self.doubts: list[str] = []
        yard_time = np.full(len(self._kept), np.nan)
        yard_time[self._kept] = lines.arrivals(scenario.time.window_seconds)
        for_a_ship = self._ships_moves()
        is_load = self._loads(for_a_ship)
        crane, crane_names = numbered(lines.fields["quay_crane"], for_a_ship)
        quay_time, is_sound = self._quay_times(yard_time, crane, is_load)
        ship, ship_names = self._ships(crane, quay_time)
        truck, truck_names = self._trucks(for_a_ship)
        spell = _spells(crane, ship, quay_time, 60 * scenario.quay.pause_minutes)
        shift = Shift(yard_time, quay_time, is_sound, crane, ship, truck, spell, is_load)
        self.shift, self.names = shift.part(self._kept), Names(crane_names, ship_names, truck_names)

    def _doubt(self, lines: Mask, problem: str, outcome: str) -> None:
        """Count and name the lines that have a problem, and say what was made of them."""
        if lines.any():
            table = self._lines.table
            named = table.account.named(table.line_refs[lines])
            self.doubts.append(f"{lines.sum():,} move(s) {problem}: {named}. {outcome}")
            warn(self.doubts[-1])

    def _filled(self, field: str) -> Mask:
        """Which kept lines have a value for a field."""
        column = self._lines.fields.get(field)
        return self._kept & (~column.missing() & ~column.errors() if column else False)

    def _ships_moves(self) -> Mask:
        """The lines that name a quay crane, and whose other end is not in the yard."""
        fields, as_others = self._lines.fields, "They are kept as road trucks' jobs."
        has_one_yard_end = self._kept & (self._lines.ends.count_in_the_yard == 1)
        found = has_one_yard_end & self._filled("quay_crane")
        if CRANE in fields:
            misnamed = self._name_a_yard_machine(found)
            self._doubt(misnamed, "name a yard's machine as their quay crane", as_others)
            found &= ~misnamed
        crane = numbered(fields["quay_crane"], found)[0]
        alone = found & (np.bincount(crane + 1)[crane + 1] == 1)
        self._doubt(alone, "name a quay crane that makes no other move", as_others)
        if "ship" in fields:
            ships = numbered(fields["ship"], found & self._filled("ship"))[1]
            of_a_ship = places.indices_from_names(fields["ship"], list(ships)) >= 0
            self._doubt(
                has_one_yard_end & of_a_ship & ~self._filled("quay_crane"),
                "name a ship and no quay crane",
                as_others,
            )
        if not (found := found & ~alone).any():
            raise InputError(
                f"No line of {self._lines.table.name} is a ship's move, which has a quay crane in "
                f"{fields['quay_crane'].header!r} and only one end in the yard."
            )
        return found

    def _name_a_yard_machine(self, moves: Mask) -> Mask:
        """Which moves name a quay crane that works in the yard at least as often as on the quay."""
        machine, names = numbered(self._lines.fields["quay_crane"], moves)
        in_the_yard = places.indices_from_names(self._lines.fields[CRANE], list(names))[self._kept]
        yard_counts = np.bincount(in_the_yard[in_the_yard >= 0], minlength=len(names))
        quay_counts = np.bincount(machine[moves], minlength=len(names))
        return moves & np.isin(machine, np.flatnonzero(yard_counts >= quay_counts))

    def _loads(self, for_a_ship: Mask) -> Mask:
        """Which moves are loads: by the column `move`, or else if the yard is their first end."""
        if move := self._lines.fields.get("move"):
            direction = places.indices_from_names(move, [DISCHARGE, LOAD])
            for index in np.flatnonzero(for_a_ship & (direction < 0))[:1]:
                raise move.error(index, f"is neither {LOAD} nor {DISCHARGE}. {_BY_THE_ENDS}")
            return for_a_ship & (direction == 1)
        names_both_ends = np.ndim(self._lines.ends.chosen) > 0  # Else no line has a choice of end.
        if not names_both_ends:
            raise InputError(
                "Nothing tells loads from discharges. Name both ends of a move, with the one that "
                "it comes from first, or say --column move=NAME."
            )
        return for_a_ship & (self._lines.ends.chosen == 0)

    def _seconds_from_yard_to_quay(self, for_a_ship: Mask) -> Seconds:
        """Each move's time at the quay less that in the yard; NaN if it cannot be read.

        Both columns are read as one, so that they get one format and one order of day and month.
        """
        yard, quay = self._lines.fields["arrival"], self._lines.fields["quay_time"]
        cells = [cell if own else "" for cell, own in zip(quay.cells, for_a_ship, strict=True)]
        both = times(Column(yard.table.twice(), quay.header, yard.cells + cells))
        after = np.diff(both.seconds.reshape(2, -1), axis=0)[0]
        return after - DAY * (after / DAY).round() if both.kind == "clock" else after

    def _quay_times(self, yard_time: Seconds, crane: Ints, is_load: Mask) -> tuple[Seconds, Mask]:
        """Each move's time at the quay, and whether that is sound. One that is not is mended."""
        for_a_ship, sign = crane != ROAD, np.where(is_load, 1, -1)
        after = self._seconds_from_yard_to_quay(for_a_ship)
        transit, given = sign * after, yard_time + after
        is_sound = for_a_ship & (transit >= 0) & (transit <= _LONGEST_TRANSIT)
        if 2 * is_sound.sum() < for_a_ship.sum() or not transit[is_sound].any():
            raise InputError(
                f"For most ships' moves, {self._lines.fields['quay_time'].header!r} is no time "
                "shortly after a load's time in the yard, or shortly before a discharge's. Are the "
                "ends of arrival or of quay_time the wrong way round?"
            )
        quay_time = np.where(is_sound, given, np.nan)
        for index in np.flatnonzero(for_a_ship & ~is_sound):
            options = np.array(
                [yard_time[index] + sign[index] * np.median(transit[is_sound]), given[index]]
            )
            others = given[is_sound & (crane == crane[index])]
            distances = np.abs(options[:, None] - others).min(1, initial=np.inf)
            quay_time[index] = options[np.nan_to_num(distances, nan=np.inf).argmin()]
        nearest = (
            "Of each move's two times, the one that is nearer to its quay crane's other moves "
            "gives its place in the work list."
        )
        self._doubt(
            for_a_ship & np.isnan(after),
            "have no time at the quay",
            "Their times in the yard give their places in the work lists.",
        )
        self._doubt(for_a_ship & (transit < 0), "have times that run backwards", nearest)
        self._doubt(
            for_a_ship & (transit > _LONGEST_TRANSIT),
            "take over two hours between quay and yard",
            nearest,
        )
        return quay_time, is_sound

    def _ships(self, crane: Ints, quay_time: Seconds) -> tuple[Ints, tuple[str, ...]]:
        """Each move's ship. One that names none gets that of its quay crane's nearest move."""
        for_a_ship = crane != ROAD
        if not (known := for_a_ship & self._filled("ship")).any():
            return np.where(for_a_ship, 0, ROAD), ("",)
        ship, names = numbered(self._lines.fields["ship"], known)
        for index in np.flatnonzero(for_a_ship & ~known):
            distance = np.abs(quay_time - quay_time[index]) + 1e9 * (crane != crane[index])
            ship[index] = ship[np.where(known, distance, np.inf).argmin()]
        self._doubt(
            for_a_ship & ~known, "name no ship", "Each gets that of its quay crane's nearest move."
        )
        return ship, names

    def _trucks(self, for_a_ship: Mask) -> tuple[Ints, tuple[str, ...]]:
        if "truck" not in self._lines.fields:
            return np.full(len(for_a_ship), ROAD), ()
        known = for_a_ship & self._filled("truck")
        self._doubt(for_a_ship & ~known, "name no truck", "They stay in their lists.")
        return numbered(self._lines.fields["truck"], known)


def _spells(crane: Ints, ship: Ints, quay_time: Seconds, pause: float) -> Ints:
    """Number the spells: one begins at a work list's start, at a new ship, and after a pause."""
    own, spell = np.flatnonzero(crane != ROAD), np.full(len(crane), ROAD)
    own = own[np.lexsort((quay_time[own], crane[own]))]
    begins = (np.diff(crane[own], prepend=-1) != 0) | (np.diff(ship[own], prepend=-1) != 0)
    spell[own] = (begins | (gaps_in_lists(crane[own], quay_time[own]) > pause)).cumsum() - 1
    return spell
