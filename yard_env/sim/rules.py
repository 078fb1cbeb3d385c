"""A scenario's constants, in the whole numbers that compiled code works with."""

import math
from fractions import Fraction
from typing import NamedTuple

from yard_env.scenarios.model import Scenario
from yard_env.sim.state import TICKS


class Rules(NamedTuple):
    """A scenario as the compiled code needs it. Lengths and times are in ticks."""

    rows: int
    blocks: int
    cranes: int
    min_per_row: int
    max_per_row: int
    bay: int  # the drive along one bay
    pitch: int  # from block to block, and so from lane to lane
    first_lane: int  # its position, which is left of the first bay and so negative
    safety: int
    handling: int  # the shortest of the kinds' means
    cross: int  # to the next row
    further_row: int
    early_departure: int
    window: int
    time_splits: int
    search_nodes: int
    jobs_per_plan: int
    plans_per_window: int
    trucks: int  # of each quay crane; 0 if there is no quay
    lift: int  # a quay crane's mean cycle
    load_slack: int
    repair: int  # the mean time for one; 0 if cranes never fail
    solid: bool  # cranes keep clear of each other; else only their zones keep them apart
    exact: bool  # Level 3 searches; else it is SCJF
    uncertain: bool  # The yard may run otherwise than it was planned: see `has_surprises`.
    drawn: bool  # handling times are drawn, so they are known only as they end
    replans: bool  # Level 2 plans `plans_per_window` times in a window.
    own_levels: bool  # A user's function stands in for Level 2 or Level 3.


class BasicRules(Rules):
    """The rules of a yard that has no quay, no breakdowns and no user's levels.

    The simulator's *basic build* takes these. It lacks the code for those three, and so compiles
    sooner. Put such code under a plain `if` on one of these fields.
    """

    __slots__ = ()
    ALWAYS_ZERO = ("trucks", "repair", "own_levels")


def whole_weights(scenario: Scenario) -> tuple[list[int], float]:
    """The kinds' weights as small whole numbers, and the number that a weight of 1 becomes.

    Whole weights keep sums of weighted waits exact.
    """
    weights = [Fraction(kind.weight).limit_denominator(1_000) for kind in scenario.all_kinds]
    scale = min(1_000, math.lcm(*(weight.denominator for weight in weights)))
    whole = [round(weight * scale) for weight in weights]
    return [weight // math.gcd(*whole) for weight in whole], scale / math.gcd(*whole)


def rules_of(scenario: Scenario, own_levels: bool = False) -> Rules:
    """Convert a scenario from seconds and bays into ticks."""
    yard, fleet, planning = scenario.yard, scenario.fleet, scenario.planning
    bay = round(fleet.seconds_per_bay * TICKS)
    replans = scenario.replans
    rules = Rules(
        rows=yard.rows,
        blocks=yard.blocks_per_row,
        cranes=fleet.cranes,
        min_per_row=fleet.min_per_row,
        max_per_row=scenario.max_per_row,
        bay=bay,
        pitch=yard.pitch * bay,
        first_lane=-(yard.gap_bays + 1) * bay // 2,
        safety=fleet.safety_bays * bay,
        handling=round(min(scenario.mean_handling) * TICKS),
        cross=round(fleet.cross_seconds * TICKS),
        further_row=round(fleet.further_row_seconds * TICKS),
        # Leaving early acts on a decision ahead of its window. That takes knowing beforehand how
        # the yard will stand by then, which a plan that is made again does not tell.
        early_departure=0 if replans else round(fleet.early_departure_seconds * TICKS),
        window=scenario.time.window_seconds * TICKS,
        time_splits=planning.time_splits,
        search_nodes=planning.search_nodes,
        jobs_per_plan=planning.jobs_per_plan,
        plans_per_window=scenario.forecast.plans_per_window if replans else 1,
        trucks=scenario.quay.trucks_per_crane or 0,
        lift=round(scenario.quay.lift_seconds * TICKS),
        load_slack=scenario.quay.load_slack,
        repair=round(30 * TICKS * sum(scenario.breakdowns.repair_minutes))
        if scenario.has_breakdowns
        else 0,
        solid=planning.interference == "solid" or scenario.has_breakdowns,
        exact=planning.sequencer == "optimal",
        uncertain=scenario.has_surprises,
        drawn=scenario.draws_handling,
        replans=replans,
        own_levels=own_levels,
    )
    needs_more = any(getattr(rules, name) for name in BasicRules.ALWAYS_ZERO)
    return rules if needs_more else BasicRules._make(rules)
