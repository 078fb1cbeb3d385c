"""The learning curve, as a table and as a picture."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from yard_env.files.writing import csv_text, write_file, write_table
from yard_env.pictures.style import BLUE, ORANGE, chart_style, figure_bytes

_COLUMNS = ("steps", "phase", "mean_wait", "aw_mean_wait", "against_aw")


def write_curve(folder: Path, curve: list[dict[str, Any]]) -> None:
    """Write curve.csv and curve.png, from a point for each round."""
    rows = [[point[column] for column in _COLUMNS] for point in curve]
    write_table(folder / "curve.csv", csv_text([_COLUMNS, *rows]))
    with chart_style():
        figure = Figure((7, 4), layout="constrained")
        axes = figure.add_subplot()
        axes.axhline(0, color="0.4", linestyle="--", label="AW")
        for phase, colour, marker in (("imitation", ORANGE, "s"), ("learning", BLUE, "o")):
            if points := [
                (p["steps"], 100 * p["against_aw"]) for p in curve if p["phase"] == phase
            ]:
                axes.plot(*zip(*points, strict=True), color=colour, marker=marker, label=phase)
        axes.set(xlabel="steps", ylabel="mean wait against AW (%)", xlim=(0, None))
        axes.set_title("On the validation days; lower is better")
        axes.legend(frameon=False)
        write_file(folder / "curve.png", figure_bytes(figure, "png"))
