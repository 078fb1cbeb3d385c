"""The paper's experiment: six schemes with three fleets."""

from yard_baselines.paper.tables import FLEETS, NAMES
from yard_baselines.study.benchmarking import Folder, run_study, warn_of_failures
from yard_baselines.study.design import Study, design
from yard_baselines.study.results import Results
from yard_env.scenarios import ScenarioLike, caption


def experiment(scenario: ScenarioLike, days: int | None, seed: int | None) -> Study:
    """The study of the paper's section 4.

    Days and seed that are None get the scenario's usual ones.
    """
    usual_days, usual_seed = (30, 0) if scenario == "paper" else (300, 10_000)
    days, seed = usual_days if days is None else days, usual_seed if seed is None else seed
    study = design(list(NAMES), scenario=scenario, cranes=FLEETS, days=days, seed=seed)
    title = f"The paper's experiment in scenario {caption(study.fleets[0])}"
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
    """Run the paper's experiment, as `yard reproduce` does: six schemes with three fleets.

    Args:
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        days: How many days to play. By default 300, or in `paper` the paper's 30.
        seed: The first day's seed. By default 10,000, or 0 in `paper`.
        out: A folder for the days, the paper's tables beside ours, and the verdicts.
        resume: Keep what is already in `out`, and finish the rest.
        force: Replace earlier results in `out`.
        workers: How many processes to use. By default all cores, where that pays. It never changes
            a result.
        scheduler: The address of a Dask cluster to run on instead.

    Returns:
        The days' results.

    Raises:
        InputError: If an argument is bad, or `out` holds earlier results.
    """
    study = experiment(scenario, days, seed)
    return warn_of_failures(run_study(study, out, resume, force, workers, scheduler))
