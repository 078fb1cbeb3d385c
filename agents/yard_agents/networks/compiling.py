"""How some of the networks' inputs are compiled. In numpy, their many small sums are too slow.

numba's cache notices a change only in the file of a `compiled` function. So such a function calls
only what is in its own file or in this one.
"""

from collections.abc import Callable
from typing import Any

import numba

from yard_agents.networks.layers import Floats

FAR = 1e3  # handling times. It stands in for the time of what never comes.

# For a step of a `compiled` function. It may allocate nothing, which is quicker.
inner = numba.njit(_nrt=False, forceinline=True, error_model="numpy")


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function at its first call, and keep the code on disk if that can be written."""
    try:
        return numba.njit(cache=True, _nrt=True, error_model="numpy")(function)
    except RuntimeError:
        return numba.njit(_nrt=True, error_model="numpy")(function)


@inner
def put(line: Floats, first: int, values: tuple[float, ...]) -> int:
    """Write values into a line, about as they are up to 1 and never beyond ±2.5.

    Returns the next free place.
    """
    for place in range(len(values)):
        line[first + place] = values[place] / (0.6 + 0.4 * abs(values[place]))
    return first + len(values)
