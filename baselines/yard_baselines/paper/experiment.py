"""The paper's experiment: six schemes with three fleets."""

from pathlib import Path

from yard_baselines.commands import command_line
from yard_baselines.paper.tables import FITTED_ILCH, FITTED_READING, FLEETS, NAMES
from yard_baselines.study.benchmarking import Folder, run_study, warn_of_failures
from yard_baselines.study.design import Study, design
from yard_baselines.study.repeating import scenario_options
from yard_baselines.study.results import Results
from yard_baselines.study.run_folder import read_settings
from yard_env.scenarios import ScenarioLike, caption


def experiment(
    scenario: ScenarioLike, days: int | None, seed: int | None, resumed: Folder | None = None
) -> Study:
    """The study of the paper's section 4. Days and a seed that are None get the usual ones.

    `resumed` is the folder of an experiment that goes on. If that has no fitted ILCH, it gets none.
    """
    usual_days, usual_seed = (30, 0) if scenario == "paper" else (300, 10_000)
    days, seed = usual_days if days is None else days, usual_seed if seed is None else seed
    policies = {name: name for name in NAMES} | {FITTED_ILCH: FITTED_READING}
    has_begun = resumed is not None and Path(resumed, "run.json").exists()
    if has_begun and FITTED_ILCH not in read_settings(Path(str(resumed)))["policies"]:
        del policies[FITTED_ILCH]
    study = design(policies, scenario=scenario, cranes=FLEETS, days=days, seed=seed)
    title = f"The paper's experiment in scenario {caption(study.scenario)}"
    options = scenario_options(study.scenario, []) | {"days": days, "seed": seed}
    study.extras |= {"reproduces_paper": True, "title": title}
    study.extras["command"] = command_line("reproduce", options)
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
    study = experiment(scenario, days, seed, out if resume else None)
    return warn_of_failures(run_study(study, out, resume, force, workers, scheduler))
