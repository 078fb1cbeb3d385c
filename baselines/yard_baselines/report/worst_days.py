"""Each policy's worst day against the reference, and the command that replays it."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from yard_baselines.commands import command_line
from yard_baselines.loading.resolve import named_in_text
from yard_baselines.study.comparing import measure_of
from yard_baselines.study.results import Day, Results
from yard_baselines.study.suites import frozen
from yard_baselines.study.suites.scores import SuiteResults
from yard_baselines.study.sweeps import CRANES, REPLAN
from yard_env.scenarios.settings import split_at_commas, value_text

# The options of `yard benchmark` and `yard reproduce` that a replay has not, or that it sets anew.
_NOT_PASSED_ON = {"policies", "suite", "cranes", "days", "seed", "reference", "wrapper"}
_NOT_PASSED_ON |= {"vary", "measure"}


class WorstDay(NamedTuple):
    """The day on which a policy loses most to the reference, or gains least."""

    day: Day
    against: str
    difference: str  # its value less the reference's, with the measure's unit
    command: str | None  # None if no command can name the policies, their wrappers or the jobs


def _case(day: Day) -> tuple[str, int, int]:
    """What two policies' days must share in order to be compared."""
    return repr(day.cell), day.cranes, day.seed


def worst_days(results: Results, folder: Path) -> list[WorstDay]:
    """One for each policy but the reference, over all its fleets and training seeds."""
    reference, measure, found = results.settings["reference"], measure_of(results), list[WorstDay]()
    # Of a reference's training seeds, the first is replayed.
    theirs = {_case(day): day for day in results.days[::-1] if day.policy == reference}
    for label in (one for one in results.settings["policies"] if one != reference):
        pairs = [
            (day.value(measure.name) - other.value(measure.name), day, other)
            for day in results.days
            if day.policy == label and (other := theirs.get(_case(day)))
        ]
        if pairs:
            worst = min if measure.higher_is_better else max
            more, day, other = worst(pairs, key=lambda pair: pair[0])
            command = _command(results.settings, folder, [other, day], len(found) + 1)
            amount = f"{more:+.{measure.digits}f} {measure.unit}".strip()
            found.append(WorstDay(day, reference, f"{amount} in the {measure.title}", command))
    return found


def worst_days_of_suite(results: SuiteResults, folder: Path) -> list[WorstDay]:
    """One for each policy, against the best heuristic of the day's task.

    The tasks' waits differ in size, so a loss counts as a share of that heuristic's mean wait.
    """
    suite, found = results.settings["suite"], list[WorstDay]()
    losses: dict[str, list[tuple[float, float, Day, str]]] = defaultdict(list)
    for task in (one for one in frozen.tasks(suite) if one.name in results.tasks):
        played = results.tasks[task.name]
        stored = frozen.references(suite, task.name, played.settings["simulator"])
        for day in (one for one in played.days if one.policy != stored.heuristic):
            more = day.weighted_wait - stored.heuristic_waits[task.seeds.index(day.seed)]
            losses[day.policy].append((more / fmean(stored.heuristic_waits), more, day, task.name))
    for label in (one for one in results.settings["policies"] if one in losses):
        _, more, day, name = max(losses[label], key=lambda loss: loss[0])
        heuristic = frozen.references(suite, name).heuristic
        settings = results.tasks[name].settings | {"options": results.settings["options"]}
        settings["sources"] = settings.get("sources", {}) | {heuristic: heuristic}
        days = [day._replace(policy=heuristic, training_seed=""), day]
        command = _command(settings, folder / "tasks" / name, days, len(found) + 1)
        found.append(WorstDay(day, f"{heuristic} in {name}", f"{more:+.1f} s a job", command))
    return found


def _command(settings: dict[str, Any], folder: Path, days: list[Day], number: int) -> str | None:
    """The `yard replay` that shows these days, of one seed and fleet, in a numbered file."""
    options, labels = settings["options"], [day.policy for day in days]
    sources = settings.get("sources") or named_in_text(options.get("policies", {}))
    wrapped = {name.partition("/")[0] for name in settings["wrappers"]} & set(labels)
    if not sources.keys() >= set(labels) or (not options and (wrapped or settings["job_log"])):
        return None
    policies = []
    for day in days:
        source = sources[day.policy] + (f"/{day.training_seed}" if day.training_seed else "")
        policies.append(source if source == day.policy else f"{day.policy}={source}")
    if any(len(split_at_commas(one)) > 1 for one in policies):
        return None
    wrappers = [one for one in options.get("wrapper") or () if one.rpartition("=")[0] in labels]
    own: dict[str, Any] = {
        "policies": ",".join(policies),
        "seed": days[0].seed,
        "cranes": days[0].cranes,
    }
    own |= {name: value for name, value in options.items() if name not in _NOT_PASSED_ON}
    own |= {"scenario": own.get("scenario") or str(folder / "scenario.toml"), "wrapper": wrappers}
    varied = {key: value for key, value in days[0].cell.items() if key != CRANES}
    varied |= {REPLAN: True} if settings.get("holds_replan") else {}
    own["set"] = [*(own.get("set") or ()), *(f"{k}={value_text(v)}" for k, v in varied.items())]
    own["set"] = [one for one in own["set"] if one.partition("=")[0].strip() != CRANES]
    own["notice"] = settings["notice"] if set(labels) & set(settings["dispatching"]) else None
    return command_line("replay", own | {"out": f"replay-{number}.html"})
