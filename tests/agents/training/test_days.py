"""Which days a training plays, and by what it chooses its best round."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import yard_agents
from making import read_csv
from yard_baselines import benchmark
from yard_env import load_scenario, read_job_log

pytest.importorskip("sb3_contrib", reason="needs the train extra")

from yard_agents.algorithms import ROW_PPO
from yard_agents.training.recipe import Recipe
from yard_agents.training.validation import is_as_good


def write_log(path, days, jobs=200):
    """A day's jobs depend on its number alone, so that two logs can share days."""
    lines = ["arrival,row,block,bay"]
    for day in days:
        rng, midnight = np.random.default_rng(day), datetime(2026, 3, 2) + timedelta(day)
        for second in [0, *sorted(rng.integers(1, 86_400, jobs))]:
            place = ",".join(map(str, rng.integers(1, [5, 6, 37])))
            lines.append(f"{midnight + timedelta(seconds=int(second))},{place}")
    path.write_text("\n".join(lines))
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algo", "days"), [("row-ppo", 80), ("row-ppo", 40), ("stock-ppo", 20), ("any-yard", 20)]
)
def test_a_training_meets_every_day_of_a_log(algo, days, monkeypatch, tmp_path):
    log = read_job_log(write_log(tmp_path / "log.csv", range(days), jobs=3), load_scenario())
    met, episode = set(), type(log).episode

    def recording(self, rng, day):
        jobs = episode(self, rng, day)
        met.add(jobs.arrival.tobytes())
        return jobs

    monkeypatch.setattr(type(log), "episode", recording)
    yard_agents.train(tmp_path / "agent", algo=algo, jobs=log, steps=375 * days, workers=1)
    assert len(met) == days


def test_training_days_are_named_in_a_log_that_has_grown_or_been_cut(tmp_path):
    agent, first = tmp_path / "agent", write_log(tmp_path / "first.csv", range(5))
    yard_agents.train(agent, algo="row-ppo", jobs=first, steps=50, workers=1)
    for days, seen in ((range(6), 4), (range(2, 7), 2)):
        with pytest.warns(UserWarning, match=f"trained on the first {seen} day"):
            benchmark([agent], jobs=write_log(tmp_path / "later.csv", days), workers=1)


def test_the_curves_return_includes_the_charge_for_transfers(tmp_path):
    returns = []
    for cost in (0, 5_000):
        scenario = load_scenario("vessels", time={"windows": 8}, reward={"transfer_seconds": cost})
        out = tmp_path / str(cost)
        yard_agents.train(out, algo="row-ppo", scenario=scenario, steps=50, workers=1)
        returns.append(float(read_csv(out / "curve.csv")[-1]["aw_return"]))
    assert returns[1] < returns[0] < 0


@pytest.mark.parametrize(("charge", "winner"), [(0, "waits less"), (300, "moves less")])
def test_the_best_round_is_chosen_by_the_return_if_the_reward_has_charges(charge, winner):
    recipe = Recipe((load_scenario(reward={"transfer_seconds": charge}),), ROW_PPO, 1)
    points = {
        "waits less": {"against_aw": -9.0, "return": -90.0},
        "moves less": {"against_aw": -5.0, "return": -80.0},
    }
    best = points.pop(winner)
    (other,) = points.values()
    assert is_as_good(recipe, best, other) and not is_as_good(recipe, other, best)
