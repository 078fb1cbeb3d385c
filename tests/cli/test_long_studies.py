import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from yard_env import YardCraneEnv

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# On day 7 the first worker to get there notes its process id and hangs, until the test ends it.
POLICY = """
import os, pathlib, time
NOTE = pathlib.Path({note!r})

def make(env):
    def act(observation):
        if env.np_random_seed == 7 and not NOTE.exists():
            NOTE.with_suffix(".new").write_text(str(os.getpid()))
            NOTE.with_suffix(".new").rename(NOTE)
            time.sleep(120)
        return [4, 6, 5, 5]
    return act
"""


def heed_ctrl_c():
    """A test run in the background hands down an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


@pytest.fixture
def start():
    """Start a Python module as a process that ends with the test."""
    with ExitStack() as stack:

        def started(*words, **options):
            command = [sys.executable, "-m", *map(str, words)]
            process = stack.enter_context(subprocess.Popen(command, text=True, **options))
            stack.callback(process.kill)
            return process

        yield started


@pytest.fixture
def study(yard, short, tmp_path):
    """A benchmark's options, the note of the worker that hangs, and the undisturbed result."""
    YardCraneEnv().reset()
    note = tmp_path / "hanging"
    Path("hangs.py").write_text(POLICY.format(note=str(note)))
    options = ["benchmark", "--policies", "aw,agent,hangs:make", "--scenario", short, "--days", 12]
    note.touch()
    yard(*options, "--workers", 1, "--out", "calm")
    note.unlink()
    return options, note, Path("calm/days.csv").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(("mishap", "code"), [("Ctrl-C", 130), ("killed worker", 1)])
def test_resume_finishes_with_identical_numbers(yard, start, study, mishap, code):
    options, note, expected = study
    process = start(
        "yard_cli",
        *options,
        "--workers",
        2,
        "--out",
        "a",
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=heed_ctrl_c,
    )
    until(lambda: note.exists() and Path("a/days.jsonl").stat().st_size)
    if mishap == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
    else:
        os.kill(int(note.read_text()), signal.SIGKILL)
    said = process.communicate(timeout=60)[1]
    assert (process.returncode, "--resume" in said, "Traceback" in said) == (code, True, False), (
        said
    )
    assert 1 < len(Path("a/days.csv").read_text().splitlines()) < len(expected.splitlines())
    with Path("a/days.jsonl").open("a") as file:
        file.write('{"scenario": "cut sho')
    assert yard("benchmark", "--out", "a", "--resume", "--workers", 1).code == 0
    assert Path("a/days.csv").read_text() == expected


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed(
    yard, start, study, short, tmp_path
):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    options, note, expected = study
    (elsewhere := tmp_path / "elsewhere").mkdir()  # The workers cannot import the user's policy.
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=0, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        address = cluster.scheduler_address
        flags = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        flags += ["--no-nanny", "--nthreads", 1, "--local-directory", elsewhere]
        workers = [
            start("distributed.cli.dask_worker", address, *flags, cwd=elsewhere) for _ in range(2)
        ]
        client.wait_for_workers(2, timeout=60)
        process = start("yard_cli", *options, "--scheduler", address, "--out", "a")
        until(note.exists)
        (victim,) = [worker for worker in workers if worker.pid == int(note.read_text())]
        victim.kill()
        assert process.wait(timeout=120) == 0
        assert Path("a/days.csv").read_text() == expected

        pytest.importorskip("sb3_contrib", reason="needs the train extra")
        train = ["train", "--scenario", short, "--steps", 100]
        assert yard(*train, "--seed", "0,1", "--scheduler", address, "--out", "far").code == 0
    yard(*train, "--seed", 1, "--out", "near")
    agents = [
        Path(folder, "agent.safetensors").read_bytes()
        for folder in ("near", "far/seed-1", "far/seed-0")
    ]
    assert agents[0] == agents[1] != agents[2]
