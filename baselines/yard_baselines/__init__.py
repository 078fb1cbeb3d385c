"""The paper's heuristics, stronger planners, and paired evaluation."""

from yard_baselines.policies.catalogue import make
from yard_baselines.policies.policy import Policy
from yard_baselines.study.benchmarking import benchmark
from yard_baselines.study.results import Results

__all__ = ["Policy", "Results", "benchmark", "make"]
