"""What a replay's page is given, as JSON. Times are seconds, and positions are bay lengths.

Rows, blocks and cranes count from 0. The jobs are listed once, and each policy has a start and a
crane for each of them. With a quay it also has their arrivals, and their lifts.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.pictures.style import truck_colours
from yard_env.schedule import Schedule

# One for each policy that a page can show. None of them is the colour of a crane's state.
COLOURS = ("#333333", "#8e2fc0", "#8c510a", "#e7298a")
_MARKED = 3  # windows


def _listed(values: Any, decimals: int = 3) -> list[Any]:
    """Rounded numbers, of which the whole ones lose their decimal point in JSON."""
    return [int(one) if one % 1 == 0 else one for one in np.round(values, decimals).tolist()]


def _weights(schedule: Schedule) -> NDArray[np.float64]:
    """What a second of each job's waiting counts for, to the simulator's three decimals."""
    return np.round([kind.weight for kind in schedule.scenario.all_kinds], 3)[schedule.kind]


def window_waits(schedule: Schedule, clock: Schedule | None = None) -> NDArray[np.float64]:
    """The weighted waiting that accrued in each window. The last has all that came after it.

    The windows are those of the schedule `clock`, if one is given.
    """
    clock = clock or schedule
    opens = np.arange(clock.windows) * clock.scenario.time.window_seconds

    def seconds_since(times: NDArray[np.float64]) -> NDArray[np.float64]:
        """At each opening: the weighted seconds that have passed since the earlier times."""
        order = times.argsort()
        weights, earlier = _weights(schedule)[order], times[order].searchsorted(opens)
        weight, moment = (np.r_[0, one.cumsum()] for one in (weights, weights * times[order]))
        return opens * weight[earlier] - moment[earlier]

    total = (_weights(schedule) * (schedule.start - schedule.arrival)).sum()
    so_far = seconds_since(schedule.arrival) - seconds_since(schedule.start)
    return np.diff(so_far, append=total)


def _marks(waits: NDArray[np.float64]) -> list[int]:
    """The windows in which the policies' `waits`, (policies, windows), differ most, in order."""
    spread = np.ptp(waits, axis=0).round(3)
    return [int(one) for one in np.argsort(-spread, kind="stable")[:_MARKED] if spread[one]]


def _zones(schedule: Schedule) -> dict[str, list[Any]]:
    """Each set of jobs that a crane has at once: when it has them, and the outermost two."""
    keys = np.stack([schedule.crane, schedule.zone_opens, schedule.row], 1)
    zones, zone_of = np.unique(keys, axis=0, return_inverse=True)

    def extreme(function: np.ufunc, values: Any, start: float) -> list[Any]:
        found = np.full(len(zones), start)
        function.at(found, zone_of.ravel(), values)
        return _listed(found, 1)

    return {
        "crane": _listed(zones[:, 0]),
        "opens": _listed(zones[:, 1], 1),
        "row": _listed(zones[:, 2]),
        "closes": extreme(np.maximum, schedule.end, 0.0),
        "left": extreme(np.minimum, schedule.position, np.inf),
        "right": extreme(np.maximum, schedule.position, 0.0),
    }


def _policy(label: str, colour: str, schedule: Schedule, waits: Any) -> dict[str, Any]:
    cranes = [
        [
            {"row": stay.row, "times": _listed(stay.curve[0], 2), "at": _listed(stay.curve[1], 2)}
            for stay in schedule.stays[crane]
        ]
        for crane in range(schedule.scenario.fleet.cranes)
    ]
    return {
        "label": label,
        "colour": colour,
        "wait": _listed(schedule.start - schedule.arrival),
        "crane": schedule.crane.tolist(),
        "stays": cranes,
        "zones": _zones(schedule),
        "breakdowns": [[crane - 1, *times] for crane, *times in schedule.breakdowns.tolist()],
        "windowWaits": _listed(waits),
    } | _lifts(schedule)


def _lifts(schedule: Schedule) -> dict[str, Any]:
    """What a policy has made of the quay, job by job. A road truck's times there are 0."""
    if not (quay := schedule.quay):
        return {}
    times = {"available": quay.available, "start": quay.start, "end": quay.end}
    lifts = {name: _listed(np.where(quay.is_for_a_ship, one, 0)) for name, one in times.items()}
    return {"arrival": _listed(schedule.arrival), "lifts": lifts | {"truck": quay.truck.tolist()}}


def _work_lists(schedule: Schedule) -> dict[str, Any] | None:
    """Each quay crane's jobs in their order, and each job's ship and direction."""
    if not (quay := schedule.quay):
        return None
    order = quay.rank.argsort()
    return {
        "cranes": [
            {
                "name": quay.crane_names[crane],
                "jobs": order[quay.quay_crane[order] == crane].tolist(),
            }
            for crane in np.unique(quay.quay_crane[quay.is_for_a_ship])
        ],
        "shipNames": list(quay.ship_names),
        "ship": quay.ship.tolist(),
        "isLoad": quay.is_load.astype(int).tolist(),
    }


def quay_measures(summary: Mapping[str, Any]) -> list[str]:
    """A day's turnaround and quay rate as texts, or nothing if the scenario has no quay."""
    values = (summary[name] for name in ("turnaround", "quay_rate") if name in summary)
    return ["–" if np.isnan(value) else f"{value:.2f}" for value in values]


def _end(schedule: Schedule) -> float:
    """When an episode's last job or lift ends."""
    lifts = np.nan_to_num(schedule.quay.end).max(initial=0) if schedule.quay else 0
    return float(max(schedule.end.max(initial=0), lifts))


def replay_data(schedules: Mapping[str, Schedule]) -> dict[str, Any]:
    """The page's data, from finished episodes of the same jobs."""
    # A policy may have windows of its own. The page shows the shortest.
    first = min(schedules.values(), key=lambda one: one.scenario.time.window_seconds)
    scenario = first.scenario
    waits = np.array([window_waits(one, first) for one in schedules.values()])
    yard, window, kinds = scenario.yard, scenario.time.window_seconds, scenario.all_kinds
    numbers = [[str(block + 1) for block in range(yard.blocks_per_row)]] * yard.rows
    names = zip(scenario.kinds or [""], kinds, truck_colours(scenario.kinds).values(), strict=True)
    return {
        "yard": {
            "blockNames": yard.block_names or numbers,
            "bays": yard.bays_per_block,
            "bayStep": yard.bay_step,
            "pitch": yard.pitch,
            "length": yard.length,
            "margin": yard.gap_bays / 2 + scenario.fleet.safety_bays,
        },
        "windowSeconds": window,
        "end": max(first.windows * window, *map(_end, schedules.values())),
        "quay": _work_lists(first),
        "kinds": [
            {"name": name, "weight": round(kind.weight, 3), "colour": colour}
            for name, kind, colour in names
        ],
        "jobs": {
            name: _listed(getattr(first, name))
            for name in ("arrival", "handling", "row", "position", "kind")
        },
        "policies": [
            _policy(label, colour, schedule, own)
            for (label, schedule), colour, own in zip(
                schedules.items(), COLOURS, waits, strict=False
            )
        ],
        "marks": _marks(waits),
    }
