"""The seam at which a window pauses, so that a user's Python function can plan a row.

Compiled code writes a question into the `Seam`, in the user's units, and calls back into Python.
`own_levels.py` is the other side: it calls the function, checks the answer, and writes it back.
"""

from typing import Any, NamedTuple

import numpy as np

from yard_env.compiling import compiled, inlined
from yard_env.sim.breakdowns import stretch_around
from yard_env.sim.intrinsics import call_back
from yard_env.sim.knowledge import known_arrival
from yard_env.sim.quay.expectations import known_due
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, TICKS, Ints, Records, State, record
from yard_env.sim.transfers import last_bay

ZONES, ORDER = 0, 1  # the two questions

QUESTION = record(
    "address",  # of the Python function to call back; 0 if the built-in levels plan alone
    *("has_zones", "has_sequencer"),  # which of the user's functions there are
    *("topic", "row", "now"),  # ZONES or ORDER, and where and when it is asked
    *("jobs", "cranes"),  # how many of each it is about
    "answered",  # Python sets it once the answer has passed its checks.
    "failed",  # A question went unanswered. No more are asked, and the step will be undone.
)

# What the functions get. docs/levels.md describes each field.
_JOB_FIELDS = [(name, "f8") for name in ("arrival", "position", "handling", "weight", "due")]
SHOWN_JOB = np.dtype((np.record, [*_JOB_FIELDS, ("kind", "i8")]))
_CRANE_FIELDS = "position", "free", "leftmost", "rightmost", "seconds_per_bay", "safety_bays"
SHOWN_CRANE = np.dtype((np.record, [(name, "f8") for name in _CRANE_FIELDS]))


class Seam(NamedTuple):
    """The arrays that a question and its answer pass through."""

    question: Records  # (1,) QUESTION
    jobs: Records  # SHOWN_JOB
    cranes: Records  # SHOWN_CRANE; Python fills in the fields that never change
    answer: Ints  # a number for each job
    unit_weight: float  # the whole weight that stands for a weight of 1


@inlined
def is_in_use(seam: Seam) -> bool:
    """Whether a user's function takes part in planning."""
    return seam.question[0].address != 0 and not seam.question[0].failed


@inlined
def _show_job(rules: Rules, state: State, seam: Seam, job: Any, now: int, shown: Any) -> None:
    arrival = known_arrival(job, now)
    shown.arrival, shown.position = arrival / TICKS, job.position / rules.bay
    shown.handling, shown.weight = job.expected / TICKS, job.weight / seam.unit_weight
    due = known_due(rules, state, job, now)
    shown.due = due / TICKS if due < NEVER else np.inf
    shown.kind = job.kind


@inlined
def _keep_cranes_in_order(shown: Records) -> None:
    """Show a crane that had to give way beside the neighbour that pushed it, and not beyond it.

    The state keeps only each crane's last stop. Of two that seem to have passed each other, the one
    that stopped later stands where it seems to. So the cranes are placed from the latest on, and an
    infinite `free` marks those that have their place.
    """
    for _ in range(len(shown)):
        latest = -1
        for index in range(len(shown)):
            if shown[index].free < np.inf and (
                latest < 0 or shown[index].free > shown[latest].free
            ):
                latest = index
        crane = shown[latest]
        for index in range(len(shown)):
            if shown[index].free == np.inf and index < latest:
                crane.position = max(crane.position, shown[index].position)
            elif shown[index].free == np.inf:
                crane.position = min(crane.position, shown[index].position)
        crane.free = np.inf


@compiled
def ask(rules: Rules, state: State, seam: Seam, topic: int, jobs: Records, cranes: Records) -> bool:
    """Put a question on some `PLAN_JOB`s and `PLAN_CRANE`s. Returns whether it was answered.

    The caller has set the question's row and time.
    """
    question = seam.question[0]
    if question.failed:
        return False
    for index in range(len(jobs)):
        _show_job(rules, state, seam, state.jobs[jobs[index].job], question.now, seam.jobs[index])
    for index in range(len(cranes)):
        seam.cranes[index].position = cranes[index].position / rules.bay
        seam.cranes[index].free = cranes[index].free / TICKS
    _keep_cranes_in_order(seam.cranes[: len(cranes)])
    stays = state.stays[question.row, : state.rows[question.row].stays]
    left, right, _ = stretch_around(rules, stays, cranes[0].stay)
    for index in range(len(cranes)):
        seam.cranes[index].free = max(cranes[index].free, question.now) / TICKS
        seam.cranes[index].leftmost = max(left, 0) / rules.bay
        seam.cranes[index].rightmost = min(right, last_bay(rules)) / rules.bay
    question.topic, question.jobs, question.cranes = topic, len(jobs), len(cranes)
    question.answered = 0
    call_back(question.address)
    question.failed = not question.answered
    return question.answered != 0
