"""The paper's experiment: six schemes with three fleets."""

from yard_baselines.paper.tables import FLEETS, NAMES
from yard_baselines.study.benchmarking import Folder, run_study, warn_of_failures
from yard_baselines.study.design import Study, design
from yard_baselines.study.results import Results
from yard_env.scenarios import ScenarioLike


def experiment(scenario: ScenarioLike, days: int | None, seed: int | None) -> Study:
    usual_days, usual_seed = (30, 0) if scenario == "paper" else (300, 10_000)
    days, seed = usual_days if days is None else days, usual_seed if seed is None else seed
    study = design(list(NAMES), scenario=scenario, cranes=FLEETS, days=days, seed=seed)
    title = f"The paper's experiment in scenario {study.fleets[0].name}"
    study.extras |= {"reproduces_paper": True, "title": title}
    return study


def reproduce(
    scenario: ScenarioLike = "published",
    *,
    days: int | None = None,
    seed: int | None = None,
    out: Folder | None = None,
    resume: bool = False,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """`yard reproduce`. The arguments are `benchmark`'s, and `out` gets the tables and verdicts."""
    study = experiment(scenario, days, seed)
    return warn_of_failures(run_study(study, out, resume, force, workers, scheduler))
