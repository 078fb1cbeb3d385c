"""Each policy's worst day against the reference, and the command that replays it."""

from pathlib import Path
from typing import Any, NamedTuple

from yard_baselines.commands import command_line
from yard_baselines.loading.resolve import named_in_text
from yard_baselines.study.results import Day, Results, objective

# The options of `yard benchmark` and `yard reproduce` that a replay has not, or that it sets anew.
_NOT_PASSED_ON = {"policies", "suite", "cranes", "days", "seed", "reference", "wrapper"}


class WorstDay(NamedTuple):
    """The day on which a policy loses most to the reference, or gains least."""

    day: Day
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
            found.append(WorstDay(day, more, command))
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
        source = sources[day.policy] + f"/{day.training_seed}" * bool(day.training_seed)
        policies.append(source if source == day.policy else f"{day.policy}={source}")
    if any("," in one for one in policies):
        return None
    wrappers = [one for one in options.get("wrapper") or () if one.rpartition("=")[0] in labels]
    own = {"policies": ",".join(policies), "seed": days[0].seed, "cranes": days[0].cranes}
    own |= {name: value for name, value in options.items() if name not in _NOT_PASSED_ON}
    own |= {"scenario": own.get("scenario") or str(folder / "scenario.toml"), "wrapper": wrappers}
    own["notice"] = settings["notice"] if set(labels) & set(settings["dispatching"]) else None
    return command_line("replay", own | {"out": f"replay-{number}.html"})
