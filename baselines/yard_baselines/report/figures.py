"""The reports' figures. A policy has the same colour and mark in all of them."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from yard_baselines.study.comparing import by_day, mean, measure_of, percent
from yard_baselines.study.results import CRANES_BY_WINDOW, WAIT_MARKS, Day, Results
from yard_baselines.study.statistics import Interval, paired
from yard_baselines.study.suites.scores import SuiteResults
from yard_baselines.tables import printable
from yard_env.pictures.style import COLOURS, chart_style, figure_bytes

WIDTH = 9  # inches
_MOST_PANELS = 6
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


class Chart(NamedTuple):
    """A figure as SVG, with its file name and its texts."""

    name: str
    title: str
    caption: str
    svg: str


def short_label(policy: str) -> str:
    return printable(policy if len(policy) <= 32 else f"…{policy[-31:]}")


def line_style(results: Results | SuiteResults, policy: str, **changes: Any) -> dict[str, Any]:
    """A policy's colour, marker, line and label, as Matplotlib's arguments."""
    index = results.settings["policies"].index(policy)
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": "osD^vPX*h<>"[index % 11],
        "linestyle": ("-", "--", "-.", ":")[(index + index // len(COLOURS)) % 4],
        "label": short_label(policy),
        **changes,
    }


def _played(results: Results, cranes: int) -> list[str]:
    """The policies that have days with this fleet."""
    return [policy for policy in results.settings["policies"] if results.values(policy, cranes)]


def _panels(results: Results, height: float) -> tuple[Figure, list[tuple[int, Axes]]]:
    """A panel for each fleet, three to a line."""
    fleets = results.settings["cranes"]
    columns, lines = min(3, len(fleets)), -(-len(fleets) // 3)
    figure = Figure((WIDTH, height * lines), layout="constrained")
    axes = [figure.add_subplot(lines, columns, index + 1) for index in range(len(fleets))]
    for cranes, panel in zip(fleets, axes, strict=True):
        panel.set_title(f"{cranes} cranes")
    return figure, list(zip(fleets, axes, strict=True))


def legend(figure: Figure, lines: dict[str, Any]) -> None:
    labels = [f"\u200b{line.get_label()}" for line in lines.values()]  # or "_x" would be hidden
    if lines:
        figure.legend(list(lines.values()), labels, loc="outside right upper", frameon=False)


def _differences(results: Results) -> Figure:
    """Each policy's paired difference from the reference, in per cent."""
    reference, policies = results.settings["reference"], results.settings["policies"]
    figure, panels = _panels(results, 1.1 + 0.32 * len(policies))
    for index, (cranes, axes) in enumerate(panels):
        found = [percent(results, policy, reference, cranes) for policy in policies]
        sizes = np.nan_to_num([abs(one.mean) + np.nan_to_num(one.half_width) for one in found])
        # One policy far behind would squeeze the others, so it gets an arrow at the edge instead.
        edge = 1.2 * max(1, sizes[sizes <= max(50, 4 * np.median(sizes))].max())
        for place, (policy, one) in enumerate(zip(policies, found, strict=True)):
            look = line_style(results, policy, linestyle="")
            if abs(one.mean) > edge:
                text, side = f"{one.mean:+.0f}% →", "right"
                if one.mean < 0:
                    text, side = f"← {one.mean:+.0f}%", "left"
                axes.text(np.sign(one.mean) * edge, place, text, ha=side, va="center")
            else:
                axes.errorbar(
                    one.mean, place, xerr=np.nan_to_num(one.half_width), capsize=3, **look
                )
        axes.axvline(0, color="0.4", linewidth=0.8, zorder=0)
        axes.set(xlim=(-edge, edge), ylim=(len(policies) - 0.5, -0.5))
        axes.set_yticks(
            range(len(policies)), ["" if index % 3 else short_label(p) for p in policies]
        )
    figure.supxlabel(
        f"{measure_of(results).title} against {short_label(reference)} (%)", size="medium"
    )
    return figure


def _waits(results: Results) -> Figure:
    """The share of jobs that wait longer than each time."""
    figure, panels = _panels(results, 3.4)
    lines = {}
    for cranes, axes in panels:
        for policy in _played(results, cranes):
            longer = np.zeros(len(WAIT_MARKS))
            days = [day for day in results.days if (day.policy, day.cranes) == (policy, cranes)]
            for day in days:
                longer[: len(day.detail["longer"])] += day.detail["longer"]
            share = 100 * longer / max(1, sum(day.jobs for day in days))
            shown = (share >= 0.01) & (WAIT_MARKS >= 10)
            look = line_style(results, policy, markevery=6, markersize=4)
            (lines[policy],) = axes.plot(WAIT_MARKS[shown], share[shown], **look)
        right = max(1_000, axes.get_xlim()[1])
        axes.set(xlim=(10, right), ylim=(0.01, 100), xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
    figure.supxlabel("wait (s)", size="medium")
    figure.supylabel("jobs that wait longer (%)", size="medium")
    legend(figure, lines)
    return figure


def own_interval(results: Results, policy: str, cranes: int) -> Interval:
    """The interval of a policy's mean by itself, without pairing."""
    waits = list(by_day(results, policy, cranes, measure_of(results).name).values())
    return paired(waits, [[0]] * len(waits))


def _fleet(results: Results) -> Figure:
    """The measure against the number of cranes."""
    figure, fleets = Figure((WIDTH, 3.8), layout="constrained"), sorted(results.settings["cranes"])
    axes, policies, lines, means = figure.add_subplot(), results.settings["policies"], {}, []
    measure = measure_of(results)
    gap = min(np.diff(fleets), default=4)
    for index, policy in enumerate(policies):
        found = np.array([own_interval(results, policy, cranes) for cranes in fleets])
        at = np.add(fleets, gap * 0.03 * (index - (len(policies) - 1) / 2))
        (lines[policy],) = axes.plot(at, found[:, 0], **line_style(results, policy))
        low, high = found[:, 0] - found[:, 1], found[:, 0] + found[:, 1]
        # A bar that reaches zero could not be drawn on a logarithmic axis.
        low = np.where(found[:, 0] > 0, np.maximum(low, found[:, 0] / 4), low)
        axes.vlines(at, low, high, color=lines[policy].get_color(), lw=0.8)
        means += found[:, 0].tolist()
    if 0 < 4 * np.nanmin(means) < np.nanmax(means):
        axes.set_yscale("log")
        axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=_PLAIN)
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set(xticks=fleets, xlabel="cranes", ylabel=measure.with_unit(measure.title))
    axes.set_xlim(fleets[0] - gap / 3, fleets[-1] + gap / 3)
    legend(figure, lines)
    return figure


def _has_false_allocations(day: Day, settings: dict[str, Any]) -> bool:
    """Whether release 0.3.0 stored one allocation for a whole day on which cranes changed rows."""
    if CRANES_BY_WINDOW in day.detail or settings["version"] in ("0.1.0", "0.2.0"):
        return False
    allocations = day.detail["cranes"]
    is_flat = len(allocations) > 1 and all(one == allocations[0] for one in allocations)
    return is_flat and day.transfers > 0 and day.policy not in settings["dispatching"]


def _days_to_draw(results: Results) -> tuple[list[Day], list[str]]:
    """The first day of up to two policies, and the policies whose stored allocations are false.

    The two are the reference and the best other policy. Of training seeds, the first is taken.
    """
    settings = results.settings
    cranes = settings["cranes"][len(settings["cranes"]) // 2]
    days = {d.policy: d for d in results.days[::-1] if d.cranes == cranes and "load" in d.detail}
    false = [
        p for p in settings["policies"] if p in days and _has_false_allocations(days[p], settings)
    ]

    def rank(day: Day) -> tuple[bool, float]:
        measure = measure_of(results)
        value = mean(results, day.policy, cranes, measure.name)
        cost = -value if measure.higher_is_better else value
        return day.policy != settings["reference"], np.nan_to_num(cost, nan=np.inf)

    drawable = [days[one] for one in settings["policies"] if one in days and one not in false]
    return sorted(drawable, key=rank)[:2], false


def omissions(results: Results) -> list[str]:
    """A note on any days that the figures leave out, with the reason."""
    if not (false := _days_to_draw(results)[1]):
        return []
    return [
        f'The figure "Cranes by row against load" leaves out {", ".join(false)}, because release '
        "0.3.0 stored the day's last allocation for every window. The waits are right. To get the "
        "figure, run the benchmark again, or use yard replay."
    ]


def _rows(results: Results) -> tuple[Figure, str] | None:
    """Each row's cranes and load through the first day, and a caption; None without that day."""
    settings, days = results.settings, _days_to_draw(results)[0]
    if not days:
        return None
    cranes, load = days[0].cranes, np.array(days[0].detail["load"])
    rows = np.sort(np.argsort(-load.sum(0), kind="stable")[:_MOST_PANELS])
    hours = np.arange(len(load) + 1) * settings["scenario"]["time"]["window_seconds"] / 3_600
    figure = Figure((WIDTH, 0.7 + 1.25 * len(rows)), layout="constrained")
    per_crane, lines = max(load.sum(), 1) / len(load) / cranes, {}
    panels = figure.subplots(len(rows), sharex=True, sharey=True, squeeze=False)[:, 0]
    for row, axes in zip(rows, panels, strict=True):
        bars = axes.stairs(load[:, row] / per_crane, hours, fill=True, color="0.87", label="load")
        for day, dashes in zip(days, ("-", "--"), strict=False):
            look = line_style(results, day.policy, marker="", linestyle=dashes)
            counts = np.array(day.detail["cranes"])[:, row]
            (lines[day.policy],) = axes.step(hours, np.r_[counts, counts[-1]], where="post", **look)
        axes.set(ylabel=f"row {row + 1}", xlim=(0, hours[-1]))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    panels[-1].set_xlabel("hours")
    figure.supylabel("cranes", size="medium")
    legend(figure, lines | {"": bars})
    names = " and ".join(f"{day.policy} {day.training_seed}".strip() for day in days)
    caption = (
        f"The day of seed {days[0].seed} with {cranes} cranes, under {names}. "
        f"The load is in cranes too: one for each {per_crane:.1f} jobs in a window, the day's mean."
    )
    if len(rows) < load.shape[1]:
        caption += " These are the busiest rows."
    return figure, caption


def figures(results: Results) -> list[Chart]:
    """All the figures of a benchmark's report."""
    with chart_style():
        pairs = "Bars are 98% paired-t intervals. One that crosses zero shows no clear difference."
        alone = "Bars are 98% intervals of each mean alone, so they are wider than the paired ones."
        found = [
            ("differences", "Paired differences", pairs, _differences(results)),
            ("waits", "The distribution of waits", "All jobs of all days.", _waits(results)),
        ]
        if len({day.cranes for day in results.days}) > 1:
            title = f"The {measure_of(results).title} against the fleet size"
            found.append(("fleet", title, alone, _fleet(results)))
        if rows := _rows(results):
            found.append(("rows", "Cranes by row against load", rows[1], rows[0]))
        return [Chart(*about, figure_bytes(figure, "svg").decode()) for *about, figure in found]  # type: ignore[call-arg]


def profile(results: SuiteResults) -> str:
    """A suite's performance profile, as SVG."""
    with chart_style():
        figure, lines = Figure((WIDTH, 4), layout="constrained"), {}
        axes, marks = figure.add_subplot(), np.linspace(-50, 110, 641)
        for policy, one in results.scores.items():
            if scores := [score for task in one["tasks"].values() for score in task["seeds"]]:
                is_partial = one["partial"] or one["score"] is None
                label = f"{short_label(policy)} (partial)" if is_partial else short_label(policy)
                look = line_style(results, policy, marker="", label=label)
                above = 100 * np.greater.outer(scores, marks).mean(0)
                (lines[policy],) = axes.step(marks, above, where="post", **look)
        for mark, name in ((0, "best heuristic"), (100, "hindsight")):
            axes.axvline(mark, color="0.6", linewidth=0.8, zorder=0)
            axes.text(mark, 104, name, ha="center", va="bottom", color="0.3")
        axes.set(xlim=marks[[0, -1]], ylim=(-2, 103), xlabel="score", ylabel="tasks above it (%)")
        legend(figure, lines)
        return figure_bytes(figure, "svg").decode()
