"""Jobs from ships and road trucks, with hot spots that move."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from yard_env.scenarios.model import Scenario
from yard_env.workloads.draws import frozen_draws
from yard_env.workloads.jobs import Jobs, sorted_jobs
from yard_env.workloads.kinds import source_kinds

Moves = tuple[NDArray[np.float64], NDArray[np.int64]]  # arrivals; (3, moves) rows, blocks and bays


def spread_call(
    rng: np.random.Generator, scenario: Scenario, start: float, end: float, moves: int
) -> Moves:
    """One job for each move of a call, at a random time, in the hot spot of a random quay crane."""
    yard, settings = scenario.yard, scenario.vessels
    pace = moves / (end - start) * 3_600
    quay_cranes = max(1, min(moves, math.ceil(pace / settings.quay_crane_moves_per_hour)))
    width = min(settings.blocks_per_quay_crane, yard.blocks_per_row)
    shortest, longest = (60 * minutes for minutes in settings.hot_spot_minutes)
    spots = math.ceil((end - start) / shortest) + 1
    arrivals, places = [], []
    for count in frozen_draws(rng).multinomial(moves, np.full(quay_cranes, 1 / quay_cranes)):
        arrival = rng.uniform(start, end, count)
        spot = (start + rng.uniform(shortest, longest, spots).cumsum()).searchsorted(arrival)
        row = rng.integers(yard.rows, size=spots)[spot]
        # A hot spot that would pass the row's end goes on at its start, so all blocks are as busy.
        first = rng.integers(yard.blocks_per_row, size=spots)[spot]
        block = (first + rng.integers(width, size=count)) % yard.blocks_per_row
        arrivals.append(arrival)
        places.append(np.stack([row, block, rng.integers(yard.bays_per_block, size=count)]))
    return np.concatenate(arrivals), np.hstack(places)


def joined_moves(parts: list[Moves]) -> Moves:
    """Several sets of moves as one."""
    return np.concatenate([part[0] for part in parts]), np.hstack([part[1] for part in parts])


@dataclass(frozen=True)
class VesselWorkload:
    """Draws days of ships' calls at some berths, and of road trucks."""

    scenario: Scenario

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        settings, time = self.scenario.vessels, self.scenario.time
        parts = [self._road_trucks(rng)]
        cycle = 60 * (settings.call_minutes[1] + settings.empty_berth_minutes[1])
        for _ in range(settings.berths):
            start = -cycle * rng.uniform(1, 2)  # The berth has been in use before the episode.
            while start < time.day_seconds:
                end = start + 60 * rng.uniform(*settings.call_minutes)
                pace = rng.uniform(*settings.call_moves_per_hour)
                since, until = max(0, start), min(end, time.day_seconds)
                if until > since:
                    moves = round(pace * (until - since) / 3_600)
                    parts.append(spread_call(rng, self.scenario, since, until, moves))
                start = end + 60 * rng.uniform(*settings.empty_berth_minutes)
        (arrival, place), more = joined_moves(parts), {}
        if kinds := source_kinds(self.scenario):
            (vessel, road), trucks = kinds, len(parts[0][0])
            more["kind"] = np.where(np.arange(len(arrival)) < trucks, road, vessel)
        return sorted_jobs(arrival, place, self.scenario, time.windows, **more)

    def _road_trucks(self, rng: np.random.Generator) -> Moves:
        """Draw a Poisson stream at the peak rate, and thin it to a daily cosine."""
        yard, settings = self.scenario.yard, self.scenario.vessels
        hours, peak = self.scenario.time.day_seconds / 3_600, 1 + settings.truck_swing
        hour = rng.uniform(
            0, hours, frozen_draws(rng).poisson(settings.trucks_per_hour * peak * hours)
        )
        level = 1 + settings.truck_swing * np.cos((hour - settings.truck_peak_hour) * np.pi / 12)
        hour = hour[rng.random(len(hour)) * peak < level]
        sizes = [[yard.rows], [yard.blocks_per_row], [yard.bays_per_block]]
        return hour * 3_600, rng.integers(sizes, size=(3, len(hour)))
