"""The Python side of the `seam`: calling a user's functions, and checking their answers."""

import ctypes
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from yard_env.errors import InputError
from yard_env.scenarios.model import Scenario
from yard_env.sim.levels.seam import QUESTION, SHOWN_CRANE, SHOWN_JOB, ZONES, Seam
from yard_env.sim.state import TICKS, Ints

Planning = Callable[[Any, Any], Any]  # from jobs, and cranes or a crane, to a number for each job

_CALLBACK = ctypes.CFUNCTYPE(None)


class OwnLevels(NamedTuple):
    """A user's Level 2 and Level 3. The built-in one stands in for either that is None."""

    zones: Planning | None = None
    sequencer: Planning | None = None

    @property
    def are_given(self) -> bool:
        """Whether there is either function."""
        return self.zones is not None or self.sequencer is not None


def new_seam(scenario: Scenario, own: OwnLevels, jobs: int, unit_weight: float) -> Seam:
    """Allocate a seam for plans of at most `jobs` jobs. It has no room if it will not be used."""
    question = np.zeros(1, QUESTION)
    question["has_zones"], question["has_sequencer"] = (one is not None for one in own)
    jobs, cranes = (jobs, scenario.max_per_row) if own.are_given else (0, 0)
    shown = np.zeros(cranes, SHOWN_CRANE)
    shown["seconds_per_bay"] = round(scenario.fleet.seconds_per_bay * TICKS) / TICKS
    shown["safety_bays"] = scenario.fleet.safety_bays
    return Seam(question, np.zeros(jobs, SHOWN_JOB), shown, np.zeros(jobs, np.int64), unit_weight)


@contextmanager
def answering(own: OwnLevels, seam: Seam) -> Iterator[None]:
    """A context in which compiled code can put questions to the user's functions.

    No exception can pass through compiled code. So one is kept, and raised when the context ends.
    """
    errors: list[BaseException] = []
    question, jobs, cranes = (
        seam.question,
        seam.jobs.view(np.recarray),
        seam.cranes.view(np.recarray),
    )

    def answer() -> None:
        try:
            _, _, _, topic, row, now, job_count, crane_count, _, _ = question.item(0)
            shown = jobs[:job_count].copy(), cranes[:crane_count].copy()
            seam.answer[:job_count] = _checked_answer(own, topic == ZONES, *shown, row, now)
            question["answered"] = 1
        except BaseException as error:
            errors.append(error)

    callback = _CALLBACK(answer)
    question["address"], question["failed"] = ctypes.cast(callback, ctypes.c_void_p).value, 0
    try:
        yield
    finally:
        question["address"] = 0
    if question["failed"][0]:  # Ctrl-C can strike before `answer` is ready to catch it.
        raise errors[0] if errors else KeyboardInterrupt


def _checked_answer(
    own: OwnLevels, for_zones: bool, jobs: Any, cranes: Any, row: int, now: int
) -> Ints:
    """Call one of the functions, and return its answer if that is valid."""
    function: Any = own.zones if for_zones else own.sequencer
    count, crane_count, before = len(jobs), len(cranes), jobs.tobytes()
    try:
        given = function(jobs, cranes if for_zones else cranes[0])
        if isinstance(given, Iterator):
            given = list(islice(given, count + 1))
    except Exception as error:
        error.add_note(f"{_occasion(function, for_zones, row, now)} raised this.")
        raise
    if jobs.tobytes() != before and sorted(jobs.tolist()) == sorted(
        np.frombuffer(before, jobs.dtype).tolist()
    ):
        raise InputError(
            f"{_occasion(function, for_zones, row, now)} has reordered its jobs in place, but its "
            "answer must refer to them as they were given. Use np.argsort, or sort a copy."
        )
    numbers = _whole_numbers(given, count)
    if numbers is not None:
        listed = sorted(numbers.tolist())
        if (
            (listed[0] >= 0 and listed[-1] < crane_count)
            if for_zones
            else listed == [*range(count)]
        ):
            return numbers
    if for_zones:
        wanted = f"a crane's index, from 0 to {crane_count - 1}, for each of the {count} job(s)"
    else:
        wanted = f"each job's index, from 0 to {count - 1}, exactly once"
    raise InputError(
        f"{_occasion(function, for_zones, row, now)} returned {reprlib.repr(given)}. "
        f"It must return {wanted}."
    )


def _whole_numbers(given: Any, count: int) -> Ints | None:
    """An answer as `count` whole numbers, or None if it is anything else."""
    if not isinstance(given, Iterable) or isinstance(given, Mapping | Set | np.ma.MaskedArray):
        return None
    with suppress(TypeError, ValueError):
        numbers = np.asarray(given)
        if numbers.dtype.kind == "f" and (numbers == numbers.round().clip(-1, 2**31)).all():
            numbers = numbers.astype(np.int64)
        if numbers.shape == (count,) and numbers.dtype.kind in "iu":
            return numbers
    return None


def _occasion(function: Any, for_zones: bool, row: int, now: int) -> str:
    """The start of a sentence that names the function, the row and the time."""
    named = getattr(function, "func", function)  # A `functools.partial` has no name of its own.
    name = getattr(named, "__name__", type(named).__name__)
    role = "zones function" if for_zones else "sequencer"
    return f"In row {row + 1} at {now / TICKS:.10g} s, the {role} {name}"
