"""How the dispatcher's inputs are brought into a range that suits a network."""

from yard_agents.layers import Floats
from yard_env.compiling import inlined

FAR = 1e3  # handling times. It stands in for the time of what never comes.


@inlined
def put(line: Floats, first: int, values: tuple[float, ...]) -> int:
    """Write values into `line` from the index `first` on, and return the next free index.

    They are squashed: a value up to 1 stays about as it is, and none goes beyond ±2.5.
    """
    for place in range(len(values)):
        line[first + place] = values[place] / (0.6 + 0.4 * abs(values[place]))
    return first + len(values)
