from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from yard_baselines.study.suites import frozen
from yard_cli import main

pytest.register_assert_rewrite("physics")
settings.register_profile(
    "random", deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("seeded", settings.get_profile("random"), derandomize=True)
settings.load_profile("seeded")
# Hypothesis also draws the constants in those of our modules that happen to be imported. Then the
# examples would change with any edit, and with the tests that a worker has run before.
providers.is_local_module_file = lambda path: False


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def yard(capsys, monkeypatch, tmp_path):
    """Run the `yard` command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def run(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(word) for word in words])
        return Ran(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def short(tmp_path):
    """A scenario file for the paper's yard with three-hour days."""
    path = tmp_path / "short.toml"
    path.write_text("[time]\nwindows = 6\n")
    return path


@pytest.fixture
def small_suite(monkeypatch):
    """Each suite with two days in each of three tasks. Gives their references, by task."""
    names = ("paper-20", "sparse", "short-rows", "runs", "runs-short-notice", "slow-cranes")
    stored, real = {}, frozen.references
    for suite in frozen.SUITES:
        tasks = [
            one._replace(seeds=one.seeds[:2]) for one in frozen.tasks(suite) if one.name in names
        ]
        monkeypatch.setitem(frozen.SUITES, suite, tasks.copy)
        for task in tasks:
            heuristic, *columns = real(suite, task.name)
            stored[task.name] = frozen.References(heuristic, *(days[:2] for days in columns))
    monkeypatch.setattr(frozen, "references", lambda suite, task, simulator=None: stored[task])
    return stored


@pytest.fixture
def data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the sample data is not distributed with the project")
    return folder


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """The address of a local Dask cluster with one worker process."""
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path_factory.mktemp("dask"),
    ) as started:
        yield started.scheduler_address
