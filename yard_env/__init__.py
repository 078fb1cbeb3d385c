"""Gymnasium environments for yard crane deployment. Importing it registers them."""

from typing import Any

import gymnasium

from yard_env.base.job_view import decode_jobs
from yard_env.base.moved import keep_old_paths
from yard_env.checking import check
from yard_env.errors import InputError, need_pettingzoo
from yard_env.importing.calls import import_calls
from yard_env.importing.logs import import_log
from yard_env.level1.env import YardCraneEnv
from yard_env.level1.observation import Rows, decode
from yard_env.scenarios import load_scenario
from yard_env.scenarios.model import Scenario
from yard_env.workloads.job_log import read_job_log
from yard_env.workloads.jobs import Jobs, Workload

__version__ = "0.4.0"

__all__ = [
    "InputError",
    "Jobs",
    "Rows",
    "Scenario",
    "Workload",
    "YardCraneEnv",
    "check",
    "decode",
    "decode_jobs",
    "import_calls",
    "import_log",
    "load_scenario",
    "parallel_env",
    "read_job_log",
]


keep_old_paths(
    {
        "yard_env.job_view": "yard_env.base.job_view",
        "yard_env.observation": "yard_env.level1.observation",
        "yard_env.workloads.calls": "yard_env.importing.calls",
        "yard_env.workloads.importing": "yard_env.importing.logs",
    }
)


def parallel_env(**options: Any) -> Any:
    """Make a PettingZoo parallel env of Level 1, in which each row is an agent.

    Args:
        **options: The arguments of `YardCraneEnv`.

    Returns:
        A `YardRowsEnv`.

    Raises:
        InputError: If PettingZoo is not installed, or an option is bad.
    """
    need_pettingzoo()
    from yard_env.level1.multiagent import YardRowsEnv

    return YardRowsEnv(**options)


gymnasium.register(
    "YardCrane-v0",
    entry_point="yard_env.env:YardCraneEnv",
    vector_entry_point="yard_env.vector:YardCraneVectorEnv",
)
gymnasium.register(
    "YardTransfer-v0",
    entry_point="yard_env.level1:YardTransferEnv",
    vector_entry_point="yard_env.level1:YardTransferVectorEnv",
)
gymnasium.register(
    "YardDispatch-v0",
    entry_point="yard_env.dispatch:YardDispatchEnv",
    vector_entry_point="yard_env.dispatch:YardDispatchVectorEnv",
)
