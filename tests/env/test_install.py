import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import yard_env

STEP = """
import yard_env
env = yard_env.YardCraneEnv(scenario=yard_env.load_scenario(time={"windows": 1}))
env.reset(seed=0)
print(yard_env.__file__, env.step([4, 6, 5, 5])[4]["wait"])
"""


def python(code, folder=None, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-c", code]
    return subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)


def output(process):
    text = process.communicate(timeout=280)[0]
    assert process.returncode == 0
    return text.split()


@pytest.fixture
def wait():
    env = yard_env.YardCraneEnv(scenario=yard_env.load_scenario(time={"windows": 1}))
    env.reset(seed=0)
    return str(env.step([4, 6, 5, 5])[4]["wait"])


@pytest.fixture
def read_only(tmp_path):
    """An install in which no cache can be made. Permissions would not stop the root user."""
    source = Path(yard_env.__file__).parent
    shutil.copytree(source, tmp_path / "yard_env", ignore=shutil.ignore_patterns("__pycache__"))
    for package in tmp_path.glob("yard_env/sim/**/__init__.py"):
        package.with_name("__pycache__").touch()
    return tmp_path


@pytest.mark.slow
def test_workers_can_start_at_once_on_a_cold_cache_and_a_read_only_install(read_only, wait):
    home = str(read_only / "home")
    variables = {"HOME": home, "XDG_CACHE_HOME": home}
    workers = [python(STEP, read_only, **variables) for _ in range(2)]
    expected = [str(read_only / "yard_env/__init__.py"), wait]
    assert [output(worker) for worker in workers] == [expected] * 2
    assert output(python(STEP, read_only, **variables)) == expected
    assert any(Path(home).rglob("*.nbi"))


def test_it_imports_where_no_cache_can_be_written(read_only):
    home = str(read_only / "yard_env/sim/__pycache__/home")
    code = "import yard_env; print(yard_env.__file__)"
    assert output(python(code, read_only, HOME=home, XDG_CACHE_HOME=home))[0].startswith(
        str(read_only)
    )


def test_plain_python_gives_the_compiled_result(wait):
    assert output(python(STEP, NUMBA_DISABLE_JIT="1"))[-1] == wait


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("yard_agents", "torch matplotlib"),
        ("yard_env", "yard_baselines"),
        ("yard_cli", "numpy rich"),
    ],
)
def test_imports_stay_light(module, heavy):
    assert not set(heavy.split()) & set(
        output(python(f"import sys, {module}; print(*sys.modules)"))
    )


def test_after_yard_compile_no_entry_point_is_left(yard):
    from yard_env.compiling import ENTRY_POINTS

    assert "Everything is compiled" in yard("compile").out
    assert len(ENTRY_POINTS) >= 12 and all(entry.signatures for entry in ENTRY_POINTS)


def test_yard_compile_refuses_if_nothing_can_be_cached():
    code = "import yard_cli; yard_cli.main(['compile'])"
    assert python(code, NUMBA_DISABLE_JIT="1").wait() == 2
