"""Draws that come out the same under every numpy.

numpy may change how a `Generator` turns random bits into a distribution, and 2.5 did for the
multinomial. It keeps `RandomState`'s methods as they are. Its whole numbers and its normal draws
are not those of a `Generator`, so the workloads cannot take these from it. Tests pin them instead.
"""

import numpy as np


def frozen_draws(rng: np.random.Generator) -> np.random.RandomState:
    """numpy's frozen methods, such as Poisson draws. Drawing from it advances `rng`."""
    return np.random.RandomState(rng.bit_generator)
