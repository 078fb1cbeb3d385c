"""Fitting the quay, the handling time and a generator of ships to a real shift."""

from typing import Any

import numpy as np

from yard_env import limits
from yard_env.importing.guesses import Fitted, Guess
from yard_env.importing.shift.moves import TWIN_SECONDS, Seconds, Shift
from yard_env.importing.shift.playing import History, simulated
from yard_env.scenarios import load_scenario
from yard_env.scenarios.model import Quay, Scenario
from yard_env.workloads.work_lists import ROAD, Ints

_LEAST_SHARE = 0.35  # of their bounds; a shorter lift or handling time could not be believed
_ENOUGH = 20  # values from which a quantile is believed
_CALIBRATION_SEEDS, _HALVINGS = range(2**33, 2**33 + 5), 6


def with_guesses(scenario: Scenario, guesses: list[Guess]) -> Scenario:
    """The scenario with these settings."""
    changes: dict[str, dict[str, Any]] = {}
    for table, key, value, _ in guesses:
        changes.setdefault(table, {})[key] = value
    return load_scenario(scenario, **changes)


def _low_quantile(seconds: Seconds, share: float) -> float:
    """A quantile of times that may have been rounded, with equal ones spread over their step."""
    values, counts = np.unique(seconds, return_counts=True)
    return float(np.interp(share, (counts.cumsum() - counts / 2) / len(seconds), values))


def handling_bound(history: History, crane: Ints | None, usual: float) -> float:
    """A time within which a fifth of the jobs follow the last in their block, by the same crane.

    It includes short drives and waits for trucks, so the handling time is less.
    """
    time, (row, block, _) = history.shift.yard_time, history.place
    crane = np.zeros(len(time), np.int64) if crane is None else crane
    order = np.lexsort((time, block, row, crane))
    same = ~np.diff([crane[order], row[order], block[order]]).any(0) & (crane[order][1:] != ROAD)
    gaps = np.diff(time[order])[same]
    return _low_quantile(gaps[gaps > 0], 0.2) if (gaps > 0).sum() >= _ENOUGH else usual


def _trucks(shift: Shift) -> Guess:
    trucks = shift.rate() * shift.round_seconds() / 3_600
    if np.isnan(trucks) or len(shift.trips()[0]) < _ENOUGH:
        return Guess("quay", "trucks_per_crane", 5, "a usual number; the log does not tell")
    reason = f"a quay crane's moves within one round of a truck: {trucks:.1f}"
    return Fitted("quay", "trucks_per_crane", int(np.clip(round(trucks), 1, 100)), reason)


def _drives(shift: Shift, lift: float, handling: float) -> Guess:
    """The quickest trips between quay and yard are a drive, and then a lift or a job's handling."""
    drives = np.r_[shift.transit_seconds(True) - lift, shift.transit_seconds(False) - handling]
    if len(drives) < _ENOUGH:
        return Guess("quay", "drive_seconds", list(Quay().drive_seconds), "the log does not tell")
    seconds = max(0, round(_low_quantile(drives, 0.1)))
    reason = "the quickest tenth of the trips, less a lift or a job; the same for every row"
    return Fitted("quay", "drive_seconds", [seconds, seconds], reason)


def _load_slack(shift: Shift) -> Guess:
    """By how many places a quay crane's loads changed their order between the yard and the quay."""
    loads = shift.part(shift.is_sound & shift.is_load)
    if len(loads.ship) < _ENOUGH:
        return Guess("quay", "load_slack", Quay().load_slack, "the log does not tell")
    in_the_yard = np.lexsort((loads.quay_time, loads.yard_time, loads.quay_crane)).argsort()
    on_the_quay = np.lexsort((loads.yard_time, loads.quay_time, loads.quay_crane)).argsort()
    places = min(1_000, round(np.quantile(np.abs(in_the_yard - on_the_quay), 0.99)))
    reason = "99% of the loads were lifted within so many places of their order in the yard"
    return Fitted("quay", "load_slack", places, reason)


def simulated_rate(history: History, scenario: Scenario) -> float:
    """The quay rate, as a mean of a few simulations that differ in their lifts' times."""
    return float(
        np.mean([simulated(history, scenario, seed).rate() for seed in _CALIBRATION_SEEDS])
    )


def quay_guesses(history: History, scenario: Scenario, handling: float | None) -> list[Guess]:
    """The settings under [quay], and the handling time unless its bound `handling` is None.

    A log shows neither a lift nor a job's handling apart from the waits around it, only a bound on
    each. So both are taken to be the same share of their bounds, and that share is calibrated by
    playing the shift.
    """
    shift, usual, real = history.shift, Quay(), history.shift.rate()
    load_share = round(float(shift.is_load.sum() / shift.is_for_a_ship.sum()), 2)
    guesses = [
        _trucks(shift),
        Fitted("quay", "load_share", load_share, "the log's share, for drawn days"),
        Guess("quay", "lift_cv", usual.lift_cv, "a log's gaps also hold the waits for trucks"),
        _load_slack(shift),
        Guess("quay", "pause_minutes", scenario.quay.pause_minutes, "a longer gap is a pause"),
    ]
    if np.isnan(real):
        return guesses

    def with_times(share: float) -> list[Guess]:
        calibrated = f"calibrated to the real quay rate: {share:.0%} of the"
        lift = round(float(np.clip(share * 3_600 / real, 1, 3_600)))
        found = [Fitted("quay", "lift_seconds", lift, f"{calibrated} time from lift to lift")]
        job = float(np.mean(scenario.mean_handling))
        if handling is not None:
            job = round(float(np.clip(share * handling, *limits.HANDLING_SECONDS)))
            reason = f"{calibrated} {handling:.0f} s in which quick jobs follow each other"
            found.append(Fitted("fleet", "handling_seconds", job, reason))
        return [*found, _drives(shift, lift, job), *guesses]

    low, high = _LEAST_SHARE, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_too_quick = simulated_rate(history, with_guesses(scenario, with_times(middle))) > real
        low, high = (middle, high) if is_too_quick else (low, middle)
    return with_times((low + high) / 2)


def forecast_guesses() -> list[Guess]:
    """What planners are told. No log shows that."""
    reason = "as in the scenario quay"
    forecast = load_scenario("quay").forecast
    names = "notice_seconds", "outlook_windows", "outlook_error"
    return [
        *(Guess("forecast", name, getattr(forecast, name), reason) for name in names),
        Guess(
            "reward", "quay_idle_seconds", load_scenario("quay").reward.quay_idle_seconds, reason
        ),
    ]


def generator_guesses(history: History, scenario: Scenario) -> list[Guess]:
    """The settings under [vessels] with which drawn days keep as many quay cranes at work."""
    shift, ships = history.shift, history.shift.part(history.shift.is_for_a_ship)
    hours = max(1.0, float(np.ptp(shift.listed_time)) / 3_600)
    rate = float(np.clip(np.nan_to_num(shift.rate(), nan=25), 1, 1_000).round(1))
    stays = np.array([np.ptp(ships.quay_time[ships.ship == one]) for one in np.unique(ships.ship)])
    berths = int(np.clip(round(stays.sum() / 3_600 / hours), 1, 200))
    minutes = max(
        60, round(np.average(stays, weights=np.unique(ships.ship, return_counts=True)[1]) / 60)
    )
    pace = max(1.0, round(len(ships.ship) / hours / berths, 1))
    order = np.lexsort((ships.quay_time, ships.quay_crane))
    changes = np.count_nonzero(np.diff(history.place[0][shift.is_for_a_ship][order])) + 1
    in_a_row = max(1.0, round(60 / rate * len(order) / int(changes), 1))
    yard, (row, block, _) = scenario.yard, history.place
    counts = np.bincount(row * yard.blocks_per_row + block, minlength=len(yard.labels))
    shares = {
        name: float(f"{count / len(row):.3g}")
        for name, count in zip(yard.labels, counts, strict=True)
        if count
    }
    others = round(int((~shift.is_for_a_ship).sum()) / hours, 1)
    return [
        Fitted("workload", "kind", "vessels", "draws days with ships, without --jobs"),
        Fitted("vessels", "berths", berths, "the ships at work at a time, on average"),
        Fitted("vessels", "call_moves_per_hour", [pace, pace], "the ships' moves an hour at each"),
        Fitted("vessels", "quay_crane_moves_per_hour", rate, "the log's quay rate"),
        Fitted(
            "vessels", "hot_spot_minutes", [in_a_row] * 2, "how long a quay crane feeds one row"
        ),
        Fitted("vessels", "trucks_per_hour", others, "all jobs that are no ship's"),
        Guess("vessels", "truck_swing", 0, "the log's hours are not taken to repeat"),
        Guess(
            "vessels",
            "call_minutes",
            [minutes, 2 * minutes],
            "from the part of the calls that the log has",
        ),
        Guess(
            "vessels",
            "empty_berth_minutes",
            [15, 45],
            "the berths are kept about as busy as in the log",
        ),
        Guess("vessels", "blocks_per_quay_crane", 1, "so that the blocks keep their shares"),
        Fitted("vessels", "block_shares", shares, "each block's share of the log's jobs"),
    ]


def twin_lifts(shift: Shift) -> int:
    """How many boxes shared a truck's trip with an earlier one."""
    return int((shift.trips()[1] <= TWIN_SECONDS).sum())
