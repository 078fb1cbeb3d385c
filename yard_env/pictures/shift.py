"""A real shift beside its simulation: each quay crane's moves, and the trucks' times."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from yard_env.pictures.style import BLUE, chart_style, figure_bytes

_MOST_CRANES = 12
_LOOKS: dict[str, dict[str, Any]] = {
    "real": {"color": "black"},
    "simulated": {"color": BLUE, "linestyle": "--"},
}


def shift_figure(real: Any, simulated: Any, names: tuple[str, ...]) -> Figure:
    """Draw two `Shift`s of the same moves. `names` are those of the quay cranes."""
    shifts = {"real": real, "simulated": simulated}
    cranes, counts = np.unique(real.quay_crane[real.is_for_a_ship], return_counts=True)
    cranes = np.sort(cranes[np.argsort(-counts, kind="stable")[:_MOST_CRANES]])
    lines = -(-len(cranes) // 3)
    figure = Figure((11, 2.5 * (lines + 1)), layout="constrained")
    for place, crane in enumerate(cranes):
        axes, rates = figure.add_subplot(lines + 1, 3, place + 1), []
        for label, shift in shifts.items():
            own = shift.part(shift.quay_crane == crane)
            hours = np.sort(own.quay_time) / 3_600
            axes.plot(hours, np.arange(1, len(hours) + 1), label=label, **_LOOKS[label])
            rates.append(f"{own.rate():.1f} {label}".replace("nan", "-"))
        axes.set_title(f"{names[crane][:16]}: {', '.join(rates)} an hour", loc="left")
        axes.set(xlabel="hours", ylabel="moves", xlim=(0, None), ylim=(0, None))
    times = {
        "A truck's time from lift to lift": lambda shift: shift.trips()[1],
        "A discharge, from quay to yard": lambda shift: shift.transit_seconds(False),
        "A load, from yard to quay": lambda shift: shift.transit_seconds(True),
    }
    for place, (title, seconds_of) in enumerate(times.items()):
        axes = figure.add_subplot(lines + 1, 3, 3 * lines + place + 1)
        for label, shift in shifts.items():
            minutes = np.sort(seconds_of(shift)) / 60
            shares = 100 * np.arange(1, len(minutes) + 1) / max(1, len(minutes))
            axes.plot(minutes, shares, label=label, **_LOOKS[label])
        axes.set_title(title, loc="left")
        axes.set(xlabel="minutes", ylabel="within that time (%)", xlim=(0, 40), ylim=(0, 100))
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False
    )
    return figure


def shift_picture(real: Any, simulated: Any, names: tuple[str, ...]) -> bytes:
    """The bytes of `shift_figure` as a PNG."""
    with chart_style():
        return figure_bytes(shift_figure(real, simulated, names), "png")
