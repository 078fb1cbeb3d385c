"""The learning curve, as a table and as a picture."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from yard_env.files.writing import csv_text, write_file, write_table
from yard_env.pictures.style import BLUE, ORANGE, chart_style, figure_bytes

_COLUMNS = ("steps", "phase", "mean_wait", "aw_mean_wait", "against_aw", "return", "aw_return")
_PHASES = (("start", "black", "D"), ("imitation", ORANGE, "s"), ("learning", BLUE, "o"))


def write_curve(folder: Path, curve: list[dict[str, Any]], by_return: bool) -> None:
    """Write curve.csv and curve.png, from a point for each round.

    The picture shows what the best round is chosen by: the wait, or with `by_return` the return.
    Rounds that a release up to 0.3.0 trained have no return.
    """
    rows = [[point.get(column, "") for column in _COLUMNS] for point in curve]
    write_table(folder / "curve.csv", csv_text([_COLUMNS, *rows]))
    if by_return and "return" in curve[-1]:
        measure, scale, level_of_aw = "return", 1, curve[-1]["aw_return"]
        label, better = "mean return", "higher"
    else:
        measure, scale, level_of_aw = "against_aw", 100, 0
        label, better = "mean wait against AW (%)", "lower"
    with chart_style():
        figure = Figure((7, 4), layout="constrained")
        axes = figure.add_subplot()
        axes.axhline(level_of_aw, color="0.4", linestyle="--", label="AW")
        for phase, colour, marker in _PHASES:
            if points := [one for one in curve if one["phase"] == phase and measure in one]:
                steps, values = [p["steps"] for p in points], [scale * p[measure] for p in points]
                axes.plot(steps, values, color=colour, marker=marker, label=phase, clip_on=False)
        axes.set(xlabel="steps", ylabel=label, xlim=(0, None))
        axes.set_title(f"On the validation days; {better} is better")
        axes.legend(frameon=False)
        write_file(folder / "curve.png", figure_bytes(figure, "png"))
