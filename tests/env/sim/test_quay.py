"""The loop of the quay cranes' trucks, against cases worked by hand and a SimPy model."""

import copy
import json
import re
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

import yard_baselines
import yard_env
from making import played, read_csv
from physics import check_schedule
from random_yards import scenarios_with_a_quay
from yard_baselines.policies.catalogue import names
from yard_env import InputError, YardCraneEnv, check, load_scenario, read_job_log
from yard_env.dispatch import YardDispatchEnv, decode
from yard_env.level1 import YardTransferEnv

QUAY = load_scenario("quay", time={"windows": 6})
HEADER = "arrival,row,block,bay,quay_crane,move"


def one_bay(handling=100, **quay):
    """One yard crane that stands at the only bay, and plans every 30 seconds."""
    return load_scenario(
        yard={"rows": 1, "blocks_per_row": 1, "bays_per_block": 1},
        fleet={"cranes": 1, "handling_seconds": handling},
        forecast={"plans_per_window": 60},
        quay={"lift_cv": 0, "drive_seconds": (60, 60), "load_slack": 0} | quay,
    )


def log_of(tmp_path, scenario, lines, header=HEADER):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([header, *lines]))
    return read_job_log(path, scenario)


def listed(moves, crane="Q1", since=0):
    return [f"{since + n / 100},1,1,1,{crane},{move}" for n, move in enumerate(moves)]


@pytest.mark.parametrize("policy", ["eq", "dispatch-fcfs"])
@pytest.mark.parametrize("move", ["load", "discharge"])
@pytest.mark.parametrize(
    ("trucks", "lift", "handling"), [(8, 150, 100), (8, 50, 100), (1, 90, 100), (2, 90, 70)]
)
def test_the_rate_is_that_of_the_slowest_of_the_three(
    tmp_path, policy, move, trucks, lift, handling
):
    scenario = one_bay(handling, trucks_per_crane=trucks, lift_seconds=lift)
    log = log_of(tmp_path, scenario, listed([move] * 400))
    rate = yard_baselines.simulate(policy, scenario=scenario, jobs=log).summary["quay_rate"]
    assert rate == pytest.approx(
        3_600 / max(lift, handling, (lift + 120 + handling) / trucks), 0.02
    )


@pytest.mark.parametrize("policy", ["eq", "dispatch-fcfs"])
def test_a_worked_example(tmp_path, policy):
    scenario = load_scenario(
        one_bay(trucks_per_crane=1, lift_seconds=90), reward={"quay_idle_seconds": 2}
    )
    lines = [*listed(["discharge", "load"], since=100), *listed(["discharge"], since=5_000)]
    log = log_of(tmp_path, scenario, lines)
    day = yard_baselines.simulate(policy, scenario=scenario, jobs=log)
    assert day.schedule.jobs[["arrival", "start", "quay_start", "quay_end"]].tolist() == [
        (250, 250, 100, 190),
        (470, 470, 630, 720),
        (5_150, 5_150, 5_000, 5_090),  # after a pause
    ]
    idle = 630 - 190
    expected = {
        "quay_rate": 3 * 3_600 / (270 + idle),
        "quay_idle": idle / 3,
        "turnaround": 4_990 / 3_600,
    }
    assert {name: day.summary[name] for name in expected} == pytest.approx(expected)
    (stored,) = yard_baselines.benchmark([policy], scenario=scenario, jobs=log, workers=1).days
    assert stored.episode_return == pytest.approx(-2 * idle / 3_600)


def simpy_lifts(is_load, lifts, handlings, trucks, drive):
    """When each move's lift starts, in an independent model with one bay and strict order."""
    sim, starts = simpy.Environment(), {}
    yard, lifted, moves = simpy.Resource(sim), [sim.event() for _ in lifts], iter(range(len(lifts)))

    def lift(move):
        if move:
            yield lifted[move - 1]
        starts[move] = sim.now
        yield sim.timeout(lifts[move])
        lifted[move].succeed()

    def visit_the_yard(move):
        yield sim.timeout(drive)
        with yard.request() as turn:
            yield turn
            yield sim.timeout(handlings[move])
        yield sim.timeout(drive)

    def truck():
        for move in moves:
            for part in (visit_the_yard, lift) if is_load[move] else (lift, visit_the_yard):
                yield from part(move)

    for _ in range(trucks):
        sim.process(truck())
    sim.run()
    return [starts[move] for move in range(len(lifts))]


@pytest.mark.parametrize("policy", ["eq(sequencer=fcfs)", "dispatch-fcfs"])
@pytest.mark.parametrize("trucks", [2, 4])
def test_random_times_give_the_lifts_of_a_simpy_model(tmp_path, policy, trucks):
    scenario = one_bay(trucks_per_crane=trucks, lift_seconds=100, lift_cv=0.6)
    scenario = load_scenario(scenario, kinds={"any": {"handling_cv": 0.6}})
    is_load = np.r_[[False] * trucks, np.random.default_rng(trucks).random(200) < 0.5]
    log = log_of(tmp_path, scenario, listed(np.where(is_load, "load", "discharge")))
    jobs = yard_baselines.simulate(policy, scenario=scenario, jobs=log).schedule.jobs
    expected = simpy_lifts(is_load, jobs.quay_end - jobs.quay_start, jobs.handling, trucks, 60)
    assert jobs.quay_start == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("slack", "order"), [(0, [0, 1, 2]), (1, [1, 0, 2]), (2, [1, 2, 0])])
def test_a_load_is_lifted_at_most_so_many_places_out_of_order(tmp_path, slack, order):
    quay = {"trucks_per_crane": 3, "load_slack": slack, "drive_seconds": (60, 900)}
    scenario = load_scenario(one_bay(**quay), yard={"rows": 2}, fleet={"cranes": 2})
    log = log_of(tmp_path, scenario, ["0,2,1,1,Q,load", "1,1,1,1,Q,load", "2,1,1,1,Q,load"])
    jobs = yard_baselines.simulate("eq", scenario=scenario, jobs=log).schedule.jobs
    assert jobs.quay_start.argsort().tolist() == order


def test_a_job_is_known_when_its_truck_sets_out_and_due_when_its_crane_needs_it(tmp_path):
    scenario = one_bay(trucks_per_crane=2, lift_seconds=90)
    log, shown = log_of(tmp_path, scenario, listed(["load"] * 3, since=300)), []
    env = YardCraneEnv(
        scenario=scenario,
        jobs=log,
        sequencer=lambda jobs, crane: shown.append((crane.free, *jobs.due)) or range(len(jobs)),
    )
    played(env, [[1]])
    assert shown[0] == (300, 300 - 60, 300 + 90 - 60)


def random_day(kind, scenario, seed):
    env, rewards, over = kind(scenario=scenario), [], False
    seen, info = env.reset(seed=seed)
    env.action_space.seed(seed)
    while not over:
        assert seen in env.observation_space
        seen, reward, over, _, info = env.step(env.action_space.sample(info.get("action_mask")))
        rewards.append((reward, info["weighted_wait"], info["quay_idle_seconds"]))
    return env.schedule(), info["summary"], np.sum(rewards, 0)


@settings(max_examples=80)
@given(
    scenarios_with_a_quay(), st.sampled_from([YardCraneEnv, YardDispatchEnv]), st.integers(0, 99)
)
@pytest.mark.filterwarnings("ignore:YardDispatch has no zones")
def test_any_day_ends_passes_the_check_and_adds_up(scenario, kind, seed):
    day, summary, (reward, wait, idle) = random_day(kind, scenario, seed)
    check_schedule(day)
    jobs = day.jobs[day.jobs.move != ""]
    assert idle == pytest.approx(np.nan_to_num(summary["quay_idle"]) * len(jobs))
    assert reward == pytest.approx(-(wait + 3 * idle) / 3_600)
    weights = np.take([one.weight for one in scenario.all_kinds], day.kind)
    assert wait == pytest.approx((weights * day.jobs.wait).sum())


def test_ships_keep_their_moves_and_take_their_berth_in_turn():
    slow = load_scenario("quay", quay={"trucks_per_crane": 1}, vessels={"berths": 1})
    day = yard_baselines.simulate("eq", scenario=slow, seed=1).schedule
    open_loop = load_scenario("short-notice", vessels={"berths": 1})
    plain = yard_baselines.simulate("eq", scenario=open_loop, seed=1).schedule
    assert day.jobs[["row", "position"]].tolist() == plain.jobs[["row", "position"]].tolist()
    first, second = (day.jobs[day.jobs.ship == name] for name in "12")
    assert second.quay_start.min() == first.quay_end.max() > plain.arrival[second.job - 1].min()


@pytest.mark.slow
def test_every_policy_plays_the_same_lists():
    policies = [*names(), "aw(zones=equal, sequencer=due)"]
    results = yard_baselines.benchmark(policies, scenario=QUAY, days=2, workers=1)
    assert len(results.days) == 2 * len(policies)
    assert len({day.detail["checksum"] for day in results.days}) == 2
    assert "| policy | turnaround (h) | quay rate (moves/h) |" in str(results)
    returns = results.to_pandas().groupby("policy")["return"].mean()
    assert returns["hindsight"] > returns["rolling"]


@pytest.mark.parametrize("name", ["YardCrane-v0", "YardTransfer-v0", "YardDispatch-v0"])
def test_vector_envs_snapshots_and_copies_carry_the_quay(name):
    native, plain = (
        gym.make_vec(f"yard_env:{name}", 2, scenario=QUAY, vectorization_mode=mode)
        for mode in ("vector_entry_point", "sync")
    )
    np.testing.assert_equal(native.reset(seed=3)[0], plain.reset(seed=3)[0])
    native.action_space.seed(0)
    for _ in range(800 if "Dispatch" in name else 16):
        actions = native.action_space.sample()
        np.testing.assert_equal(native.step(actions)[:4], plain.step(actions)[:4])
    env = plain.envs[0].unwrapped
    snapshot, twin = env.snapshot(), copy.deepcopy(env)
    expected = [env.step(actions[0]) for _ in range(2)]
    env.reset(seed=9), env.restore(snapshot)
    for one in (env, twin):
        np.testing.assert_equal([one.step(actions[0]) for _ in range(2)], expected)


def test_staying_earns_nothing_against_the_twin():
    assert played(YardTransferEnv(scenario=QUAY), [0])[0] == [0] * 6


def test_the_observations_show_the_trucks_that_a_quay_crane_is_about_to_wait_for(tmp_path):
    scenario = load_scenario(
        quay={"trucks_per_crane": 8, "load_slack": 0, "drive_seconds": (60, 60)}
    )
    lines = [f"0,{row},1,1,Q,load" for row in [2, 2, 3, 2, 2, 3, 3, 3]]
    log = log_of(tmp_path, scenario, lines)
    rows = yard_env.decode(YardCraneEnv(scenario=scenario, jobs=log).reset(seed=0)[0], scenario)
    assert rows.ships_trucks.tolist() == [0, 4, 4, 0]
    assert rows.urgent_trucks.tolist() == [0, 4, 1, 0]  # due at -60, 30, 120, 210 and 300 s
    assert rows.urgent_share == pytest.approx([0, 0.8, 0.2, 0])
    env = YardDispatchEnv(scenario=scenario, jobs=log)
    seen, info = env.reset(seed=0)
    while info["row"] != 1:
        seen, *_, info = env.step(8)
    turn = decode(seen, scenario)
    assert turn.jobs["for_a_ship"].tolist() == [1] * 4 + [0] * 4
    assert turn.jobs["due_in"][:4] == pytest.approx([-60, 30, 210, 300], abs=0.01)
    assert turn.rows[["urgent_trucks", "urgent_share"]][0].tolist() == pytest.approx((4, 0.8))


def test_the_outlook_follows_the_ships_jobs():
    scenario = load_scenario("quay", forecast={"outlook_error": 0})
    env, told = YardCraneEnv(scenario=scenario), []
    seen, policy = env.reset(seed=0)[0], yard_baselines.make("rolling", env)
    for _ in range(48):
        told.append(yard_env.decode(seen, scenario).outlook[:, 0])
        seen = env.step(policy.predict(seen)[0])[0]
    jobs = env.schedule().jobs
    came = np.histogram2d(jobs.arrival, jobs.row, [np.arange(49) * 1_800, np.arange(5) + 0.5])[0]
    assert np.corrcoef(np.ravel(told), came.ravel())[0, 1] > 0.9
    assert np.sum(told) == pytest.approx(came.sum(), rel=0.1)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda jobs, n: jobs.quay_end.put(n, jobs.quay_end[n] + 600), "quay crane .* is busy"),
        (lambda jobs, n: jobs.quay_end.put(n, jobs.quay_end[n] + 5), "to drive from the quay"),
        (lambda jobs, n: jobs.quay_end.put(n, jobs.quay_start[n]), "too short"),
        (lambda jobs, n: jobs.move.put(n, "load"), "to drive from the yard"),
        (lambda jobs, n: np.putmask(jobs.truck, jobs.move != "", "1"), "truck 1 must begin"),
    ],
)
def test_the_check_finds_a_broken_loop(fault, message):
    jobs = yard_baselines.simulate("aw", scenario=QUAY).schedule.jobs.copy()
    fault(jobs, np.flatnonzero(jobs.move == "discharge")[20])
    found = [str(one) for one in check(jobs, scenario=QUAY).violations]
    assert any(re.search(f"^quay: .*{message}", one) for one in found)


def test_the_check_verifies_the_loop_from_the_files_alone(yard):
    yard("simulate", "--scenario", "quay", "--set", "time.windows=6", "--out", "a")
    assert yard("check", "a/jobs.csv", "--tracks", "a/tracks.csv").code == 0
    road = next(job for job in read_csv(Path("a/jobs.csv")) if not job["move"])
    assert {road[name] for name in ("ship", "quay_crane", "truck", "quay_start", "quay_end")} == {
        ""
    }
    fewer = yard("check", "a/jobs.csv", "--scenario", "quay", "--set", "quay.trucks_per_crane=4")
    assert fewer.code == 1 and "and may have 4" in fewer.out + fewer.err


def test_imported_calls_play_as_a_loop(yard):
    calls = ["2026-03-01 06:00,2026-03-01 12:00,240", "2026-03-01 10:00,2026-03-01 20:00,40"]
    Path("calls.csv").write_text(
        "\n".join(["a,b,n", *calls, "2026-03-01 13:00,2026-03-01 15:00,30"])
    )
    yard(
        "import-calls", "calls.csv", "--start", "a", "--end", "b", "--moves", "n", "--out", "j.csv"
    )
    jobs = yard_baselines.simulate("aw", scenario="quay", jobs="j.csv").schedule.jobs
    assert set(jobs[["ship", "quay_crane"]].tolist()) == {
        ("1", "1"),
        ("1", "2"),
        ("2", "3"),
        ("3", "1"),
    }
    assert (jobs.move == "load").sum() == pytest.approx(155, abs=2)
    assert np.ptp(jobs.quay_end[jobs.ship == "2"]) < 2 * 3_600  # It waits for none of its gaps.


@pytest.mark.parametrize(
    ("headers", "options", "loads"),
    [
        ("Discharge,Load", [], [0, 89]),
        ("loads,unloads", [], [601, 30]),
        ("in,out", ["--loads", "OUT"], [0, 89]),
        ("in,out", [], [300, 60]),
    ],
)
def test_imported_calls_keep_their_counts_of_loads(yard, headers, options, loads):
    calls = ["2026-03-01 06:00,2026-03-01 12:00,601,0", "2026-03-01 10:00,2026-03-01 12:00,30,89"]
    Path("calls.csv").write_text("\n".join([f"a,b,{headers}", *calls]))
    command = ["import-calls", "calls.csv", "--start", "a", "--end", "b", "--moves", headers]
    ran = yard(*command, *options, "--out", "j.csv")
    found = [job["ship"] for job in read_csv(Path("j.csv")) if job["move"] == "load"]
    assert [found.count("1"), found.count("2")] == loads
    assert ("taken to be loads" in ran.out) == (loads == [300, 60])
    assert "--loads takes columns of --moves" in yard(*command, "--loads", "a", "--out", "k").err


def test_the_check_of_a_folder_gives_the_overflow_that_was_simulated(yard):
    command = "simulate", "--scenario", "quay", "--set", "time.windows=4", "--cranes", 6
    simulated = json.loads(yard(*command, "--out", "day").out)
    assert max(float(job["arrival"]) for job in read_csv(Path("day/jobs.csv"))) > 5 * 1_800
    checked = json.loads(yard("check", "day").out)
    assert [checked[key] for key in ("overflow", "transfers")] == [
        simulated[key] for key in ("overflow", "transfers")
    ]


@pytest.mark.parametrize(
    ("header", "line", "message"),
    [
        ("arrival,row,block,bay,quay_crane,x", "0,1,1,1,Q,load", "no column 'move'"),
        (HEADER, "0,1,1,1,Q,", "line 2.*neither load nor discharge"),
        (HEADER, "0,1,1,1,Q,shift", "neither load nor discharge"),
        (HEADER, "0,1,1,1,NULL,load", "is no quay crane"),
        (HEADER, "0,1,1,1,#N/A,load", "spreadsheet's error"),
        (HEADER, "0,1,1,1,,", "no work list"),
        (f"{HEADER},ship", "0,1,1,1,Q,load,A\n5,1,1,1,Q,load,", "line 3.*is no ship"),
    ],
)
def test_an_incomplete_work_list_is_refused(tmp_path, header, line, message):
    with pytest.raises(InputError, match=message):
        log_of(tmp_path, QUAY, [line], header)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"quay": {"trucks_per_crane": 5}}, "has no ships"),
        ({"quay": {"trucks_per_crane": 0}}, "greater than or equal to 1"),
        ({"quay": {"lift_seconds": 50}}, "no effect without trucks_per_crane"),
        ({"quay": {"trucks_per_crane": 5, "drive_seconds": [90, 30]}}, "lower end"),
        ({"reward": {"quay_idle_seconds": 1}}, "needs quay.trucks_per_crane"),
    ],
)
def test_impossible_settings_are_refused(tables, message):
    with pytest.raises(InputError, match=message):
        YardCraneEnv(scenario=tables)


def test_what_needs_a_quay_or_cannot_have_one_says_so():
    with pytest.raises(InputError, match="needs a quay"):
        yard_baselines.benchmark("aw", measure="turnaround")
    pytest.importorskip("ortools", reason="needs the exact extra")
    with pytest.raises(InputError, match="depend on the schedule"):
        yard_baselines.solve(scenario=QUAY)
