"""The paper's paired-t method (section 4.2)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.98


class Interval(NamedTuple):
    mean: float
    half_width: float  # NaN with fewer than two days

    @property
    def sign(self) -> int:
        """The side of zero on which all of it lies, or 0."""
        return (self.mean > self.half_width) - (self.mean < -self.half_width)

    def text(self, digits: int = 2, scale: float = 1) -> str:
        if math.isnan(self.mean * scale):
            return "–"
        width = "" if math.isnan(self.half_width) else f" ± {self.half_width * scale:.{digits}f}"
        return f"{self.mean * scale:+.{digits}f}{width}"


def interval(values: ArrayLike) -> Interval:
    """The 98% interval of the mean of daily values, or of their paired differences."""
    from scipy.special import stdtrit

    days = np.asarray(values, float)
    if len(days) < 2:
        return Interval(float(days[0]) if len(days) else math.nan, math.nan)
    t = stdtrit(len(days) - 1, (1 + CONFIDENCE) / 2)
    return Interval(float(days.mean()), float(t * days.std(ddof=1) / math.sqrt(len(days))))
