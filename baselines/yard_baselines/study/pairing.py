"""Making sure that a table's days are paired, and that a resumed benchmark is the same experiment.

No setting shows what a user's function or workload does, so both are judged by what comes out.
If a function's fingerprint has changed, all its finished days are played again, and else a few.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from yard_baselines.policies.catalogue import SCHEMES
from yard_baselines.policies.scheme import Scheme
from yard_baselines.study.design import Study
from yard_baselines.study.fingerprints import changed_parameter
from yard_baselines.study.results import Day, Failure, Results
from yard_baselines.study.run_folder import has_uncorrected_days
from yard_baselines.study.sweeps import Cell
from yard_baselines.study.workers import Workers
from yard_env import InputError
from yard_env.errors import warn
from yard_env.workloads.job_log import JobLog

_DRAW_FROM_RNG = "A workload must draw from the rng that its `episode` is given, and keep no state."
_REDRAWN = 50  # finished days at most, whose jobs are drawn again on resuming


class SameJobs:
    """Holds all days of a seed in one cell to the same jobs, by their checksums."""

    def __init__(self, days: Iterable[Day]) -> None:
        self._first = {(repr(day.cell), day.seed): day for day in days if "checksum" in day.detail}

    def admit(self, day: Day) -> None:
        """Raise an `InputError` if the day had other jobs than an earlier one of its seed."""
        first = self._first.setdefault((repr(day.cell), day.seed), day)
        if first.detail["checksum"] != day.detail["checksum"]:
            raise InputError(
                f"On seed {day.seed}, {first.policy} with {first.cranes} cranes and {day.policy} "
                f"with {day.cranes} met different jobs, so their days are not paired. "
                + _DRAW_FROM_RNG
            )


def check_same_experiment(study: Study, earlier: Results, folder: Path, pool: Workers) -> None:
    """Refuse to resume if the workload or a policy no longer gives the folder's finished days."""
    for cell in study.cells:
        _check_jobs(study, cell, earlier, folder)
    if has_uncorrected_days(earlier, settings := study.settings()):
        return  # Resuming warns of that, and of files that have changed.
    stored_measures = earlier.settings["measures"]
    changed_files = {
        name
        for name, digests in settings["code"].items()
        if earlier.settings["code"].get(name, digests) != digests
    }
    for label, training_seed, scheme in study.schemes():
        name = f"{label}/{training_seed}" if training_seed else label
        if not study.measures and (
            name in changed_files or _is_named_by_the_settings(label, scheme)
        ):
            continue
        now = settings["fingerprints"][name]
        then = earlier.settings.get("fingerprints", {}).get(name, now)
        own = [d for d in earlier.days if (d.policy, d.training_seed) == (label, training_seed)]
        own.sort(key=lambda day: (repr(day.cell), day.cranes, day.seed))
        if own and (change := changed_parameter(then, now)):
            raise InputError(
                f"Cannot resume {folder}, as {label} has changed: {change}. --force plays all anew."
            )
        is_same = then["digest"] == now["digest"] and settings["measures"] == stored_measures
        for day in _first_and_last(own) if is_same else own:
            if not _replays(study, scheme, day, folder, pool):
                break


def _first_and_last(days: list[Day]) -> Iterator[Day]:
    """Pick each fleet's first and last day, from days that are in order of their fleets."""
    for _, of_a_fleet in groupby(days, lambda day: (day.cell, day.cranes)):
        first, *later = of_a_fleet
        yield from (first, *later[-1:])


def _is_named_by_the_settings(label: str, scheme: Scheme) -> bool:
    """Whether run.json tells all about the policy: a built-in name, or the hash of its weights."""
    built_in = label in SCHEMES and replace(scheme, task=SCHEMES[label].task) == SCHEMES[label]
    return not (scheme.wrappers or scheme.plans_in_python) and (
        built_in or scheme.training is not None
    )


def _check_jobs(study: Study, cell: Cell, earlier: Results, folder: Path) -> None:
    """Draw some finished days' jobs again. A log has its hash in the settings instead."""
    if isinstance(cell.jobs, JobLog):
        return
    days = [day for day in earlier.days if day.cell == cell.values and "checksum" in day.detail]
    stored = {day.seed: day.detail["checksum"] for day in days}
    env = next(study.schemes())[2].env(cell.fleets[0], cell.jobs)
    for seed in sorted(stored)[:: 1 + len(stored) * len(study.cells) // _REDRAWN]:
        env.reset(seed=seed)
        if env.schedule().checksum != stored[seed]:
            raise InputError(
                f"Cannot resume {folder}, as seed {seed} now has other jobs. Give the same "
                f"workload, or play all anew with --force. {_DRAW_FROM_RNG}"
            )


def _replays(study: Study, scheme: Scheme, day: Day, folder: Path, pool: Workers) -> bool:
    """Play a finished day again, and raise if the policy has changed.

    Returns False, with a warning, if that cannot be told because its days vary at random.
    """
    cell = next(one for one in study.cells if one.values == day.cell)
    fleet = next(one for one in cell.fleets if one.fleet.cranes == day.cranes)
    alone = day.policy, day.training_seed, replace(scheme, side_by_side=False)
    batch = study.batch(alone, cell, fleet, [day.seed])
    (again,) = pool.result(pool.submit(batch))
    if _agree(again, day):
        for name, value in again.own.items():
            if not math.isclose(value, day.own[name], rel_tol=1e-9):
                raise InputError(
                    f"Cannot resume {folder}, as the measure {name} has changed: for {day.policy} "
                    f"on seed {day.seed} it was {day.own[name]:g}, and is now {value:g}. --force "
                    "plays all anew."
                )
        return True
    if isinstance(again, Day) and _agree(pool.result(pool.submit(batch))[0], again):
        raise InputError(
            f"Cannot resume {folder}, as {day.policy} has changed: seed {day.seed} had a mean wait "
            f"of {day.mean_wait:.2f} s, and now has {again.mean_wait:.2f} s. "
            "--force plays all anew."
        )
    warn(
        f"{day.policy} does not repeat its days, so resuming cannot tell whether it has changed. "
        "Its earlier days stay; --force plays all anew."
    )
    return False


def _agree(outcome: Day | Failure, day: Day) -> bool:
    """Whether an outcome has the day's measures."""
    return (
        isinstance(outcome, Day)
        and outcome.transfers == day.transfers
        and math.isclose(outcome.mean_wait, day.mean_wait, rel_tol=1e-9)
    )
