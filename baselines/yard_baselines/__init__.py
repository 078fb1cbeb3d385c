"""The paper's heuristics, stronger planners, and paired evaluation."""

from yard_baselines.benchmarking import benchmark
from yard_baselines.catalogue import make
from yard_baselines.policy import Policy
from yard_baselines.results import Results

__all__ = ["Policy", "Results", "benchmark", "make"]
