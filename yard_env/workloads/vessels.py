"""Jobs from ships and road trucks, with hot spots that move."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.errors import InputError
from yard_env.scenarios.model import Scenario
from yard_env.workloads.draws import frozen_draws
from yard_env.workloads.jobs import Jobs, sorted_jobs
from yard_env.workloads.kinds import source_kinds
from yard_env.workloads.work_lists import ROAD, WorkLists, loads_last


class Moves(NamedTuple):
    """The moves of a call, or the road trucks."""

    arrival: NDArray[np.float64]
    place: NDArray[np.int64]  # (3, moves) rows, blocks and bays
    quay_crane: NDArray[np.int64]  # among the call's own, from 0; ROAD for a road truck


def _blocks_by_their_shares(
    rng: np.random.Generator, scenario: Scenario, count: int
) -> NDArray[np.int64]:
    """Draw the rows and blocks of some places, (2, count), by `vessels.block_shares`."""
    yard, shares = scenario.yard, scenario.vessels.block_shares
    edges = np.cumsum([shares.get(label, 0) for label in yard.labels])
    if not edges[-1]:
        raise InputError(f"No block of scenario {scenario.name} has one of vessels.block_shares.")
    drawn = edges.searchsorted(rng.random(count) * edges[-1], "right")
    return np.stack(np.divmod(drawn, yard.blocks_per_row))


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
        if settings.block_shares:
            row, first = _blocks_by_their_shares(rng, scenario, spots)[:, spot]
        block = (first + rng.integers(width, size=count)) % yard.blocks_per_row
        arrivals.append(arrival)
        places.append(np.stack([row, block, rng.integers(yard.bays_per_block, size=count)]))
    quay_crane = np.arange(quay_cranes).repeat([len(one) for one in arrivals])
    return Moves(np.concatenate(arrivals), np.hstack(places), quay_crane)


def joined_moves(parts: list[Moves]) -> Moves:
    """Several sets of moves as one."""
    return Moves._make(np.hstack(columns) for columns in zip(*parts, strict=True))


def ranks_in_lists(call: Moves) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each move's place by time in its quay crane's list for the call, and that list's length."""
    lengths, rank = np.bincount(call.quay_crane), np.empty(len(call.arrival), np.int64)
    firsts = (lengths.cumsum() - lengths).repeat(lengths)
    rank[np.lexsort((call.arrival, call.quay_crane))] = np.arange(len(rank)) - firsts
    return rank, lengths[call.quay_crane]


@dataclass(frozen=True)
class VesselWorkload:
    """Draws days of ships' calls at some berths, and of road trucks."""

    scenario: Scenario

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        settings, time = self.scenario.vessels, self.scenario.time
        parts, calls = [self._road_trucks(rng)], []
        cycle = 60 * (settings.call_minutes[1] + settings.empty_berth_minutes[1])
        for berth in range(settings.berths):
            start = -cycle * rng.uniform(1, 2)  # The berth has been in use before the episode.
            while start < time.day_seconds:
                end = start + 60 * rng.uniform(*settings.call_minutes)
                pace = rng.uniform(*settings.call_moves_per_hour)
                since, until = max(0, start), min(end, time.day_seconds)
                if until > since:
                    moves = round(pace * (until - since) / 3_600)
                    parts.append(spread_call(rng, self.scenario, since, until, moves))
                    calls.append((since, berth))
                start = end + 60 * rng.uniform(*settings.empty_berth_minutes)
        (arrival, place, _), more = joined_moves(parts), {}
        if kinds := source_kinds(self.scenario):
            (vessel, road), trucks = kinds, len(parts[0].arrival)
            more["kind"] = np.where(np.arange(len(arrival)) < trucks, road, vessel)
        lists = self._work_lists(parts, calls) if self.scenario.has_quay else None
        return sorted_jobs(arrival, place, self.scenario, time.windows, lists, **more)

    def _work_lists(self, parts: list[Moves], calls: list[tuple[float, int]]) -> WorkLists:
        """The lists for the road trucks and then each call, which has its time and its berth.

        Each berth has quay cranes of its own, and ships are numbered by their times.
        """
        times, berths = np.array(calls, float).reshape(-1, 2).T
        order, berths = times.argsort(kind="stable"), berths.astype(np.int64)
        at_a_berth = 1 + max(part.quay_crane.max(initial=0) for part in parts)
        columns, earlier = [np.tile([[ROAD], [ROAD], [0], [0]], len(parts[0].arrival))], 0
        for call, ship, berth in zip(parts[1:], order.argsort(), berths, strict=True):
            rank, length = ranks_in_lists(call)
            crane, is_load = (
                berth * at_a_berth + call.quay_crane,
                loads_last(rank, length, self.scenario),
            )
            columns.append(np.stack([crane, np.full(len(rank), ship), is_load, earlier + rank]))
            earlier += len(rank)
        crane, ship, is_load, rank = np.hstack(columns)
        cranes = self.scenario.vessels.berths * at_a_berth
        return WorkLists(
            crane,
            ship,
            is_load > 0,
            rank,
            after_pause=np.zeros(len(rank), bool),
            crane_names=tuple(str(number + 1) for number in range(cranes)),
            ship_names=tuple(str(number + 1) for number in range(len(calls))),
            ship_times=times[order],
            berths=berths[order],
        )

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
        place = rng.integers(sizes, size=(3, len(hour)))
        if settings.block_shares:
            place[:2] = _blocks_by_their_shares(rng, self.scenario, len(hour))
        return Moves(hour * 3_600, place, np.full(len(hour), ROAD))
