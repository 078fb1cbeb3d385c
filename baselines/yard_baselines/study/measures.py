"""The measures of a day that a benchmark can compare policies by: built-in ones, and users' own."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from yard_baselines.loading.user_code import UserCode, located
from yard_env import InputError
from yard_env.errors import describe_error, suggestion
from yard_env.schedule import Schedule


class Measure(NamedTuple):
    """How tables and figures show a measure."""

    name: str  # that of its column in days.csv
    title: str
    unit: str = ""
    digits: int = 2
    higher_is_better: bool = False

    def with_unit(self, text: str) -> str:
        """A heading with the measure's unit in brackets, if it has one."""
        return f"{text} ({self.unit})" if self.unit else text


BUILT_IN = {
    measure.name: measure
    for measure in [
        Measure("mean_wait", "mean wait", "s"),
        Measure("weighted_wait", "weighted wait", "s"),
        Measure("p90_wait", "p90 wait", "s"),
        Measure("p95_wait", "p95 wait", "s"),
        Measure("max_wait", "longest wait", "s", 1),
        Measure("overflow", "overflow"),
        Measure("transfers", "transfers", digits=1),
        Measure("lateness", "lateness", "s", 0),
        Measure("gantry_seconds", "gantry time", "s", 0),
        Measure("return", "return", higher_is_better=True),
        Measure("turnaround", "turnaround", "h", 3),
        Measure("quay_rate", "quay rate", "moves/h", higher_is_better=True),
        Measure("quay_idle", "quay idle time", "s"),
    ]
}
OF_THE_QUAY = ("quay_rate", "quay_idle", "turnaround")


def cells_with_a_quay(settings: Mapping[str, Any]) -> list[bool]:
    """Say whether a benchmark has a quay: once, or for each of its varied numbers of trucks."""
    trucks = settings.get("scenario", {}).get("quay", {}).get("trucks_per_crane")
    return [
        one is not None for one in settings.get("vary", {}).get("quay.trucks_per_crane", [trucks])
    ]


class Simulation(NamedTuple):
    """One episode in full.

    Attributes:
        summary: Its measures, as in `info["summary"]`.
        schedule: Its `jobs` and `tracks`.
    """

    summary: dict[str, Any]
    schedule: Schedule


def episode_return(summary: dict[str, Any], schedule: Schedule) -> float:
    """The sum of a finished episode's rewards, with all the charges under `[reward]`."""
    charges = schedule.scenario.reward
    weights = np.take([kind.weight for kind in schedule.scenario.all_kinds], schedule.kind)
    cost = summary["weighted_wait"] * weights.sum()
    cost += charges.overflow_seconds * summary["overflow"] * schedule.windows
    cost += charges.transfer_seconds * summary["transfers"]
    cost += charges.late_seconds * summary["lateness"]
    cost += charges.gantry_seconds * summary["gantry_seconds"]
    if schedule.quay and (moves := schedule.quay.is_for_a_ship.sum()):
        cost += charges.quay_idle_seconds * summary["quay_idle"] * moves
    return float(-cost / charges.scale_seconds)


@dataclass(frozen=True)
class OwnMeasure:
    """A user's function from a `Simulation` to a number. It can travel to a worker."""

    name: str
    function: Any  # the function itself, or its `ImportableName`
    higher_is_better: bool
    code: UserCode | None = None

    def of(self, day: Simulation, which: str) -> float:
        """The measure's value on a day. `which` names that day in an error."""
        try:
            if self.code is None:
                value = self.function(day)
            else:
                with self.code.active():
                    value = self.function.find()(day)
        except Exception as error:
            cause = describe_error(error)
            raise InputError(f"The measure {self.name} failed for {which}. {cause}") from error
        if not (isinstance(value, Real | np.bool_) and math.isfinite(value)):
            raise InputError(
                f"The measure {self.name} must give one finite number, but gave "
                f"{repr(value)[:60]} for {which}."
            )
        return float(value)


def own_measures(given: Mapping[str, Any] | None, taken: set[str]) -> tuple[OwnMeasure, ...]:
    """Check a user's measures, each a function or "module:function". Some names are `taken`."""
    if not isinstance(given, Mapping | None):
        raise InputError("measures takes a dict from each measure's name to its function.")
    measures = []
    for name, function in (given or {}).items():
        if not (isinstance(name, str) and re.fullmatch(r"[^\W\d][\w -]*", name)):
            raise InputError(f"A measure's name must be a word, such as long_waits; got {name!r}.")
        if name in taken or name in BUILT_IN:
            raise InputError(f"The results have a column {name!r}. Give your measure another name.")
        code, target = None, function
        if isinstance(function, str):
            function, code = located(function, "measure")
            with code.active():
                target = function.find()
        if not callable(target):
            raise InputError(f"The measure {name} must be a function of a day, not {target!r}.")
        higher = bool(getattr(target, "higher_is_better", False))
        measures.append(OwnMeasure(name, function, higher, code))
    return tuple(measures)


def name_and_function(text: str) -> tuple[str, str | None]:
    """Split the text of `--measure`. A user's own is NAME=module:function, or module:function."""
    name, equals, function = (part.strip() for part in text.partition("="))
    if equals:
        return name, function
    return (name.rpartition(":")[2].rpartition(".")[2], name) if ":" in name else (name, None)


def check_is_known(name: str, own: Any, has_quay: bool = True) -> None:
    """Raise an `InputError` unless a measure is built in, or among the names of the `own` ones."""
    if not isinstance(name, str) or name not in (*BUILT_IN, *own):
        advice = suggestion(str(name), (*BUILT_IN, *own))
        raise InputError(f"There is no measure {name!r}. {advice}")
    if name in OF_THE_QUAY and not has_quay:
        raise InputError(f"The measure {name} needs a quay, as in the scenario quay.")
