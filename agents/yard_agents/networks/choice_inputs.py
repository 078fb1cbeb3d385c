"""What the network of `dispatch-agent-v1` is given. All of it comes from the observation.

Times are in the scenario's handling times, so that one network suits any yard. This file has the
inputs of the crane and of its crossings, and `choice_jobs` those of the jobs.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_agents.networks.choice_jobs import LEAD, job_inputs
from yard_agents.networks.choice_scaling import FAR, put
from yard_agents.networks.choice_sketch import regrets
from yard_agents.networks.layers import Floats
from yard_env import Scenario
from yard_env.compiling import compiled_entry, inlined
from yard_env.dispatch.observation import as_records

CRANE_INPUTS, CROSSING_INPUTS = 36, 39

_FACT_NAMES = ("safety", "window", "known_ahead", "known_by_window", "has_surprises")
_FACTS = np.dtype([(name, float) for name in _FACT_NAMES])


class Inputs(NamedTuple):
    """What the network is given of a batch of decisions."""

    crane: Any  # (turns, CRANE_INPUTS) with its neighbours and its row
    jobs: Any  # (turns, candidates, JOB_INPUTS), of which the first says whether it is listed
    relations: Any  # (turns, candidates, candidates × RELATIONS): how each job bears on each other
    crossings: Any  # (turns, destinations, CROSSING_INPUTS)


def yard_facts(scenario: Scenario, notice: float | None) -> NDArray[Any]:
    """What the observation leaves out: the safety distance, the window, and how much is known."""
    handling, window = min(scenario.mean_handling), scenario.time.window_seconds
    safety = scenario.fleet.safety_bays * scenario.fleet.seconds_per_bay
    ahead = window / 2 if notice is None else min(notice, window)
    times = safety / handling, window / handling, ahead / handling
    return np.array((*times, notice is None, scenario.has_surprises), _FACTS)


@inlined
def _put_row(line: Floats, at: int, row: Any, change: int, window: float) -> int:
    """A row's work as cranes' worth: in all, for each crane, and after a `change` in its cranes."""
    waiting, emptied = row.open_work / window, 1.0 if row.cranes + min(change, 0) < 0.5 else 0.0
    crew, crew_after = max(row.cranes, 0.4), max(row.cranes + change, 0.4)
    at = put(line, at, (row.cranes / 3, emptied, row.backlog / 3, row.load / 2, waiting))
    for work in (row.load, row.load_before, waiting):
        at = put(line, at, (3 * work / crew - 1, 3 * work / crew_after - 1))
    return put(line, at, (row.backlog / crew,))


@inlined
def _put_moment(line: Floats, turn: Any, facts: Any) -> int:
    """Begin a line with the crane's own row, the time, and how much is known."""
    own, at = turn.crane[0], _put_row(line, 0, turn.rows[0], -1, facts.window)
    at = put(line, at, (2 * own.window_left / facts.window - 1, min(own.day_left / 16, 2.0)))
    return put(line, at, (facts.known_ahead / 8, facts.known_by_window))


@inlined
def _put_crane(line: Floats, turn: Any, facts: Any) -> None:
    own, at, count = turn.crane[0], _put_moment(line, turn, facts), len(turn.neighbours)
    at = put(line, at, (4 * facts.safety, facts.has_surprises))
    at = put(line, at, (own.to_first_bay / 3, own.to_last_bay / 3))
    for index in range(count):
        other = turn.neighbours[index]
        features = other.offset / 2, other.free_in, other.present, other.waits
        for feature in range(len(features)):
            put(line, at + feature * count + index, (features[feature],))


@inlined
def _relief(row: Any, cranes: float, window: float) -> float:
    """How much one more than `cranes` would lower load × utilisation², which stands for waiting."""
    load, crew = 0.8 * row.load + 0.2 * row.load_before + 0.5 * row.backlog / window, max(cranes, 1)
    if cranes < 0.5:
        return 0.3 * row.open_work + load
    return load**3 * (1 / crew**2 - 1 / (crew + 1) ** 2)


@inlined
def _need_here(turn: Any, job_lines: Floats) -> tuple[float, ...]:
    """How busy the whole yard is, and how soon and how much its own row needs the crane."""
    jobs, load, cranes, nearest = turn.jobs, 0.0, 0.0, np.inf
    for row in turn.rows:
        load, cranes = load + row.load, cranes + row.cranes
    for other in turn.neighbours[:2]:
        nearest = min(nearest, abs(other.offset) + FAR * (1 - other.present))
    left, right, lead = np.inf, -np.inf, -np.inf
    for index in range(len(jobs)):
        left, right = min(left, jobs[index].offset), max(right, jobs[index].offset)
        lead = max(lead, job_lines[index, LEAD])
    first = jobs[0].starts_in if jobs[0].listed else FAR
    fourth = jobs[3].starts_in if jobs[3].listed else FAR
    return 3 * load / max(cranes, 1) - 1, first / 2, fourth / 4, nearest, (right - left) / 3, lead


@inlined
def _put_crossings(lines: Floats, turn: Any, facts: Any, job_lines: Floats) -> None:
    own, window, need = turn.rows[0], facts.window, _need_here(turn, job_lines)
    loss = _relief(own, own.cranes - 1, window)
    for index in range(len(lines)):
        line, row = lines[index], turn.rows[1 + index]
        at = _put_row(line, _put_moment(line, turn, facts), row, 1, window)
        at = put(line, put(line, at, (row.crossing / 8, window / 16)), need)
        gain = _relief(row, row.cranes, window)
        put(line, at, (5 * (gain - loss), gain - loss, np.log((gain + 0.03) / (loss + 0.03))))


@compiled_entry
def _crane_inputs(turns: Any, facts: Any, jobs: Floats) -> tuple[Floats, Floats]:
    """The `crane` and the `crossings` of `Inputs`, given its `jobs`."""
    crane = np.empty((len(turns), CRANE_INPUTS), np.float32)
    crossings = np.empty((len(turns), len(turns[0].rows) - 1, CROSSING_INPUTS), np.float32)
    for number in range(len(turns)):
        _put_crane(crane[number], turns[number], facts[number])
        _put_crossings(crossings[number], turns[number], facts[number], jobs[number])
    return crane, crossings


def encode(observations: Floats, facts: NDArray[Any]) -> Inputs:
    """The inputs, as 32-bit floats. `facts` are the `yard_facts` of each observation, or of all."""
    turns, facts = as_records(observations, FAR), np.full(len(observations), facts)
    jobs, relations = job_inputs(turns, facts, regrets(turns, facts))
    crane, crossings = _crane_inputs(turns, facts, jobs)
    return Inputs(crane, jobs, relations, crossings)
