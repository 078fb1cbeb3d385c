"""What must hold of jobs.csv and tracks.csv, checked without any of the simulator's code."""

from itertools import combinations, groupby, pairwise

import numpy as np

from yard_env.schedule import with_header

SLACK = 1e-5


def _columns(rows):
    header, *rows = rows
    columns = {name: [row[place] for row in rows] for place, name in enumerate(header)}
    return {name: np.array(values, float) for name, values in columns.items() if name != "kind"}


def check_schedule(schedule):
    check_files(with_header(schedule.jobs), with_header(schedule.tracks), schedule.scenario)


def check_files(job_rows, track_rows, scenario):
    jobs, tracks, fleet = _columns(job_rows), _columns(track_rows), scenario.fleet
    end = (jobs["start"] + jobs["handling"]).max(initial=0)
    assert np.isfinite(end), "a job was never served"
    assert (jobs["start"] >= jobs["arrival"]).all(), "a job was served early"
    assert np.allclose(jobs["wait"], jobs["start"] - jobs["arrival"])
    assert (
        jobs["position"]
        == (jobs["block"] - 1) * scenario.yard.pitch + (jobs["bay"] - 1) / scenario.yard.bay_step
    ).all()
    assert set(tracks["crane"]) == set(range(1, fleet.cranes + 1)) >= set(jobs["crane"])
    stays = []
    for crane in range(1, fleet.cranes + 1):
        points = np.stack([tracks[name] for name in ("time", "row", "position")], 1)
        own = [
            np.array(list(part))
            for _, part in groupby(points[tracks["crane"] == crane], lambda p: p[1])
        ]
        assert own[0][0, 0] == 0 and own[-1][-1, 0] >= end - SLACK
        _check_motion(own, scenario)
        _check_handling(own, {name: v[jobs["crane"] == crane] for name, v in jobs.items()})
        stays += own
    for one, other in combinations(stays, 2) if scenario.planning.interference == "solid" else ():
        _check_distance(one, other, fleet.safety_bays)


def _check_motion(stays, scenario):
    yard, fleet = scenario.yard, scenario.fleet
    for stay in stays:
        drive = np.abs(np.diff(stay[:, 2])) * fleet.seconds_per_bay
        assert (drive <= np.diff(stay[:, 0]) + SLACK).all(), "a crane was too fast"
    for (*_, leaves), (enters, *_) in pairwise(stays):
        further = abs(enters[1] - leaves[1]) - 1
        assert (
            enters[0] - leaves[0]
            >= fleet.cross_seconds + further * fleet.further_row_seconds - SLACK
        )
        assert abs(enters[2] - leaves[2]) < SLACK
        assert leaves[2] % yard.pitch > yard.bays_per_block - 1, "a crane crossed through a block"


def _check_handling(stays, jobs):
    order = jobs["start"].argsort()
    assert (np.diff(jobs["start"][order]) >= jobs["handling"][order][:-1] - SLACK).all()
    ends = jobs["start"] + jobs["handling"]
    for start, end, row, position in zip(
        jobs["start"], ends, jobs["row"], jobs["position"], strict=True
    ):
        (stay,) = [s for s in stays if s[0, 0] <= start + SLACK and end <= s[-1, 0] + SLACK]
        times = [start, end, *stay[(stay[:, 0] > start) & (stay[:, 0] < end), 0]]
        assert stay[0, 1] == row
        away = np.abs(np.interp(times, stay[:, 0], stay[:, 2]) - position).max()
        assert away < SLACK, "a crane was not at its job"


def _check_distance(one, other, safety):
    since, until = max(one[0, 0], other[0, 0]), min(one[-1, 0], other[-1, 0])
    if one[0, 1] == other[0, 1] and since <= until:
        times = np.clip(np.r_[one[:, 0], other[:, 0]], since, until)
        gap = np.interp(times, one[:, 0], one[:, 2]) - np.interp(times, other[:, 0], other[:, 2])
        assert (gap * np.sign(gap[0])).min() >= safety - SLACK, "two cranes were too close"
