"""The part of `import_log` that a log with quay cranes adds."""

from typing import Any, NamedTuple

import numpy as np

from yard_env.errors import warn
from yard_env.importing.guesses import Guess
from yard_env.importing.layout import kept_names
from yard_env.importing.shift import comparing, fitting
from yard_env.importing.shift.machines import Machines
from yard_env.importing.shift.moves import Shift
from yard_env.importing.shift.playing import History, simulated
from yard_env.importing.shift.reading import ShiftReader
from yard_env.importing.trial import warn_if_stuck
from yard_env.scenarios.model import Forecast, Scenario
from yard_env.workloads.log_lines import CRANE, LogLines
from yard_env.workloads.places import whole_numbers
from yard_env.workloads.work_lists import DISCHARGE, LOAD, Ints

WHAT_IT_SHOWS = (
    "The model was fitted to the quay rate, so that match is a calibration and no check. Jobs "
    "that are no ship's still come at the log's times. Drawn days repeat this log's load and "
    "blocks, at random bays. A shift or two cannot tell how other ships, hours or stowage "
    "plans differ."
)
_TOLERANCE = 0.1  # of the real quay rate


class ImportedShift(NamedTuple):
    """What the quay's columns add to an import."""

    guesses: list[Guess]
    findings: list[str]
    times: Any  # for the column `arrival`, as seconds after the log's own times
    columns: dict[str, Any]  # for jobs.csv
    picture: bytes


def with_real_distances(lines: LogLines, guesses: list[Guess]) -> list[Guess]:
    """A guessed yard without the needless distances that would slow the loop down.

    A row's blocks close up, so that no made-up block lies between them. And where most bays have
    even numbers, those are taken for 40-foot boxes that lie across two bays.
    """
    by_key = {one.key: one for one in guesses}
    if "block_names" in by_key:
        real = {name.casefold() for name in kept_names(lines.fields["block"])}
        rows = [
            sorted(row, key=lambda name: name.casefold() not in real)
            for row in by_key["block_names"].value
        ]
        width = max(sum(name.casefold() in real for name in row) for row in rows)
        by_key["block_names"] = by_key["block_names"]._replace(value=[row[:width] for row in rows])
        by_key["blocks_per_row"] = by_key["blocks_per_row"]._replace(value=width)
    bay = whole_numbers(lines.fields["bay"])[lines.table.kept]
    if len(bay) >= 100 and (bay % 2 == 0).mean() > 0.7 and "bay_numbers" not in by_key:
        by_key["bay_numbers"] = Guess("yard", "bay_numbers", "odd-even", "most bays are even")
        count, reason = int(bay.max()) // 2 + 1, f"the highest bay is {bay.max():.0f}"
        by_key["bays_per_block"] = Guess("yard", "bays_per_block", count, reason)
    return list(by_key.values())


def import_shift(
    lines: LogLines,
    scenario: Scenario,
    place: Ints,
    more: dict[str, Any],
    fleet: list[Guess] | None,
) -> ImportedShift:
    """Make work lists of a log, fit what the scenario leaves open, and play its busiest day.

    `fleet` are the guesses on the fleet from the jobs alone, or None if the user has given it.
    """
    from yard_env.pictures.shift import shift_picture

    reader, window = ShiftReader(lines, scenario), scenario.time.window_seconds
    listed = reader.shift.listed_time
    order, start = listed.argsort(kind="stable"), min(0, listed.min() // window * window)
    more = {name: values[order] for name, values in more.items()}
    whole = History(reader.shift.part(order), place[:, order], more, reader.names, window)
    whole = whole.between(start, np.inf)
    machines = Machines(lines) if CRANE in lines.fields else None
    crane = machines.crane[order] if machines and (machines.crane >= 0).any() else None
    guesses, findings = list(fleet or ()), _on_the_lists(whole, scenario) + reader.doubts
    if fleet and machines and crane is not None:
        guesses[0], notes = machines.fleet(place[0], scenario)
        findings += notes
    guesses += (
        fitting.forecast_guesses()
        if scenario.forecast == Forecast() and not scenario.has_quay
        else []
    )
    since, until = _busiest_day(whole.shift, scenario)

    def fitted_before(end: float) -> list[Guess]:
        """The guesses on the fleet and the quay, from the jobs that are listed before `end`."""
        if scenario.has_quay:
            return list(guesses)
        part, handling, time = whole.between(since, since + end), None, whole.shift.listed_time
        if fleet and "handling" not in more:
            own = crane if crane is None else crane[(since <= time) & (time < since + end)]
            handling = fitting.handling_bound(part, own, scenario.fleet.handling_seconds)
        open_loop = fitting.with_guesses(
            scenario, [one for one in guesses if one.table != "reward"]
        )
        return guesses + fitting.quay_guesses(part, open_loop, handling)

    day, found = whole.between(since, until), fitted_before(until - since)
    fitted = fitting.with_guesses(scenario, found)
    warn_if_stuck(fitted)
    simulations = [simulated(day, fitted, seed) for seed in comparing.SEEDS]
    _warn_of_a_poor_match(day.shift.rate(), float(np.mean([one.rate() for one in simulations])))
    prediction = comparing.predict_the_second_half(
        day, lambda end: fitting.with_guesses(scenario, fitted_before(end))
    )
    findings += [
        f"Played the busiest day's {len(day.place[0]):,} jobs {len(simulations)} times, with "
        f"{fitted.fleet.cranes} yard cranes under a simple rule:",
        comparing.side_by_side(day, simulations),
        str(prediction or "The log is too short to predict its second half from its first."),
    ]
    if scenario.workload.kind != "vessels":
        found += fitting.generator_guesses(whole, scenario)
    columns = {name: values[order.argsort()] for name, values in _list_columns(whole).items()}
    picture = shift_picture(day.shift, simulations[0], reader.names.quay_cranes)
    return ImportedShift(found, findings, listed - reader.shift.yard_time, columns, picture)


def _busiest_day(shift: Shift, scenario: Scenario) -> tuple[float, float]:
    """From when to when the day with most ships' moves lasts."""
    length = scenario.time.day_seconds
    day = int(np.bincount((shift.quay_time[shift.is_for_a_ship] // length).astype(int)).argmax())
    return day * length, (day + 1) * length


def _list_columns(history: History) -> dict[str, Any]:
    """The work lists as columns of a job log."""
    shift, names = history.shift, history.names
    return {
        "ship": np.array([*names.ships, ""], object)[shift.ship],
        "quay_crane": np.array([*names.quay_cranes, ""], object)[shift.quay_crane],
        "move": np.where(shift.is_for_a_ship, np.where(shift.is_load, LOAD, DISCHARGE), ""),
        "pause": np.where(shift.is_for_a_ship, history.after_pause.astype(int).astype(str), ""),
    }


def _on_the_lists(history: History, scenario: Scenario) -> list[str]:
    """Sentences on the work lists, their pauses and their twin lifts."""
    shift, names = history.shift, history.names
    moves, loads = int(shift.is_for_a_ship.sum()), int(shift.is_load.sum())
    breaks = len(shift.spells()[0]) - len(names.quay_cranes)
    found = [
        f"{len(names.quay_cranes)} quay crane(s) made {loads:,} loads and {moves - loads:,} "
        f"discharges for {len(names.ships)} ship(s). The other {len(shift.ship) - moves:,} jobs "
        "come as road trucks do.",
        f"The lists have {breaks} pause(s), which are gaps of over {scenario.quay.pause_minutes:g} "
        "minutes and changes of ship. A simulated crane does not go on before the real one did.",
    ]
    if names.trucks:
        found.append(
            f"{len(names.trucks)} trucks took part. {fitting.twin_lifts(shift):,} boxes shared "
            "a trip with another, as in a twin lift. Here each box is a move with a trip of "
            "its own, and the number of trucks allows for that."
        )
    return found


def _warn_of_a_poor_match(real: float, simulated_rate: float) -> None:
    if abs(simulated_rate / real - 1) > _TOLERANCE:
        warn(
            f"The simulated quay rate is {simulated_rate:.1f} moves an hour, and the real one "
            f"{real:.1f}. Check the yard's layout, fleet.cranes and fleet.handling_seconds."
        )
