"""A sweep's figures: the measure against each varied setting."""

import math
import re
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yard_baselines.report.figures import (
    WIDTH,
    Chart,
    legend,
    line_style,
    own_interval,
    short_label,
)
from yard_baselines.study.comparing import Case, cases, cells_share_their_jobs, measure_of
from yard_baselines.study.results import Results
from yard_env.pictures.style import chart_style, figure_bytes
from yard_env.scenarios.settings import value_text

_MOST_PANELS = 12


def _panels_of(results: Results, key: str) -> dict[str, list[Case]]:
    """The cases that differ in this setting alone, under a title for what they share."""
    panels: dict[str, list[Case]] = {}
    for case in cases(results):
        others = case._replace(values={k: v for k, v in case.values.items() if k != key})
        title = str(others) if key != "fleet.cranes" else str(others).rpartition(" and ")[0]
        panels.setdefault(title.replace(", ", "\n").replace(" and ", "\n"), []).append(case)
    return panels


def _draw(means: Axes, gaps: Axes, along: list[Case], key: str, results: Results) -> dict[str, Any]:
    """Draw each policy's mean above, and its paired difference from the reference below."""
    values = [case.values[key] for case in along]
    are_numbers = all(isinstance(one, Real) and not isinstance(one, bool) for one in values)
    if are_numbers:
        along, values = sorted(along, key=lambda case: case.values[key]), sorted(values)
    places = np.array(values if are_numbers else range(len(values)), float)
    settings, name, lines = results.settings, measure_of(results).name, {}
    step = 0.012 * (np.ptp(places) or 1)  # The policies stand side by side, so that no bar hides.
    for index, policy in enumerate(settings["policies"]):
        look = line_style(results, policy, markersize=4, capsize=2)
        at = places + step * (index - (len(settings["policies"]) - 1) / 2)
        own = [own_interval(case.results, policy, case.cranes) for case in along]
        against = policy, settings["reference"]
        paired = [case.results.difference(*against, case.cranes, name) for case in along]
        for axes, intervals in ((means, own), (gaps, paired)):
            middle, half = np.transpose(intervals)
            style = look if are_numbers else look | {"linestyle": ""}
            lines[policy] = axes.errorbar(at, middle, np.nan_to_num(half), **style)
    if not are_numbers or len(values) <= 8:
        texts = [f"{one:.4g}" if are_numbers else short_label(value_text(one)) for one in values]
        gaps.set_xticks(places, texts)
    return lines


def sweep_figure(results: Results, key: str) -> tuple[Figure, int]:
    """The figure of one varied setting, and how many panels it had to leave out."""
    panels, measure = _panels_of(results, key), measure_of(results)
    shown = dict(list(panels.items())[:_MOST_PANELS])
    columns = min(3, len(shown))
    bands = math.ceil(len(shown) / columns)
    figure = Figure((WIDTH, 5.2 * bands), layout="constrained")
    grid, lines = figure.add_gridspec(2 * bands, columns), {}
    first: tuple[Axes | None, Axes | None] = None, None
    for number, (title, along) in enumerate(shown.items()):
        band, column = divmod(number, columns)
        means = figure.add_subplot(grid[2 * band, column], sharey=first[0])
        gaps = figure.add_subplot(grid[2 * band + 1, column], sharex=means, sharey=first[1])
        first = first if number else (means, gaps)
        lines = _draw(means, gaps, along, key, results)
        means.set_title(title, size="medium")
        means.tick_params(labelbottom=False)
        gaps.set_xlabel(key)
        if column == 0:
            means.set_ylabel(measure.with_unit(measure.title))
            reference = short_label(results.settings["reference"])
            gaps.set_ylabel(measure.with_unit(f"against {reference}"))
    legend(figure, lines)
    return figure, len(panels) - len(shown)


def sweep_figures(results: Results) -> list[Chart]:
    """A figure for each varied setting."""
    charts, measure = [], measure_of(results)
    caption = (
        "Above is each policy's mean, with the 98% interval of that mean alone. Below is its "
        "difference from the reference on the same days, with the 98% paired interval. "
    )
    if cells_share_their_jobs(results):
        caption += "All cells met the same jobs."
    else:
        caption += "The cells' jobs or forecasts differ, so the gaps between cells are partly luck."
    with chart_style():
        for key in results.settings["vary"]:
            figure, left_out = sweep_figure(results, key)
            more = f" {left_out} further panel(s) are only in the table." if left_out else ""
            name = "vary-" + re.sub(r"[^\w.-]", "_", key)
            title = f"The {measure.title} against {key}"
            charts.append(Chart(name, title, caption + more, figure_bytes(figure, "svg").decode()))
    return charts
