from itertools import pairwise

import gymnasium as gym
import numpy as np
import pytest

from making import SHORT, env_with, played, schedule
from yard_env import YardCraneEnv, load_scenario
from yard_env.pictures.scene import scene


def test_a_scene_shows_handling_waiting_crossing_and_the_wait_so_far():
    env = env_with([(600, 0, 0, 3), (600, 0, 0, 3)])
    played(env, [[5, 5, 4, 6]])
    now = scene(schedule(env), 660)
    assert now.waiting.tolist() == [[0, 3, 0]]
    assert [(c.row, c.position, c.zone) for c in now.cranes if c.handling] == [(0, 3, (3, 3))]
    assert [c.row for c in now.cranes if c.in_transfer] == [pytest.approx(2 + (660 - 69) / 900)]
    assert "00:11:00" in now.headline and "30.0 s a truck" in now.headline


def test_the_text_shows_each_crane():
    env = YardCraneEnv(render_mode="ansi")
    env.reset(seed=0)
    assert [line.count("C") for line in env.render().splitlines() if line.startswith("row")] == [
        5
    ] * 4


def test_the_frames_of_all_steps_join_into_the_film_of_the_final_tracks():
    env = YardCraneEnv(scenario=load_scenario(time={"windows": 3}), render_mode="rgb_array")
    env.reset(seed=0)
    film = []
    for action in ([5, 5, 5, 5], [3, 7, 5, 5], [6, 4, 6, 4]):
        env.step(action)
        film += env.frames(300)
    done, viewer = schedule(env), env._open_viewer()
    assert len(film) >= 18
    assert all((one != other).any() for one, other in pairwise(film))
    for number, frame in enumerate(film):
        np.testing.assert_array_equal(frame, viewer._pixels(scene(done, 300 * number)))


def test_record_video_works_without_a_display(tmp_path, monkeypatch):
    moviepy = pytest.importorskip("moviepy")
    monkeypatch.delenv("DISPLAY", raising=False)
    env = gym.make("yard_env:YardCrane-v0", scenario=SHORT, render_mode="rgb_array")
    env = gym.wrappers.RecordVideo(env, str(tmp_path / "film"))
    played(env, [[5, 5, 5, 5]])
    env.close()
    with moviepy.VideoFileClip(next(tmp_path.glob("film/*.mp4"))) as clip:
        assert clip.get_frame(0.5).std() > 10
