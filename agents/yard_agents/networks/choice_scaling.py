"""How the dispatcher's inputs are brought into a range that suits a network."""

from yard_agents.networks.layers import Floats
from yard_env.compiling import inlined

FAR = 1e3  # handling times. It stands in for the time of what never comes.


@inlined
def put(line: Floats, first: int, values: tuple[float, ...]) -> int:
    """Write values into a line, about as they are up to 1 and never beyond ±2.5.

    Returns the next free place.
    """
    for place in range(len(values)):
        line[first + place] = values[place] / (0.6 + 0.4 * abs(values[place]))
    return first + len(values)
