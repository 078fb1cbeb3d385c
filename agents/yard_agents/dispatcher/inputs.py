"""The network's inputs for a decision. All of them come from the observation.

Times and distances are in the scenario's handling times, so that one network suits any yard. This
file has the inputs of the crane and of its transfers, and `job_inputs` those of the jobs. The
constants only bring each input to a size near 1. Stored weights depend on them, and on the order.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_agents.dispatcher.job_inputs import LEAD, distance_to, job_inputs
from yard_agents.dispatcher.regrets import regrets
from yard_agents.dispatcher.scaling import FAR, put
from yard_agents.layers import Floats
from yard_env import Scenario
from yard_env.compiling import compiled_entry, inlined
from yard_env.dispatch.observation import as_records

CRANE_INPUTS, TRANSFER_INPUTS = 36, 39

_FACT_NAMES = ("safety", "window", "known_ahead", "known_by_window", "is_uncertain")
_FACTS = np.dtype([(name, float) for name in _FACT_NAMES])


class Inputs(NamedTuple):
    """What the network is given of a batch of decisions."""

    crane: Any  # (decisions, CRANE_INPUTS) with its neighbours and its row
    jobs: Any  # (decisions, candidates, JOB_INPUTS); the first says whether the job is listed
    relations: Any  # (decisions, candidates, candidates × RELATIONS): how they affect each other
    transfers: Any  # (decisions, destinations, TRANSFER_INPUTS)


def yard_facts(scenario: Scenario, notice: float | None) -> NDArray[Any]:
    """What the observation leaves out: the safety distance, the window, and how much is known."""
    handling, window = min(scenario.mean_handling), scenario.time.window_seconds
    safety = scenario.fleet.safety_bays * scenario.fleet.seconds_per_bay
    ahead = window / 2 if notice is None else min(notice, window)
    times = safety / handling, window / handling, ahead / handling
    return np.array((*times, notice is None, scenario.has_surprises), _FACTS)


@inlined
def _put_row(line: Floats, at: int, row: Any, change: int, window: float) -> int:
    """Write a row's work as cranes kept busy: in all, per crane, and per crane after `change`."""
    waiting, emptied = row.open_work / window, 1.0 if row.cranes + min(change, 0) < 0.5 else 0.0
    count, after = max(row.cranes, 0.4), max(row.cranes + change, 0.4)
    at = put(line, at, (row.cranes / 3, emptied, row.backlog / 3, row.load / 2, waiting))
    for work in (row.load, row.load_before, waiting):
        at = put(line, at, (3 * work / count - 1, 3 * work / after - 1))
    return put(line, at, (row.backlog / count,))


@inlined
def _put_moment(line: Floats, decision: Any, facts: Any) -> int:
    """Begin a line with the crane's own row, the time, and how much is known."""
    own, at = decision.crane[0], _put_row(line, 0, decision.rows[0], -1, facts.window)
    at = put(line, at, (2 * own.window_left / facts.window - 1, min(own.day_left / 16, 2.0)))
    return put(line, at, (facts.known_ahead / 8, facts.known_by_window))


@inlined
def _put_crane(line: Floats, decision: Any, facts: Any) -> None:
    """Write the inputs of the crane that is asked, and of its neighbours."""
    own, at, count = decision.crane[0], _put_moment(line, decision, facts), len(decision.neighbours)
    at = put(line, at, (4 * facts.safety, facts.is_uncertain))
    at = put(line, at, (own.to_first_bay / 3, own.to_last_bay / 3))
    for index in range(count):
        other = decision.neighbours[index]
        features = other.offset / 2, other.free_in, other.present, other.waits
        for feature in range(len(features)):
            put(line, at + feature * count + index, (features[feature],))


@inlined
def _relief(row: Any, cranes: float, window: float) -> float:
    """Estimate the waiting that one crane more than `cranes` saves, by load × utilisation²."""
    load, count = (
        0.8 * row.load + 0.2 * row.load_before + 0.5 * row.backlog / window,
        max(cranes, 1),
    )
    if cranes < 0.5:
        return 0.3 * row.open_work + load
    return load**3 * (1 / count**2 - 1 / (count + 1) ** 2)


@inlined
def _need_here(decision: Any, job_lines: Floats) -> tuple[float, ...]:
    """How busy the whole yard is, and how soon and how much its own row needs the crane."""
    jobs, load, cranes, nearest = decision.jobs, 0.0, 0.0, np.inf
    for row in decision.rows:
        load, cranes = load + row.load, cranes + row.cranes
    for other in decision.neighbours[:2]:
        nearest = min(nearest, distance_to(other))
    left, right, lead = np.inf, -np.inf, -np.inf
    for index in range(len(jobs)):
        left, right = min(left, jobs[index].offset), max(right, jobs[index].offset)
        lead = max(lead, job_lines[index, LEAD])
    first = jobs[0].starts_in if jobs[0].listed else FAR
    fourth = jobs[3].starts_in if jobs[3].listed else FAR
    return 3 * load / max(cranes, 1) - 1, first / 2, fourth / 4, nearest, (right - left) / 3, lead


@inlined
def _put_transfers(lines: Floats, decision: Any, facts: Any, job_lines: Floats) -> None:
    """Write a line for each destination: both rows, and what the one gains and the other loses."""
    own, window, need = decision.rows[0], facts.window, _need_here(decision, job_lines)
    loss = _relief(own, own.cranes - 1, window)
    for index in range(len(lines)):
        line, row = lines[index], decision.rows[1 + index]
        at = _put_row(line, _put_moment(line, decision, facts), row, 1, window)
        at = put(line, put(line, at, (row.crossing / 8, window / 16)), need)
        gain = _relief(row, row.cranes, window)
        put(line, at, (5 * (gain - loss), gain - loss, np.log((gain + 0.03) / (loss + 0.03))))


@compiled_entry
def _crane_inputs(decisions: Any, facts: Any, jobs: Floats) -> tuple[Floats, Floats]:
    """Work out the fields `crane` and `transfers` of `Inputs`, from its field `jobs`."""
    crane = np.empty((len(decisions), CRANE_INPUTS), np.float32)
    transfers = np.empty((len(decisions), len(decisions[0].rows) - 1, TRANSFER_INPUTS), np.float32)
    for number in range(len(decisions)):
        _put_crane(crane[number], decisions[number], facts[number])
        _put_transfers(transfers[number], decisions[number], facts[number], jobs[number])
    return crane, transfers


def encode(observations: Floats, facts: NDArray[Any]) -> Inputs:
    """The inputs, as 32-bit floats. `facts` are the `yard_facts` of each observation, or of all."""
    decisions, facts = as_records(observations, FAR), np.full(len(observations), facts)
    jobs, relations = job_inputs(decisions, facts, regrets(decisions, facts))
    crane, transfers = _crane_inputs(decisions, facts, jobs)
    return Inputs(crane, jobs, relations, transfers)
