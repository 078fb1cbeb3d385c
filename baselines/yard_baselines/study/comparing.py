"""Comparing a benchmark's policies: with the reference, with each other, and in its main table."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

from yard_baselines.policies.catalogue import canonical
from yard_baselines.study.measures import BUILT_IN, OF_THE_QUAY, Measure, cells_with_a_quay
from yard_baselines.study.statistics import Interval, holm, interval, p_value, paired
from yard_baselines.tables import Table
from yard_env.scenarios import BUILT_IN as BUILT_IN_SCENARIOS
from yard_env.scenarios import load_scenario
from yard_env.scenarios.settings import settings_text, value_text

if TYPE_CHECKING:
    from yard_baselines.study.results import Results

_CAUTIONS = {"hindsight": "knows the future", "ilch": "is a reconstruction"}


def training_seeds(results: "Results", policy: str) -> int:
    """How many training seeds a policy has. One that was not trained counts as one."""
    return len(results.settings.get("training_seeds", {}).get(policy, [""]))


def by_day(results: "Results", policy: str, cranes: int, measure: str) -> dict[int, list[Any]]:
    """A value for each training seed, on the days that all of them have played."""
    found, seeds = defaultdict(list), training_seeds(results, policy)
    days = [day for day in results.days if day.policy == policy and day.cranes == cranes]
    for day in sorted(days, key=lambda day: day.training_seed):
        if not (measure in OF_THE_QUAY and math.isnan(day.value(measure))):  # It had no ship.
            found[day.seed].append(day.value(measure))
    return {seed: values for seed, values in found.items() if len(values) >= seeds}


def mean(results: "Results", policy: str, cranes: int, measure: str = "mean_wait") -> float:
    """A policy's mean of a measure over its days, or NaN if it has none."""
    return interval(list(results.values(policy, cranes, measure).values())).mean


class Case(NamedTuple):
    """One cell with one fleet. Its policies have met the same days."""

    values: dict[str, Any]
    cranes: int
    results: "Results"  # of the cell alone

    def __str__(self) -> str:
        fleet = [] if "fleet.cranes" in self.values else [f"{self.cranes} cranes"]
        return " and ".join(filter(None, [settings_text(self.values), *fleet]))


def cases(results: "Results") -> Iterator[Case]:
    """Each cell with each of its fleets, in order."""
    for values, cell in results._by_cell():
        yield from (Case(values, cranes, cell) for cranes in cell.settings["cranes"])


def measure_of(results: "Results", name: str | None = None) -> Measure:
    """A measure by its name. By default it is the one by which the policies are compared."""
    settings = results.settings
    weights = {kind["weight"] for kind in settings.get("scenario", {}).get("kinds", {}).values()}
    varies_weights = any(key.endswith(".weight") for key in settings.get("vary", ()))
    usual = "weighted_wait" if len(weights) > 1 or varies_weights else "mean_wait"
    name = name or settings.get("measure")
    name = name or ("turnaround" if all(cells_with_a_quay(settings)) else "wait")
    name = usual if name == "wait" else name
    if name not in settings.get("measures", {}):
        return BUILT_IN.get(name, Measure(name, name))
    # Its size is not known beforehand, so it is shown with about four digits.
    largest = max((abs(day.value(name)) for day in results.days), default=0) or 1
    digits = min(12, max(0, 3 - math.floor(math.log10(largest))))
    return Measure(name, name, "", digits, settings["measures"][name]["higher_is_better"])


def percent(results: "Results", policy: str, reference: str, cranes: int) -> Interval:
    """The paired difference in the measure, as a percentage of the size of the reference's."""
    name = measure_of(results).name
    theirs = results.values(reference, cranes, name)
    base = interval([theirs[seed] for seed in results.values(policy, cranes) if seed in theirs])
    scale = 100 / abs(base.mean) if base.mean else math.nan
    return Interval(*(scale * one for one in results.difference(policy, reference, cranes, name)))


def ranking(case: Case, measure: Measure) -> list[str]:
    """The policies from the best on. Those that lack some of the days are not ranked."""
    results = case.results
    played = {one: results.values(one, case.cranes) for one in results.settings["policies"]}
    days = set[int]().union(*played.values())
    means = {one: mean(results, one, case.cranes, measure.name) for one in played}
    ranked = [one for one in played if played[one].keys() == days and not math.isnan(means[one])]
    return sorted(ranked, key=lambda one: -means[one] if measure.higher_is_better else means[one])


def verdict(case: Case, measure: Measure) -> str | None:
    """A sentence on whether the best policy beats the second, if there are two."""
    if len(ranked := ranking(case, measure)) < 2:
        return None
    best, second = ranked[:2]
    lead = case.results.difference(best, second, case.cranes, measure.name)
    if lead.mean == 0:
        return f"With {case}, {best} and {second} tie for the best {measure.title}."
    amount = f"{Interval(abs(lead.mean), lead.half_width).text(measure.digits)[1:]} {measure.unit}"
    start = f"With {case}, {best} has the best {measure.title}"
    if lead.sign:
        return f"{start}, and beats the second, {second}, by {amount.strip()}."
    return f"{start}, but does not clearly beat the second, {second}: it leads by {amount.strip()}."


def _between_fleets(case: Case, measure: Measure) -> str | None:
    """A sentence on a case's fleet against the first, in a benchmark of a single policy."""
    (policy, *others), first = case.results.settings["policies"], case.results.settings["cranes"][0]
    if others or case.cranes == first:
        return None
    ours, theirs = (by_day(case.results, policy, n, measure.name) for n in (case.cranes, first))
    if not (both := [seed for seed in ours if seed in theirs]):
        return None
    change = paired([ours[seed] for seed in both], [theirs[seed] for seed in both])
    amount = f"{change.text(measure.digits)} {measure.unit}".strip()
    return f"With {case}, the {measure.title} differs from that with {first} cranes by {amount}."


PAIR_COLUMNS = ["cranes", "policy", "against", "days", "difference", "half_width", "low", "high"]
PAIR_COLUMNS += ["p", "p_holm"]


def every_pair(results: "Results", measure: str) -> list[dict[str, Any]]:
    """The lines of `Results.compare`."""
    lines = []
    for values, cranes, cell in cases(results):
        days = {one: by_day(cell, one, cranes, measure) for one in cell.settings["policies"]}
        for policy, other in combinations(days, 2):
            both = [seed for seed in days[policy] if seed in days[other]]
            middle, half = cell.difference(policy, other, cranes, measure)
            p = p_value(*([days[one][seed] for seed in both] for one in (policy, other)))
            pair = {"cranes": cranes, "policy": policy, "against": other, "days": len(both)}
            ends = {"half_width": half, "low": middle - half, "high": middle + half}
            lines.append(values | pair | {"difference": middle} | ends | {"p": p})
    corrected = holm([line["p"] for line in lines])
    return [line | {"p_holm": p} for line, p in zip(lines, corrected, strict=True)]


def pairs_table(results: "Results") -> Table:
    """Every pair of policies, with the difference between them and its p-values."""
    measure, keys = measure_of(results), list(results.settings.get("vary", ()))
    rows = [
        [
            *(value_text(line[key]) for key in keys),
            *(str(line[column]) for column in ("cranes", "policy", "against")),
            Interval(line["difference"], line["half_width"]).text(measure.digits),
            *("–" if math.isnan(line[p]) else f"{line[p]:.2g}" for p in ("p", "p_holm")),
        ]
        for line in every_pair(results, measure.name)
    ]
    header = [
        *keys,
        "cranes",
        "policy",
        "against",
        measure.with_unit("difference"),
        "p",
        "Holm's p",
    ]
    title = f"Every pair by {measure.title}; Holm's correction is over all these lines"
    return Table(title, header, rows, labels=len(keys) + 3)


def cells_share_their_jobs(results: "Results") -> bool:
    """Whether all the cells of a sweep met the same jobs on each seed."""
    days = {(day.seed, day.detail.get("checksum")) for day in results.days}
    return len(days) == len({seed for seed, _ in days})


def _settings_without_effect(results: "Results") -> list[str]:
    """The varied settings whose values all gave the very same days."""
    idle = []
    for key in results.settings.get("vary", ()):
        outcomes: dict[str, list[str]] = {}
        for day in results.days:
            others = [value for other, value in day.cell.items() if other != key]
            fleet = None if key == "fleet.cranes" else day.cranes
            same = outcomes.setdefault(
                repr((others, fleet, day.policy, day.seed, day.training_seed)), []
            )
            same.append(repr([day.value(name) for name in BUILT_IN] + [day.own]))
        repeated = [same for same in outcomes.values() if len(same) > 1]
        if repeated and all(len(set(same)) == 1 for same in repeated):
            idle.append(key)
    return idle


def _method(results: "Results") -> str:
    """How the table's numbers came about, for its title."""
    settings, days = results.settings, results.settings["days"]
    if days == 1:
        return "one day"
    if "vary" in settings and not cells_share_their_jobs(results):
        return (
            f"means of {days} days, with 98% intervals; within a cell all policies met the same "
            "jobs, but the cells' jobs differ, or their forecasts do"
        )
    return f"means of {days} paired days, with 98% intervals"


def _cautions(results: "Results", measure: Measure) -> Iterator[str]:
    """What else a reader must know, for the table's title."""
    settings = results.settings
    scenario = load_scenario(settings["scenario"])
    for label in settings["policies"]:
        name = canonical(settings.get("sources", {}).get(label, label).partition("(")[0])
        if name in _CAUTIONS:
            yield f"{label} {_CAUTIONS[name]}"
    for name in settings.get("changed_files", ()):
        yield f"the files of {name} were changed after some or all of its days had been played"
    for name, minutes in settings.get("periods", {}).items():
        yield f"{name} has windows of {minutes:g} minutes, and its overflow is counted in those"
    if settings.get("dispatching"):
        text = f"job by job: {', '.join(settings['dispatching'])}"
        if settings["notice"] is not None:
            text += f", with {settings['notice']:g} s of notice"
        if scenario.planning.interference != "solid":
            text += ", with solid cranes, which is stricter than this scenario's Level 1"
        yield text
    replanning = "Level 2 plans again within a window, and no crane leaves early"
    if settings.get("holds_replan"):
        yield f"planning.replan is held on in every cell, so {replanning}"
    elif (
        scenario.replans
        and scenario.planning.replan is None
        and "vary" not in settings
        and not scenario.has_quay
    ):
        usual = scenario.name if scenario.name in BUILT_IN_SCENARIOS else "paper"
        if not load_scenario(usual).replans:
            yield f"as not all is known in advance, {replanning}"
    if measure.name != "mean_wait":
        better = ", of which more is better" if measure.higher_is_better else ""
        yield f"the differences are of the {measure.title}{better}"
    if any(cells_with_a_quay(settings)):
        yield "with a quay, days are paired by their work lists"
        yield "turnaround counts only the part of a call that belongs to the day"
    for name, seeds in settings.get("training_seeds", {}).items():
        yield f"{name} is {len(seeds)} training seed(s), which its interval covers"


def summary_table(results: "Results") -> Table:
    """The benchmark's main table: each policy's means, and its difference from the reference."""
    settings, compared = results.settings, measure_of(results)
    reference, days = settings["reference"], settings["days"]
    keys = [key for key in settings.get("vary", ()) if key != "fleet.cranes"]  # It has a column.
    headings = {"mean_wait": "wait (s)", "weighted_wait": "weighted (s)"}
    names = ["mean_wait", compared.name, "overflow", "transfers", *settings.get("measures", ())]
    if any(cells_with_a_quay(settings)):
        names = ["turnaround", "quay_rate", *names]
    shown = [measure_of(results, name) for name in dict.fromkeys(names)]
    rows, notes = [], []
    for case in cases(results):
        values, cranes, cell = case
        ranked = ranking(case, compared)
        for policy in settings["policies"]:
            played = len(cell.values(policy, cranes))
            means = [f"{mean(cell, policy, cranes, m.name):z.{m.digits}f}" for m in shown]
            against = ["reference", ""]
            if policy != reference:
                relative = percent(cell, policy, reference, cranes).mean
                difference = cell.difference(policy, reference, cranes, compared.name)
                against = [difference.text(compared.digits), f"{relative:+.1f}"]
            is_best = len(ranked) > 1 and policy in ranked
            is_best = is_best and not cell.difference(policy, ranked[0], cranes, compared.name).mean
            name = policy if played == days else f"{policy} ({played} of {days} days)"
            numbers = ["–" if text.endswith("nan") else text for text in (*means, *against)]
            labels = [*(value_text(values[key]) for key in keys), str(cranes), name]
            rows.append([*labels, *numbers, "best" if is_best else ""])
        notes += [verdict(case, compared), _between_fleets(case, compared)]
    notes += [f"Varying {key} changed nothing." for key in _settings_without_effect(results)]
    header = [*keys, "cranes", "policy"]
    header += [headings.get(one.name) or one.with_unit(one.title) for one in shown]
    header += [compared.with_unit(f"− {reference}"), "%", ""]
    title = "; ".join([f"{settings['title']}: {_method(results)}", *_cautions(results, compared)])
    return Table(title, header, rows, len(keys) + 2, [note for note in notes if note])
