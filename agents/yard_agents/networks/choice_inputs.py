"""What the network of `dispatch-agent-v1` is given. All of it comes from the observation.

Times are in the scenario's handling times, so that one network suits any yard. A job's inputs are
mirrored where it lies to the left: "ahead" is the job's side of the crane, and "behind" the other.
"""

from typing import Any, NamedTuple

import numpy as np

from yard_agents.networks.choice_sketch import regrets
from yard_agents.networks.layers import Floats
from yard_env import Scenario
from yard_env.dispatch.observation import Turn, by_feature

CRANE_INPUTS, JOB_INPUTS, RELATIONS, CROSSING_INPUTS = 36, 47, 4, 39
_LEAD = 12  # the place among a job's inputs of the crane's lead on its rivals
_FAR = 1e3  # stands in for the time of what never comes


class Inputs(NamedTuple):
    """What the network is given of a batch of decisions."""

    crane: Any  # (turns, CRANE_INPUTS) with its neighbours and its row
    jobs: Any  # (turns, candidates, JOB_INPUTS), of which the first says whether it is listed
    relations: Any  # (turns, candidates, candidates × RELATIONS): how each job bears on each other
    crossings: Any  # (turns, destinations, CROSSING_INPUTS)


def yard_facts(scenario: Scenario, notice: float | None) -> Floats:
    """What the observation leaves out: the safety distance, the window, and how much is known."""
    handling, window = min(scenario.mean_handling), scenario.time.window_seconds
    safety = scenario.fleet.safety_bays * scenario.fleet.seconds_per_bay
    ahead = window / 2 if notice is None else min(notice, window)
    facts = safety / handling, window / handling, ahead / handling, notice is None
    return np.array([*facts, scenario.has_surprises], float)


def _squashed(values: Floats) -> Floats:
    """About the values themselves up to 1, and never beyond ±2.5."""
    room = np.abs(values)
    room *= 0.4
    room += 0.6
    return np.divide(values, room, out=room)


def _stacked(columns: list[Any], like: Floats) -> Floats:
    """The columns, each spread to the shape of `like` and squashed, along a new first axis."""
    table = np.empty((len(columns), *like.shape), like.dtype)
    for line, column in enumerate(columns):
        table[line] = column
    return _squashed(table)


def _relations(jobs: dict[str, Floats], safety: Floats) -> tuple[Floats, Floats]:
    """For each job i that the crane might take and each other j, both (i, j, turns):

    how much later anyone could then start j; and how much later the crane itself could.
    """
    start, offset, listed = jobs["starts_in"], jobs["offset"], jobs["listed"]
    end, apart = (start + jobs["handling"])[:, None], offset[None] - offset[:, None]
    myself = np.maximum(start[None], end + np.abs(apart))
    anyone = myself
    for side, rival in ((1, jobs["left_starts_in"]), (-1, jobs["right_starts_in"])):
        excess = side * apart + safety
        meets = (excess > 0) & ((rival + jobs["handling"])[None] + excess > start[:, None])
        anyone = np.minimum(anyone, np.maximum(rival[None], meets * (end + excess)))
    soonest = np.minimum(start, np.minimum(jobs["left_starts_in"], jobs["right_starts_in"]))
    others = listed[None] * listed[:, None] * (1 - np.eye(len(start), dtype=start.dtype))[..., None]
    return (anyone - soonest[None]) * others, myself - start[None] + _FAR * (1 - others)


def _job_inputs(turn: dict[str, Any], facts: Floats) -> tuple[Floats, Floats]:
    """The jobs' inputs and their relations."""
    jobs, crane, cranes, safety = turn["jobs"], turn["crane"], turn["neighbours"], facts[0]
    start, to_the_right = jobs["starts_in"], jobs["offset"] >= 0
    drive, ready = np.abs(jobs["offset"]), np.maximum(jobs["arrives_in"], 0)

    def ahead_and_behind(left: Floats, right: Floats) -> list[Floats]:
        return [np.where(to_the_right, right, left), np.where(to_the_right, left, right)]

    distance = np.abs(cranes["offset"]) + _FAR * (1 - cranes["present"])
    ahead, behind = ahead_and_behind(*distance[:2])
    second_ahead, _ = ahead_and_behind(*distance[2:])
    room_ahead, room_behind = ahead_and_behind(crane["to_first_bay"], crane["to_last_bay"])
    crew_ahead, crew_behind = ahead_and_behind(crane["cranes_left"], crane["cranes_right"])
    rivals = ahead_and_behind(jobs["left_starts_in"], jobs["right_starts_in"])
    free = ahead_and_behind(*cranes["free_in"][:2])
    delay, own_delay = _relations(jobs, safety)
    lead = np.minimum(*rivals) - start
    leads_on = np.maximum(1 - own_delay, 0) ** 2 * (lead > -0.3)[None]
    columns = [jobs["listed"], jobs["arrives_in"] / 2, start / 2, 2 * drive, drive / 2]
    columns += [3 * (start - ready), start - drive, 3 * (start - np.maximum(ready, drive))]
    columns += [jobs["handling"] - 1, jobs["weight"] - 1, jobs["in_the_way"], 4 * lead, lead]
    columns += [rivals[0] - start, rivals[1] - start, 2 * (jobs["rival_drive"] - drive)]
    columns += [2 * (ahead - drive), 4 * (ahead - drive - safety), second_ahead - drive]
    columns += [(behind + drive) / 2, (room_ahead - drive) / 2, (room_behind + drive) / 4]
    columns += [crew_ahead / 2, crew_behind / 2, *free, ready - free[0] - np.abs(ahead - drive)]
    columns += [
        ahead_and_behind(*cranes["free_in"][2:])[0],
        *ahead_and_behind(*cranes["waits"][:2]),
    ]
    # Each crane's even part of the row, beyond the job and before it.
    columns += [
        (room_ahead - drive) / (crew_ahead + 0.5),
        (room_behind + drive) / (crew_behind + 0.5),
    ]
    weighted = delay * jobs["weight"][None]
    total = weighted.sum(1)
    least = (total + _FAR * (1 - jobs["listed"])).min(0)
    columns += [2 * total, 2 * (total - least), 2 * weighted.max(1), delay.sum(0) / 2]
    columns += [leads_on.sum(1), leads_on.sum(0), own_delay.min(1), own_delay.min(0)]
    columns += [start - start[0], (facts[2] - ready) / 4]
    regret = regrets(turn, safety)
    extra = regret - regret.min(0)
    columns += [2 * regret, 12 * regret, 2 * extra, 12 * extra, (extra < 1e-3) & (regret < 0.1)]
    hurts = delay / (np.abs(delay) + 0.5)
    relations = [hurts, hurts.swapaxes(0, 1), leads_on / 2, leads_on.swapaxes(0, 1) / 2]
    by_job = np.stack(relations, 2).reshape(len(start), -1, start.shape[1])
    return (_stacked(columns, start) * jobs["listed"]).T, by_job.transpose(2, 0, 1)


def _row_columns(row: dict[str, Floats], change: int, window: Floats) -> list[Floats]:
    """A row's work as cranes' worth: in all, for each crane, and after a `change` in its cranes."""
    cranes, load, waiting = row["cranes"], row["load"], row["open_work"] / window
    columns = [cranes / 3, cranes + min(change, 0) < 0.5, row["backlog"] / 3, load / 2, waiting]
    for work in (load, row["load_before"], waiting):
        columns += [3 * work / np.maximum(crew, 0.4) - 1 for crew in (cranes, cranes + change)]
    return [*columns, row["backlog"] / np.maximum(cranes, 0.4)]


def _relief(row: dict[str, Floats], cranes: Floats, window: Floats) -> Floats:
    """How much one more than `cranes` would lower load × utilisation², which stands for waiting."""
    load = 0.8 * row["load"] + 0.2 * row["load_before"] + 0.5 * row["backlog"] / window
    crew = np.maximum(cranes, 1)
    stranded = 0.3 * row["open_work"] + load
    return np.where(cranes < 0.5, stranded, load**3 * (1 / crew**2 - 1 / (crew + 1) ** 2))


def encode(observations: Floats, facts: Floats) -> Inputs:
    """The inputs, as floats of the observations' type. `facts` are each one's `yard_facts`."""
    facts = np.broadcast_to(facts, (len(observations), facts.shape[1])).T.astype(observations.dtype)
    turn = dict(zip(Turn._fields, by_feature(observations, _FAR), strict=True))
    turn["crane"] = {name: values[0] for name, values in turn["crane"].items()}
    jobs, relations = _job_inputs(turn, facts)
    crane, cranes, rows, window = turn["crane"], turn["neighbours"], turn["rows"], facts[1]
    own, others = ({name: rows[name][at] for name in rows} for at in (0, slice(1, None)))
    shared = [*_row_columns(own, -1, window), 2 * crane["window_left"] / window - 1]
    shared += [np.minimum(crane["day_left"] / 16, 2), facts[2] / 8, facts[3]]
    about = [*shared, 4 * facts[0], facts[4], crane["to_first_bay"] / 3, crane["to_last_bay"] / 3]
    about += [*(cranes["offset"] / 2), *cranes["free_in"], *cranes["present"], *cranes["waits"]]

    first = turn["jobs"]
    needed = np.where(first["listed"] > 0, first["starts_in"], _FAR)
    crossing = [*shared, *_row_columns(others, 1, window), others["crossing"] / 8, window / 16]
    crossing += [
        3 * rows["load"].sum(0) / np.maximum(rows["cranes"].sum(0), 1) - 1,
        needed[0] / 2,
        needed[3] / 4,
    ]
    nearest = (np.abs(cranes["offset"][:2]) + _FAR * (1 - cranes["present"][:2])).min(0)
    spread = (first["offset"].max(0) - first["offset"].min(0)) / 3
    crossing += [nearest, spread, jobs[:, :, _LEAD].max(1)]
    gain, loss = _relief(others, others["cranes"], window), _relief(own, own["cranes"] - 1, window)
    crossing += [5 * (gain - loss), gain - loss, np.log((gain + 0.03) / (loss + 0.03))]
    crossings = _stacked(crossing, others["crossing"]).T
    parts = _stacked(about, window).T, jobs, relations, crossings
    return Inputs._make(map(np.ascontiguousarray, parts))
