"""The paper's paired-t method (section 4.2)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.98


class Interval(NamedTuple):
    """A mean with its 98% confidence interval.

    Attributes:
        mean: The middle of the interval.
        half_width: Half its width; NaN with fewer than two days.
    """

    mean: float
    half_width: float

    @property
    def sign(self) -> int:
        """1 or −1 if all of the interval lies on that side of zero, and else 0."""
        return (self.mean > self.half_width) - (self.mean < -self.half_width)

    def text(self, digits: int = 2, scale: float = 1) -> str:
        """Write the interval for a table.

        Args:
            digits: How many decimals to show.
            scale: What to multiply both numbers by.

        Returns:
            A text such as "-3.14 ± 0.52".
        """
        if math.isnan(self.mean * scale):
            return "–"
        width = "" if math.isnan(self.half_width) else f" ± {self.half_width * scale:.{digits}f}"
        return f"{self.mean * scale:+.{digits}f}{width}"


def interval(values: ArrayLike, confidence: float = CONFIDENCE) -> Interval:
    """The 98% interval of the mean of daily values, or of their paired differences."""
    days = np.asarray(values, float)
    if len(days) < 2:
        return Interval(float(days[0]) if len(days) else math.nan, math.nan)
    t = _t(len(days), confidence)
    return Interval(float(days.mean()), float(t * days.std(ddof=1) / math.sqrt(len(days))))


def paired(ours: ArrayLike, theirs: ArrayLike, confidence: float = CONFIDENCE) -> Interval:
    """The interval of a difference. Each side is (days, training seeds), on the same days.

    Days and seeds are crossed random effects. The variance among the daily differences holds all
    but the seeds' own effects, so each side adds what its seeds' means vary beyond their noise.
    Each part has the t of its own count: pooling them would cover too little with few seeds.
    """
    sides = [np.asarray(side, float) for side in (ours, theirs)]
    days = len(sides[0])
    daily = sides[0].mean(1) - sides[1].mean(1) if days else np.zeros(0)
    if days < 2 or all(side.shape[1] == 1 for side in sides):
        return interval(daily, confidence)
    squared = interval(daily, confidence).half_width ** 2
    for side in (side for side in sides if side.shape[1] > 1):
        seeds = side.shape[1]
        rest = side - side.mean(0) - side.mean(1, keepdims=True) + side.mean()
        noise = (rest**2).sum() / (days - 1) / (seeds - 1) / days
        between = max(0, side.mean(0).var(ddof=1) - noise)
        squared += _t(seeds, confidence) ** 2 * between / seeds
    return Interval(float(daily.mean()), math.sqrt(squared))


def p_value(ours: ArrayLike, theirs: ArrayLike) -> float:
    """The two-sided p-value of a difference: the level at which `paired` just reaches zero.

    Without training seeds, that is the p-value of the paired t-test.
    """
    from scipy.optimize import brentq
    from scipy.special import stdtr

    sides = [np.asarray(side, float) for side in (ours, theirs)]
    if math.isnan((found := paired(sides[0], sides[1])).half_width):
        return math.nan
    if found.mean == 0 or found.half_width == 0:
        return 1.0 if found.mean == 0 else 0.0
    if all(side.shape[1] == 1 for side in sides):
        t = abs(found.mean) / found.half_width * _t(len(sides[0]), CONFIDENCE)
        return float(2 * stdtr(len(sides[0]) - 1, -t))

    def overshoot(log_p: float) -> float:
        return paired(sides[0], sides[1], 1 - 10**log_p).half_width - abs(found.mean)

    return 1e-15 if overshoot(-15) <= 0 else float(10 ** brentq(overshoot, -15, 0))


def holm(p_values: list[float]) -> list[float]:
    """Correct p-values for being many, by Holm's method. A NaN stays, and does not count."""
    known = sorted((p, index) for index, p in enumerate(p_values) if not math.isnan(p))
    corrected, highest = [math.nan] * len(p_values), 0.0
    for rank, (p, index) in enumerate(known):
        corrected[index] = highest = min(1.0, max(highest, (len(known) - rank) * p))
    return corrected


def _t(count: int, confidence: float) -> float:
    """Student's t for the interval of a mean of `count` values."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + confidence) / 2))
