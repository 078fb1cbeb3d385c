"""Holding an episode to `yard check`."""

from yard_env import check


def check_schedule(schedule):
    assert len(schedule.jobs) == len(schedule.arrival), "a job was never served"
    assert set(schedule.tracks.crane) == set(range(1, schedule.scenario.fleet.cranes + 1))
    for tracks in (schedule.tracks, None):
        options = {"breakdowns": schedule.breakdowns, "scenario": schedule.scenario}
        assert check(schedule.jobs, tracks, **options).violations == []
