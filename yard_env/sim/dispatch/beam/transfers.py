"""When the beam's policy sends a crane to another row. Its constants are fitted.

A row's *strain*, load × utilisation², stands for its waiting. A crane is transferred if that
lowers the two rows' strain by enough.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.compiling import compiled, inlined
from yard_env.sim.dispatch.exchange import ACTIONS, CROSS, WAIT
from yard_env.sim.dispatch.features import loads, open_work
from yard_env.sim.intrinsics import integer
from yard_env.sim.rules import Rules
from yard_env.sim.state import Records, State

# The relief that a transfer must bring if it takes half a window.
_LEAST_RELIEF = 0.1
_IF_STALE = 0.06  # more by the window's end, when the next one's jobs are about to be known
_IF_NEEDED = 0.15  # more if the crane could start a job soon

_STRANDED_JOB = 0.3  # the strain of each open job in a row without a crane
_LAST_CRANE = 2.5  # times its loss for a row's last crane, which would else be drawn to and fro


@inlined
def _working(state: State, row: int) -> int:
    return state.rows[row].cranes - state.rows[row].broken


@inlined
def _strain_relief(rules: Rules, state: State, row: int, cranes: int, turn: Any) -> float:
    """How much one more crane would lower the strain of a row that has `cranes`."""
    latest, before = loads(rules, state, row, turn)
    backlog, known = open_work(rules, state, row, turn)
    load = 0.8 * latest + 0.2 * before + 0.5 * backlog / rules.window
    if not cranes:
        return _STRANDED_JOB * known / rules.handling + load
    return load**3 * (1 / cranes**2 - 1 / (cranes + 1) ** 2)


@compiled
def best_transfer(
    rules: Rules, state: State, turn: Any, options: Records, masks: NDArray[np.bool_]
) -> int:
    """The action that would ease the rows' strain most, or WAIT if none is worth the time."""
    best, now = integer(WAIT), turn.now
    too_late = state.tally[0].windows * rules.window - now <= 2 * rules.cross
    most = _LEAST_RELIEF + _IF_STALE * (now % rules.window) / rules.window
    if masks[0] and options[0].start < now + rules.handling:
        most += _IF_NEEDED
    most *= max(0.5, 2 * rules.cross / rules.window)
    loss = _strain_relief(rules, state, turn.row, _working(state, turn.row) - 1, turn)
    loss *= _LAST_CRANE if _working(state, turn.row) == 1 else 1
    for action in range(CROSS, ACTIONS):
        row = options[action].target
        if masks[action] and not (too_late and state.rows[row].cranes):
            gain = _strain_relief(rules, state, row, _working(state, row), turn) - loss
            if gain > most:
                best, most = action, gain
    return best
