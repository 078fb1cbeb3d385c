"""Each policy's worst day against the reference, and the command that replays it."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from yard_baselines.commands import command_line
from yard_baselines.loading.resolve import named_in_text
from yard_baselines.study.results import Day, Results, objective
from yard_baselines.study.suites import frozen
from yard_baselines.study.suites.scores import SuiteResults

# The options of `yard benchmark` and `yard reproduce` that a replay has not, or that it sets anew.
_NOT_PASSED_ON = {"policies", "suite", "cranes", "days", "seed", "reference", "wrapper"}


class WorstDay(NamedTuple):
    """The day on which a policy loses most to the reference, or gains least."""

    day: Day
    against: str
    more_wait: float  # in seconds a job
    command: str | None  # None if no command can name the policies, their wrappers or the jobs


def worst_days(results: Results, folder: Path) -> list[WorstDay]:
    """One for each policy but the reference, over all its fleets and training seeds."""
    reference, measure, found = results.settings["reference"], objective(results), list[WorstDay]()
    # Of a reference's training seeds, the first is replayed.
    theirs = {(day.cranes, day.seed): day for day in results.days[::-1] if day.policy == reference}
    for label in (one for one in results.settings["policies"] if one != reference):
        pairs = [
            (getattr(day, measure) - getattr(other, measure), day, other)
            for day in results.days
            if day.policy == label and (other := theirs.get((day.cranes, day.seed)))
        ]
        if pairs:
            more, day, other = max(pairs, key=lambda pair: pair[0])
            command = _command(results.settings, folder, [other, day], len(found) + 1)
            found.append(WorstDay(day, reference, more, command))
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
        found.append(WorstDay(day, f"{heuristic} in {name}", more, command))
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
    if any("," in one for one in policies):
        return None
    wrappers = [one for one in options.get("wrapper") or () if one.rpartition("=")[0] in labels]
    own = {"policies": ",".join(policies), "seed": days[0].seed, "cranes": days[0].cranes}
    own |= {name: value for name, value in options.items() if name not in _NOT_PASSED_ON}
    own |= {"scenario": own.get("scenario") or str(folder / "scenario.toml"), "wrapper": wrappers}
    own["notice"] = settings["notice"] if set(labels) & set(settings["dispatching"]) else None
    return command_line("replay", own | {"out": f"replay-{number}.html"})
