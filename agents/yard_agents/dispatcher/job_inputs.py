"""The network's inputs for each candidate job, and for each pair of them.

A job's inputs are mirrored where it lies to the left: "ahead" is the job's side of the crane, and
"behind" the other. Its *rivals* are the crane's neighbours, who could take it too.
"""

from typing import Any

import numpy as np

from yard_agents.dispatcher.scaling import FAR, put
from yard_agents.layers import Floats
from yard_env.compiling import compiled_entry, inlined

JOB_INPUTS, RELATIONS = 47, 4
LEAD = 12  # the place among a job's inputs of the crane's lead on its rivals

# `_relate` finds three things about a job that the crane might take, and each other job: how much
# later any crane could then start the other, how much later this crane could, and how well the
# other would follow the taken one.
_DELAY, _OWN_DELAY, _LEADS_ON = range(3)


@inlined
def _lead(job: Any) -> float:
    """How much sooner the crane could start a job than its rivals."""
    return min(job.left_starts_in, job.right_starts_in) - job.starts_in


@inlined
def _rival_start(taken: Any, other: Any, rival: float, excess: float) -> float:
    """When a rival could start the other job, which is `excess` too close to the taken one."""
    meets = excess > 0 and rival + other.handling + excess > taken.starts_in
    return max(rival, taken.starts_in + taken.handling + excess if meets else 0.0)


@inlined
def _relate(jobs: Any, safety: float, pairs: Floats) -> None:
    """Fill in `pairs`, which is (3, the job that is taken, the other job)."""
    for i in range(len(jobs)):
        for j in range(len(jobs)):
            taken, other = jobs[i], jobs[j]
            delay, own_delay, leads_on = 0.0, FAR, 0.0
            if i != j and taken.listed and other.listed:
                apart = other.offset - taken.offset
                myself = max(other.starts_in, taken.starts_in + taken.handling + abs(apart))
                left = _rival_start(taken, other, other.left_starts_in, safety + apart)
                right = _rival_start(taken, other, other.right_starts_in, safety - apart)
                delay = min(myself, left, right) - other.starts_in - min(_lead(other), 0.0)
                own_delay = myself - other.starts_in
                leads_on = max(1 - own_delay, 0.0) ** 2 if _lead(other) > -0.3 else 0.0
            pairs[_DELAY, i, j], pairs[_OWN_DELAY, i, j] = delay, own_delay
            pairs[_LEADS_ON, i, j] = leads_on


@inlined
def _put_timing(line: Floats, at: int, job: Any) -> int:
    """Write the job's own inputs, and how soon the crane could start it."""
    start, drive, ready = job.starts_in, abs(job.offset), max(job.arrives_in, 0.0)
    at = put(line, at, (job.listed, job.arrives_in / 2, start / 2, 2 * drive, drive / 2))
    at = put(line, at, (3 * (start - ready), start - drive, 3 * (start - max(ready, drive))))
    at = put(line, at, (job.handling - 1, job.weight - 1, job.in_the_way))
    return put(line, at, (4 * _lead(job), _lead(job)))


@inlined
def distance_to(crane: Any) -> float:
    """The distance to a neighbour, which is beyond `FAR` if there is none."""
    return abs(crane.offset) + FAR * (1 - crane.present)


@inlined
def _put_surroundings(line: Floats, at: int, job: Any, decision: Any, safety: float) -> int:
    """Write which cranes and how much room lie beyond the job, and behind the crane."""
    own, drive, side = decision.crane[0], abs(job.offset), int(job.offset >= 0)
    ahead, behind = decision.neighbours[side], decision.neighbours[1 - side]
    second, gap = decision.neighbours[2 + side], distance_to(ahead) - drive
    rivals = job.left_starts_in - job.starts_in, job.right_starts_in - job.starts_in
    rooms, cranes = (own.to_first_bay, own.to_last_bay), (own.cranes_left, own.cranes_right)
    room_ahead, room_behind = rooms[side] - drive, rooms[1 - side] + drive
    at = put(line, at, (rivals[side], rivals[1 - side], 2 * (job.rival_drive - drive)))
    at = put(line, at, (2 * gap, 4 * (gap - safety), distance_to(second) - drive))
    at = put(line, at, ((distance_to(behind) + drive) / 2, room_ahead / 2, room_behind / 4))
    at = put(line, at, (cranes[side] / 2, cranes[1 - side] / 2, ahead.free_in, behind.free_in))
    rivals_slack = max(job.arrives_in, 0.0) - ahead.free_in - abs(gap)
    at = put(line, at, (rivals_slack, second.free_in, ahead.waits, behind.waits))
    even_parts = room_ahead / (cranes[side] + 0.5), room_behind / (cranes[1 - side] + 0.5)
    return put(line, at, even_parts)


@inlined
def _harm(jobs: Any, pairs: Floats, taken: int) -> tuple[float, float]:
    """The sum and the largest of the weighted delays that taking a job brings the others."""
    total = largest = 0.0
    for other in range(len(jobs)):
        delay = pairs[_DELAY, taken, other] * jobs[other].weight
        total, largest = total + delay, max(largest, delay)
    return total, largest


@inlined
def _put_effects(line: Floats, at: int, pairs: Floats, job: int) -> int:
    """Write how much the others would delay a job, and how well they follow or precede it."""
    suffers = leads_on = led_to = 0.0
    least_after = least_before = FAR
    for other in range(pairs.shape[1]):
        suffers += pairs[_DELAY, other, job]
        leads_on += pairs[_LEADS_ON, job, other]
        led_to += pairs[_LEADS_ON, other, job]
        least_after = min(least_after, pairs[_OWN_DELAY, job, other])
        least_before = min(least_before, pairs[_OWN_DELAY, other, job])
    return put(line, at, (suffers / 2, leads_on, led_to, least_after, least_before))


@inlined
def _put_jobs(lines: Floats, decision: Any, facts: Any, regrets: Floats, pairs: Floats) -> None:
    """Fill in the line of each listed job. Those of the others stay zero."""
    jobs, least_harm, least_regret = decision.jobs, np.inf, FAR
    for index in range(len(jobs)):
        if jobs[index].listed:
            least_harm = min(least_harm, _harm(jobs, pairs, index)[0])
            least_regret = min(least_regret, regrets[index])
    for index in range(len(jobs)):
        job, line, regret = jobs[index], lines[index], regrets[index]
        if not job.listed:
            continue
        at = _put_surroundings(line, _put_timing(line, 0, job), job, decision, facts.safety)
        harm, worst = _harm(jobs, pairs, index)
        at = put(line, at, (2 * harm, 2 * (harm - least_harm), 2 * worst))
        at = _put_effects(line, at, pairs, index)
        known_after_it = facts.known_ahead - max(job.arrives_in, 0.0)
        at = put(line, at, (job.starts_in - jobs[0].starts_in, known_after_it / 4))
        extra = regret - least_regret
        is_best = 1.0 if extra < 1e-3 and regret < 0.1 else 0.0
        put(line, at, (2 * regret, 12 * regret, 2 * extra, 12 * extra, is_best))


@inlined
def _put_relations(relations: Floats, pairs: Floats) -> None:
    """Fill in (job, other job, RELATIONS): how each delays and leads on to the other."""
    for i in range(len(relations)):
        for j in range(len(relations)):
            hurts = pairs[_DELAY, i, j] / (abs(pairs[_DELAY, i, j]) + 0.5)
            relations[i, j, 0] = relations[j, i, 1] = hurts
            relations[i, j, 2] = relations[j, i, 3] = pairs[_LEADS_ON, i, j] / 2


@compiled_entry
def job_inputs(decisions: Any, facts: Any, regrets: Floats) -> tuple[Floats, Floats]:
    """Work out the fields `jobs` and `relations` of `Inputs`."""
    size, count = regrets.shape
    jobs = np.zeros((size, count, JOB_INPUTS), np.float32)
    relations = np.empty((size, count, count, RELATIONS), np.float32)
    pairs = np.empty((3, count, count))
    for number in range(size):
        _relate(decisions[number].jobs, facts[number].safety, pairs)
        _put_jobs(jobs[number], decisions[number], facts[number], regrets[number], pairs)
        _put_relations(relations[number], pairs)
    return jobs, relations.reshape(size, count, count * RELATIONS)
