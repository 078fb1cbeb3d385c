"""A Gymnasium environment for yard crane deployment. Importing it registers `YardCrane-v0`."""

import gymnasium

from yard_env.env import YardCraneEnv
from yard_env.errors import InputError
from yard_env.job_view import decode_jobs
from yard_env.observation import Rows, decode
from yard_env.scenarios import load_scenario
from yard_env.scenarios.model import Scenario
from yard_env.workloads.calls import import_calls
from yard_env.workloads.importing import import_log
from yard_env.workloads.job_log import read_job_log
from yard_env.workloads.jobs import Jobs, Workload

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Jobs",
    "Rows",
    "Scenario",
    "Workload",
    "YardCraneEnv",
    "decode",
    "decode_jobs",
    "import_calls",
    "import_log",
    "load_scenario",
    "read_job_log",
]

gymnasium.register(
    "YardCrane-v0",
    entry_point="yard_env.env:YardCraneEnv",
    vector_entry_point="yard_env.vector:YardCraneVectorEnv",
)
