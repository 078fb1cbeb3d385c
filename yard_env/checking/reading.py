"""Reading a schedule's jobs and tracks, from files or from tables in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from yard_env.checking.facts import SLACK, Floats, ServedJobs, Violation
from yard_env.checking.quay import ShipMoves, quay_violations
from yard_env.errors import InputError
from yard_env.files.dates import DAY
from yard_env.files.memory import Source
from yard_env.files.numbers import numbers
from yard_env.files.reading import Reading
from yard_env.files.table import Column, Table
from yard_env.files.times import times
from yard_env.scenarios.model import Scenario
from yard_env.workloads import places
from yard_env.workloads.job_log import job_places
from yard_env.workloads.log_lines import LogLines, read_lines

_TRACK_COLUMNS = ("time", "crane", "row", "position")
_QUAY_COLUMNS = ("quay_crane", "truck", "move", "quay_start", "quay_end")
_HOW_TO_TRUST = "--column handling=NAME takes the given times as they stand."


def no_jobs() -> ServedJobs:
    """A schedule without jobs, which an env's can be and a file cannot."""
    counts, seconds = np.zeros(0, np.int64), np.zeros(0)
    return ServedJobs(np.zeros(0, str), seconds, counts, seconds, counts, seconds, seconds, counts)


def _cranes(column: Column, among: Any = True) -> Any:
    """A column's crane numbers. A bad one is refused on the lines `among`."""
    found = places.whole_numbers(column)
    column.refuse(~(np.abs(found) < 1e9) & among, "is no crane's number.")
    return np.nan_to_num(found).clip(-1e9, 1e9).astype(np.int64)


def _starts(lines: LogLines, served: Any) -> Floats:
    """Each job's start, on the same clock as the arrivals."""
    if not (served & lines.table.kept).any():
        raise InputError(f"{lines.table.name} gives no job both a crane and a start.")
    return _on_the_arrivals_clock(lines, "start", served)


def _on_the_arrivals_clock(lines: LogLines, field: str, served: Any) -> Floats:
    """A field's times. A bad one is refused on the lines that are `served`."""
    column, arrival = lines.fields[field], lines.times
    found = times(column)
    column.refuse(
        (np.isnan(found.seconds) | (found.kind != arrival.kind)) & served, f"is not {arrival.what}."
    )
    if found.kind == "clock":
        return found.seconds + DAY * ((arrival.seconds - found.seconds) / DAY).round()
    return found.seconds + np.nan_to_num(arrival.offset - found.offset)


def read_jobs(
    files: Sequence[Source], scenario: Scenario, columns: Mapping[str, str], reading: Reading
) -> tuple[ServedJobs, list[Violation], float]:
    """The served jobs, what is wrong with single lines or the quay, and when the episode starts."""
    needed = ("crane", "start", *(_QUAY_COLUMNS if scenario.has_quay else ()))
    lines = read_lines(files, columns, reading, needed, ("job", "position", "handling", "kind"))
    fields, table = lines.fields, lines.table
    served = ~(fields["crane"].missing() | fields["start"].missing())
    crane, start = _cranes(fields["crane"], served), _starts(lines, served)
    quay = _quay_columns(lines) if scenario.has_quay else None
    if not scenario.kinds and "kind" not in columns:
        fields.pop("kind", None)
    if len(scenario.kinds) > 1 and "kind" not in fields:
        raise InputError(f"{table.name} has no column 'kind', and the scenario has kinds.")
    (row, block, bay), extra_columns = job_places(lines, scenario)
    kept, arrival = table.kept, lines.arrivals(scenario.time.window_seconds)
    origin = 0.0 if lines.times.kind == "seconds" else lines.times.seconds[kept][0] - arrival[0]
    name = _names(lines)
    kind, start = (
        extra_columns.get("kind", np.zeros(len(row), np.int64)),
        (start[kept] - origin).round(3),
    )
    position = (block * scenario.yard.pitch + bay).astype(float)
    handling, short = _handling(
        extra_columns.get("handling"), kind, scenario, "handling" in columns
    )
    stated = numbers(fields["position"])[kept] if "position" in fields else position
    first = np.isin(np.arange(len(name)), np.unique(name, return_index=True)[1])
    faults = [
        ("handling", short, f"takes less than the scenario's time. {_HOW_TO_TRUST}"),
        ("fleet", ~served[kept], "has no crane or no start, so it is never served."),
        ("fleet", ~first & (len(files) == 1), "is listed more than once."),
        ("place", np.abs(stated - position) > SLACK, "has a position that is not its bay's."),
    ]
    found = [
        Violation(rule, arrival[n], f"{name[n]} {text}")
        for rule, bad, text in faults
        for n in np.flatnonzero(bad)
    ]
    jobs = ServedJobs(name, arrival, row + 1, position, crane[kept], start, start + handling, kind)
    if quay:
        chosen, quay_crane, truck, is_load, lift_start, lift_end = (one[kept] for one in quay)
        chosen &= served[kept]
        own = (
            quay_crane,
            truck,
            is_load,
            (lift_start - origin).round(3),
            (lift_end - origin).round(3),
        )
        moves = ShipMoves(jobs.part(chosen), *(one[chosen] for one in own))
        found += quay_violations(moves, scenario)
    return jobs.part(served[kept]), found, origin


def _quay_columns(lines: LogLines) -> tuple[Any, ...]:
    """Which lines are a ship's move, and then the further columns of `ShipMoves` for all lines."""
    fields = lines.fields
    chosen = np.any([~fields[name].missing() for name in _QUAY_COLUMNS if name != "truck"], 0)
    direction = places.indices_from_names(fields["move"], ["discharge", "load"])
    fields["move"].refuse(chosen & (direction < 0), "is neither load nor discharge.")
    names, lifts = [], []
    for name in ("quay_crane", "truck"):
        fields[name].refuse(chosen & fields[name].missing(), "is missing from a ship's move.")
        names.append(np.char.upper(fields[name].cells))
    for name in ("quay_start", "quay_end"):
        lifts.append(_on_the_arrivals_clock(lines, name, chosen) if chosen.any() else 0.0 * chosen)
    return chosen, *names, direction == 1, *lifts


def _names(lines: LogLines) -> Any:
    """What to call each job in a message: its id, or else its line."""
    _, line_numbers = lines.table.line_refs.T.tolist()
    ids = lines.fields["job"].cells if "job" in lines.fields else [""] * len(line_numbers)
    pairs = zip(ids, line_numbers, strict=True)
    names = [f"job {one}" if one else f"the job on line {line}" for one, line in pairs]
    return np.array(names)[lines.table.kept]


def _handling(given: Any, kind: Any, scenario: Scenario, trusted: bool) -> tuple[Floats, Any]:
    """Each job's time, and which are too short. None is if the given times are `trusted`."""
    usual = np.array(scenario.mean_handling)[kind]
    fixed = np.array([not one.handling_cv for one in scenario.all_kinds])[kind]
    if given is None and not fixed.all():
        raise InputError(
            "The scenario draws its handling times, so the jobs need a column 'handling'."
        )
    given = usual if given is None else given
    return given, fixed & (given < usual - SLACK) & (not trusted)


def read_tracks(
    files: Sequence[Source], scenario: Scenario, reading: Reading, origin: float
) -> Floats:
    """Lines of crane, time, row and position. The options that choose jobs do not apply."""
    wanted = dict.fromkeys(_TRACK_COLUMNS, f"Tracks have {', '.join(_TRACK_COLUMNS)}.")
    table = Table(files, wanted, _for_all_lines(reading))
    time, crane, row, position = map(table.column, _TRACK_COLUMNS)
    seconds, place = _seconds(time, origin), numbers(position)
    position.refuse(np.isnan(place), "is no number.")
    rows = places.indices_from_numbers(row, "row", scenario.yard.rows) + 1
    return np.stack([_cranes(crane), seconds, rows, place], 1)


def read_breakdowns(files: Sequence[Source], reading: Reading, origin: float) -> Floats:
    """Lines of crane, start and end. The options that choose jobs do not apply."""
    columns = "start", "end", "crane"
    wanted = dict.fromkeys(columns, "Breakdowns have crane, start and end.")
    start, end, crane = map(Table(files, wanted, _for_all_lines(reading)).column, columns)
    since, until = _seconds(start, origin), _seconds(end, origin)
    end.refuse(until < since, "is before the start.")
    return np.stack([_cranes(crane), since, until], 1)


def _for_all_lines(reading: Reading) -> Reading:
    return replace(reading, where={}, slot={}, since=None, until=None, sheet=None)


def _seconds(column: Column, origin: float) -> Floats:
    """A column's times as seconds from the episode's start."""
    found = times(column)
    column.refuse(np.isnan(found.seconds), f"is not {found.what}.")
    return found.seconds if found.kind == "seconds" else found.seconds - origin
