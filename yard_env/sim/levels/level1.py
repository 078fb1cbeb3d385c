"""Level 1: turn an allocation of cranes to rows into transfers (the paper's Figure 4)."""

from yard_env.compiling import compiled, inlined
from yard_env.sim.intrinsics import integer
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, Ints, State
from yard_env.sim.transfers import transfer


@compiled
def apportion(rules: Rules, weights: Ints, allocation: Ints) -> None:
    """Share out the fleet in proportion to `weights`, by largest remainder within the row limits.

    A feasible allocation comes out unchanged. Weights that are all zero count as equal, and ties
    favour the first row. With jobs as the weights, this is the paper's Figure 3.
    """
    total = 0
    for weight in weights:
        total += weight
    extra = 1 if total == 0 else 0
    total += extra * rules.rows
    spare = rules.cranes
    for row in range(rules.rows):
        share = (weights[row] + extra) * rules.cranes // total
        allocation[row] = min(max(share, rules.min_per_row), rules.max_per_row)
        spare -= allocation[row]
    while spare:
        change = 1 if spare > 0 else -1
        chosen, strongest = -1, -NEVER
        for row in range(rules.rows):
            claim = change * ((weights[row] + extra) * rules.cranes - allocation[row] * total)
            allowed = rules.min_per_row <= allocation[row] + change <= rules.max_per_row
            if allowed and (claim > strongest or (claim == strongest and change < 0)):
                chosen, strongest = row, claim
        allocation[chosen] += change
        spare -= change


@inlined
def _keep_broken_cranes(rules: Rules, state: State, allocation: Ints) -> None:
    """Leave each row its broken cranes, at the cost of the rows that were to gain most."""
    for row in range(rules.rows):
        while allocation[row] < state.rows[row].broken:
            gainer = 0
            for other in range(rules.rows):
                if (
                    allocation[other] - state.rows[other].cranes
                    > allocation[gainer] - state.rows[gainer].cranes
                ):
                    gainer = other
            allocation[gainer] -= 1
            allocation[row] += 1


@compiled
def redistribute(rules: Rules, state: State, allocation: Ints) -> None:
    """Figure 4: each surplus crane goes straight to the first row that still needs one.

    Broken cranes can prevent a transfer. `allocation` is then changed to what has been reached.
    """
    now = state.tally[0].window * rules.window
    times = now - rules.early_departure, now
    if rules.repair:
        _keep_broken_cranes(rules, state, allocation)
    for source in range(rules.rows):
        destination = integer(0)
        while state.rows[source].cranes > allocation[source] and destination < rules.rows:
            is_full = state.rows[destination].cranes >= allocation[destination]
            if is_full or transfer(rules, state, source, destination, times, integer(-1)) == NEVER:
                destination += 1
    for row in range(rules.rows):
        allocation[row] = state.rows[row].cranes
