"""Setting a simulated shift beside the real one: as a calibration, and as a prediction."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from yard_env.importing.shift.moves import Shift, mean_of
from yard_env.importing.shift.playing import History, simulated
from yard_env.scenarios.model import Scenario

SEEDS = range(10)  # of the simulations that are averaged; the calibration has used others

_FEWEST_MOVES = 10  # of a spell whose length is predicted


class Prediction(NamedTuple):
    """The mean absolute errors in the length of a shift's later spells, in per cent."""

    spells: int
    simulated: float
    constant_rate: float

    def __str__(self) -> str:
        return (
            f"As a check, the model was fitted on the first half alone, and predicted how long "
            f"{self.spells} spell(s) of work take in the second. It is off by "
            f"{self.simulated:.1f}% on average, and the first half's constant rate by "
            f"{self.constant_rate:.1f}%."
        )


def side_by_side(history: History, simulations: list[Shift]) -> str:
    """A table of the real shift's measures, and of the simulations' means."""

    def rate_of(crane: int) -> Callable[[Shift], float]:
        return lambda shift: shift.part(shift.quay_crane == crane).rate()

    real = history.shift
    measures: dict[str, Callable[[Shift], float]] = {"moves in a quay crane's hour": Shift.rate}
    for crane in np.unique(real.quay_crane[real.is_for_a_ship]):
        name, moves = history.names.quay_cranes[crane][:16], (real.quay_crane == crane).sum()
        measures[f"  {name}, with {moves:,} moves"] = rate_of(crane)
    measures["a truck's round (min)"] = lambda shift: shift.round_seconds() / 60
    measures["a discharge, quay to yard (min)"] = lambda one: (
        mean_of(one.transit_seconds(False)) / 60
    )
    measures["a load, yard to quay (min)"] = lambda one: mean_of(one.transit_seconds(True)) / 60
    lines = [f"{'':40}{'real':>9}{'simulated':>11}"]
    for label, measure in measures.items():
        values = measure(real), np.mean([measure(one) for one in simulations])
        first, second = ("-" if np.isnan(value) else f"{value:.1f}" for value in values)
        lines.append(f"  {label:38}{first:>9}{second:>11}")
    return "\n".join(lines)


def predict_the_second_half(
    history: History, fit: Callable[[float], Scenario]
) -> Prediction | None:
    """Fit on a shift's first half, and predict its second. It is None if that has too little.

    `fit` gives a scenario from the jobs that are listed before a time. The prediction knows the
    later work lists and when each spell may begin, and none of their other times.
    """
    ships = history.shift.quay_time[history.shift.is_for_a_ship]
    middle = (ships.min() + ships.max()) / 2
    rate, later = history.between(0, middle).shift.rate(), history.between(middle, np.inf)
    counts, real = later.shift.spells()
    chosen = (counts >= _FEWEST_MOVES) & (real > 0)
    if np.isnan(rate) or not chosen.any():
        return None
    scenario = fit(middle)
    by_the_model = np.mean([simulated(later, scenario, seed).spells()[1] for seed in SEEDS], 0)
    model, constant = (
        float(100 * np.abs(seconds[chosen] / real[chosen] - 1).mean())
        for seconds in (by_the_model, 3_600 * (counts - 1) / rate)
    )
    return Prediction(int(chosen.sum()), model, constant)
