"""The paper's heuristics, stronger planners, and paired evaluation."""

from yard_baselines.exact import solve
from yard_baselines.paper.experiment import reproduce
from yard_baselines.policies.catalogue import make
from yard_baselines.policies.naming import variant
from yard_baselines.policies.protocol import Policy
from yard_baselines.study.benchmarking import benchmark, load
from yard_baselines.study.replaying import replay
from yard_baselines.study.results import Results
from yard_baselines.study.simulation import simulate
from yard_baselines.study.warming_up import compile_all
from yard_env.base.moved import keep_old_paths

__all__ = [
    "Policy",
    "Results",
    "benchmark",
    "compile_all",
    "load",
    "make",
    "replay",
    "reproduce",
    "simulate",
    "solve",
    "variant",
]

keep_old_paths(
    {
        "yard_baselines.benchmarking": "yard_baselines.study.benchmarking",
        "yard_baselines.catalogue": "yard_baselines.policies.catalogue",
        "yard_baselines.policies.policy": "yard_baselines.policies.protocol",
        "yard_baselines.policy": "yard_baselines.policies.protocol",
        "yard_baselines.results": "yard_baselines.study.results",
    }
)
