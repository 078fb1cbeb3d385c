from itertools import pairwise

import pytest

from making import env_with, played, schedule
from yard_env import YardCraneEnv

PAIR = {"yard": {"rows": 2, "blocks_per_row": 1}, "fleet": {"cranes": 2, "min_per_row": 0}}


def crossings(env):
    """(leaves, enters, from row, to row, lane position) of each cross gantry."""
    return sorted(
        (old.curve[0, -1], new.curve[0, 0], old.row, new.row, old.curve[1, -1])
        for stays in schedule(env).stays.values()
        for old, new in pairwise(stays)
    )


@pytest.mark.parametrize(
    ("action", "allocation"),
    [
        ([5, 4, 6, 5], [5, 4, 6, 5]),
        ([1, 1, 8, 10], [1, 1, 8, 10]),
        ([0, 0, 0, 0], [5, 5, 5, 5]),
        ([1, 2, 3, 4], [2, 4, 6, 8]),
        ([1, 1, 1, 0], [7, 6, 6, 1]),
        ([10, 0, 0, 0], [10, 4, 3, 3]),
    ],
)
def test_actions_are_apportioned_by_largest_remainder_within_the_limits(action, allocation):
    env = YardCraneEnv()
    env.reset(seed=0)
    assert env.step(action)[4]["allocation"].tolist() == allocation


def test_a_crane_goes_straight_to_a_far_row_without_relays():
    env = env_with([], windows=2)
    info = played(env, [[6, 5, 5, 4]])[1][0]
    ((leaves, enters, source, destination, _),) = crossings(env)
    assert (source, destination, info["transfers"]) == (3, 0, 1)
    assert (leaves, enters) == (69, 69 + 900 + 2 * 138)  # It stood 23 bay lengths from a lane.


def test_an_idle_crane_leaves_at_most_15_minutes_before_the_window():
    env = env_with([], windows=2, **PAIR)
    played(env, [[1, 1], [0, 2]])
    assert crossings(env)[0][:2] == (900 + 69, 1_800 + 69)


def test_a_busy_crane_finishes_its_job_and_takes_the_nearer_lane():
    env = env_with([(1_700, 0, 0, 35)], windows=2, **PAIR)
    played(env, [[1, 1], [0, 2]])
    assert crossings(env) == [(1_820 + 16.5, 2_720 + 16.5, 0, 1, 40.5)]


def test_the_crane_that_would_arrive_first_goes():
    env = env_with(
        [(1_700, 0, 0, 0)], windows=2, yard={"rows": 2, "blocks_per_row": 2}, fleet={"cranes": 4}
    )
    played(env, [[2, 2], [1, 3]])
    done = schedule(env)
    assert done.crane.tolist() == [0]
    assert [stay.row for stay in done.stays[1]] == [0, 1]


def test_a_lane_in_use_delays_the_next_crane():
    yard, fleet = (
        {"rows": 2, "blocks_per_row": 1},
        {"cranes": 6, "max_per_block": 4, "min_per_row": 0},
    )
    env = env_with([], windows=2, yard=yard | {"rows": 4}, fleet=fleet | {"cranes": 8})
    played(env, [[0, 0, 4, 4]])
    moves = crossings(env)
    for lane in (-5.5, 40.5):
        first, second = (move for move in moves if move[4] == lane)
        assert second[0] == first[1]


def test_level_2_knows_when_a_crane_arrives():
    env = env_with([(1_000, 1, 0, 0), (1_000, 1, 0, 30)], **PAIR)
    assert played(env, [[1, 1]])[1][0]["wait"] == 120 + 90
    assert played(env, [[0, 2]])[1][0]["wait"] == 0  # It enters at 969 s, 5.5 bay lengths away.


def test_after_the_last_window_a_row_without_a_crane_gets_one():
    env = env_with([(1_750, 0, 0, 0)], **PAIR)
    summary = played(env, [[0, 2]])[1][0]["summary"]
    assert summary["transfers"] == 2
    assert 50 < summary["mean_wait"] < 50 + 900
