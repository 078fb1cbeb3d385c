"""The numbers in each picture of a report and a replay, against days that are played by hand."""

import json
import re
from functools import cache
from importlib import import_module
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import yard_baselines
from yard_baselines.policies import catalogue
from yard_env import load_scenario

figures = import_module("yard_baselines.report.figures")  # The package has a function of that name.

SCENARIO = load_scenario("vessels", time={"windows": 10})
POLICIES, FLEETS, SEEDS = ["aw", "pro-jobs", "dispatch-earliest"], [16, 20], range(4)


class PlayedDay(NamedTuple):
    jobs: np.recarray
    tracks: np.recarray
    allocations: list  # of a Level-1 policy, from each step's info


@cache
def by_hand(name, cranes, seed):
    """A day in a single env, without the benchmark."""
    env = catalogue.scheme(name).env(load_scenario(SCENARIO, fleet={"cranes": cranes}), None)
    policy, observation = yard_baselines.make(name, env), env.reset(seed=seed)[0]
    allocations, terminated = [], False
    while not terminated:
        observation, _, terminated, _, info = env.step(policy.predict(observation)[0])
        allocations.append(list(info.get("allocation", [])))
    return PlayedDay(env.schedule().jobs, env.schedule().tracks, allocations)


def mean_waits(name, cranes):
    return np.array([by_hand(name, cranes, seed).jobs.wait.mean() for seed in SEEDS])


def half_width(values):
    return stats.t.ppf(0.99, len(values) - 1) * stats.sem(values)


@cache
def results(*policies):
    return yard_baselines.benchmark(
        list(policies or POLICIES), scenario=SCENARIO, cranes=FLEETS, days=len(SEEDS), workers=1
    )


def lines_by_label(axes):
    return {line.get_label(): line for line in axes.get_lines()}


def test_the_paired_differences():
    for cranes, axes in zip(FLEETS, figures._differences(results("aw", "eq")).axes, strict=True):
        reference = mean_waits("aw", cranes)
        percent = 100 * (mean_waits("eq", cranes) - reference) / reference.mean()
        point, _, (bar,) = {one.get_label(): one for one in axes.containers}["eq"]
        assert point.get_xdata()[0] == pytest.approx(percent.mean(), abs=1e-3)
        assert np.ptp(bar.get_segments()[0][:, 0]) == pytest.approx(2 * half_width(percent), 1e-3)
        assert point.get_ydata()[0] == 1


def test_the_distribution_of_waits():
    for cranes, axes in zip(FLEETS, figures._waits(results()).axes, strict=True):
        for name in POLICIES:
            waits = np.concatenate([by_hand(name, cranes, seed).jobs.wait for seed in SEEDS])
            seconds, shares = lines_by_label(axes)[name].get_data()
            assert len(seconds) > 5
            assert shares == pytest.approx([100 * (waits > one).mean() for one in seconds])


def test_the_wait_against_the_fleet():
    (axes,) = figures._fleet(results()).axes
    for name, bars in zip(POLICIES, axes.collections, strict=True):
        fleets, means = lines_by_label(axes)[name].get_data()
        days = [mean_waits(name, cranes) for cranes in FLEETS]
        assert fleets.round().tolist() == FLEETS
        assert means == pytest.approx([one.mean() for one in days], abs=1e-3)
        tops = [segment[1, 1] for segment in bars.get_segments()]
        assert tops == pytest.approx([one.mean() + half_width(one) for one in days], abs=1e-2)


def test_the_cranes_by_row_and_the_load():
    figure, caption = figures._rows(results("aw", "pro-jobs"))
    assert "seed 0 with 20 cranes" in caption
    jobs = by_hand("aw", 20, 0).jobs
    for row, axes in enumerate(figure.axes):
        for name in ("aw", "pro-jobs"):
            played = np.array(by_hand(name, 20, 0).allocations)
            assert len(np.unique(played, axis=0)) > 2
            assert lines_by_label(axes)[name].get_ydata()[:-1].tolist() == played[:, row].tolist()
        arrivals = np.histogram(jobs.arrival[jobs.row == row + 1], np.arange(11) * 1_800)[0]
        assert axes.patches[0].get_data().values == pytest.approx(arrivals * 200 / len(jobs))


def test_a_dispatchers_cranes_by_row_are_those_of_its_tracks():
    figure, _ = figures._rows(results("aw", "dispatch-earliest"))
    tracks = by_hand("dispatch-earliest", 20, 0).tracks
    drawn = [lines_by_label(axes)["dispatch-earliest"].get_ydata()[:-1] for axes in figure.axes]
    for window, counts in enumerate(np.transpose(drawn)):
        # A crane that is between two rows counts for the one that it is going to.
        later = tracks[tracks.time >= (window + 1) * 1_800]
        rows = [
            np.r_[later.row[later.crane == crane], tracks.row[tracks.crane == crane][-1]][0]
            for crane in range(1, 21)
        ]
        assert counts.tolist() == np.bincount(rows, minlength=5)[1:].tolist()


def test_the_profile_of_a_suite(small_suite, monkeypatch):
    scored, drawn = yard_baselines.benchmark(["lookahead"], suite="v1", workers=1), []
    monkeypatch.setattr(figures, "figure_bytes", lambda figure, kind: drawn.append(figure) or b"")
    figures.profile(scored)
    scores = np.array([task["score"] for task in scored.scores["lookahead"]["tasks"].values()])
    marks, shares = drawn[0].axes[0].get_lines()[0].get_data()
    assert len(set(shares)) > 1
    assert shares == pytest.approx([100 * (scores > mark).mean() for mark in marks])


def test_a_replay_shows_the_jobs_the_tracks_and_the_waits_that_were_played():
    page = yard_baselines.replay(POLICIES, scenario=SCENARIO, seed=0).html
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    for name, shown in zip(POLICIES, data["policies"], strict=True):
        jobs, tracks, _ = by_hand(name, 20, 0)
        for column in ("arrival", "handling", "position"):
            assert data["jobs"][column] == pytest.approx(jobs[column])
        assert data["jobs"]["row"] == (jobs.row - 1).tolist()
        assert shown["wait"] == pytest.approx(jobs.wait)
        assert shown["crane"] == (jobs.crane - 1).tolist()

        edges = [*range(0, 18_000, 1_800), np.inf]
        so_far = [(jobs.start.clip(max=time) - jobs.arrival).clip(0).sum() for time in edges]
        assert shown["windowWaits"] == pytest.approx(np.diff(so_far), abs=0.01)

        for crane, time, row, position in tracks.tolist():
            assert any(
                stay["row"] == row - 1
                and stay["times"][0] - 0.01 <= time <= stay["times"][-1] + 0.01
                and abs(np.interp(time, stay["times"], stay["at"]) - position) < 0.02
                for stay in shown["stays"][crane - 1]
            )

        zones = {key: np.array(values) for key, values in shown["zones"].items()}
        for job in jobs:
            own = (zones["crane"] == job.crane - 1) & (zones["row"] == job.row - 1)
            own &= (zones["left"] <= job.position) & (job.position <= zones["right"])
            assert (own & (job.start + job.handling <= zones["closes"] + 0.1)).any()
