"""From the settings of `yard train` to its runs, begun or resumed, and trained to their ends."""

import os
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from yard_agents.agent import (
    ALGORITHMS,
    DISPATCH_ALGORITHM,
    DISPATCH_PPO,
    DISPATCHERS,
    JOBS_ALGORITHM,
)
from yard_agents.training import folders
from yard_agents.training.recipe import TUNED_STEPS, UNTUNED_STEPS, Recipe
from yard_baselines.policies.scheme import DISPATCH, LEVEL_1
from yard_baselines.study.workers import workers as pool_of
from yard_env import InputError, read_job_log
from yard_env.base.vector import usable_cores
from yard_env.dispatch.task import checked_notice
from yard_env.errors import suggestion, warn, whole_number
from yard_env.files.folders import check_resume
from yard_env.scenarios import ScenarioLike, configure
from yard_env.workloads.job_log import JobLog

if TYPE_CHECKING:
    from yard_agents.training.runs import Run

LogLike = str | os.PathLike[str] | JobLog | None


def need_torch() -> None:
    """Raise an `InputError` unless the `train` extra is installed."""
    if not all(map(find_spec, ("torch", "stable_baselines3", "sb3_contrib", "tensorboard"))):
        raise InputError(
            'Training needs the train extra. In the clone, run: pip install -e ".[train]"'
        )


def stored_options(settings: dict[str, Any]) -> dict[str, Any]:
    """The options of `yard train` that resume a training, also one that Python began."""
    from_recipe = {
        "task": DISPATCH if settings.get("algo") in DISPATCHERS else LEVEL_1,
        "scenario": settings.get("scenarios", ["paper"])[0],
        **{key: settings.get(key) for key in ("algo", "steps", "notice")},
    }
    return from_recipe | settings["options"] | {"seed": ",".join(map(str, settings["seeds"]))}


def _algorithm(task: str, algo: str | None, notice: float | None) -> str:
    """The algorithm's name in our spelling, or the task's default one."""
    if task not in (LEVEL_1, DISPATCH):
        raise InputError(f"There is no task {task!r}. {suggestion(task, (LEVEL_1, DISPATCH))}")
    algo = algo or (DISPATCH_ALGORITHM if task == DISPATCH else "ppo")
    algo = algo.lower().replace("_", "-").replace("maskableppo", "maskable-ppo")
    algo = DISPATCH_PPO if (task, algo) == (DISPATCH, "ppo") else algo
    if (task == DISPATCH) != (algo in DISPATCHERS):
        raise InputError(
            f"--task dispatch takes --algo ppo or {DISPATCH_ALGORITHM}, and the latter needs that "
            "task. For another algorithm, train on YardDispatch-v0 with your own library, and "
            "benchmark the result."
        )
    if algo not in (*ALGORITHMS, *DISPATCHERS):
        raise InputError(f"Unknown algorithm {algo!r}. {suggestion(algo, ALGORITHMS)}")
    if notice is not None and task != DISPATCH:
        raise InputError("--notice needs --task dispatch.")
    return algo


def recipes(
    algo: str | None,
    scenario: ScenarioLike,
    jobs: LogLike,
    cranes: int | None,
    steps: int | None,
    seed: int | Iterable[int],
    task: str = LEVEL_1,
    notice: float | None = None,
    resumed: dict[str, Any] | None = None,
) -> list[Recipe]:
    """Check `train`'s arguments, and give a recipe for each seed.

    `resumed` is the training.json of a run that goes on. That run keeps the settings it began with.
    """
    algo, notice = _algorithm(task, algo, notice), checked_notice(notice)
    seeds = [whole_number(one, "seed") for one in (seed if isinstance(seed, Iterable) else [seed])]
    if not seeds or max(seeds) >= 2**32 or len(set(seeds)) < len(seeds):
        raise InputError("--seed takes different numbers, from 0 to 2**32 − 1.")
    loaded = configure(scenario, cranes)
    if loaded.yard.rows < 2 and task == LEVEL_1:
        raise InputError("With one row there is nothing to learn: no crane can move.")
    log = read_job_log(jobs, loaded) if isinstance(jobs, str | os.PathLike) else jobs
    if not isinstance(log, JobLog | None):
        raise InputError("Training takes a job log's path, or what read_job_log returns.")
    if log and len(log.days) == 1:
        warn("The log has one day, so none is held back: validation is on the training day.")
    tuned = algo in TUNED_STEPS and (not resumed or resumed.get("tuned", False))
    usual = (TUNED_STEPS if tuned else UNTUNED_STEPS).get(algo, 1)
    steps = usual if steps is None else whole_number(steps, "steps", 1)
    found = [Recipe((loaded,), algo, steps, one, log, notice=notice, tuned=tuned) for one in seeds]
    if found[0].charges_more_than_waiting and algo in (JOBS_ALGORITHM, *DISPATCHERS):
        warn(
            "This algorithm learns to shorten the waiting alone. The further charges under "
            "[reward] only decide which round is kept."
        )
    return found


def run_recipes(
    planned: list[Recipe],
    out: Path,
    resume: bool,
    force: bool,
    workers: int | None,
    scheduler: str | None,
    options: dict[str, Any],
    after_round: Callable[["Run", int, int], None] = lambda run, done, total: None,
) -> list["Run"]:
    """Start or resume a run of each recipe, and train them all.

    `after_round` gets the run, and how many rounds of all runs are done and of how many.
    """
    from yard_agents.training.runs import Run, train

    check_resume(out, resume, force)
    homes = folders.folders_for(planned, out, resume, force)
    runs = [Run(recipe, home) for recipe, home in zip(planned, homes, strict=True)]
    resumed = [run for run in runs if resume and (run.folder / "training.json").exists()]
    total = sum(len(recipe.rounds()) for recipe in planned)
    with pool_of(workers, scheduler, min(usable_cores(), len(runs))) as pool:
        for run in resumed:  # These go first, since any of them may be refused.
            run.resume()
        if force:
            folders.remove_other_trainings(out, homes)
        for run in (one for one in runs if one not in resumed):
            run.start(options, force)
        train(runs, pool, lambda run: after_round(run, sum(len(r.curve) for r in runs), total))
    return runs


def train(
    out: str | os.PathLike[str],
    *,
    task: str = LEVEL_1,
    algo: str | None = None,
    notice: float | None = None,
    scenario: ScenarioLike = "paper",
    jobs: LogLike = None,
    cranes: int | None = None,
    steps: int | None = None,
    seed: int | Iterable[int] = 0,
    resume: bool = False,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[Path]:
    """Train an agent, as `yard train` does.

    Args:
        out: The folder for the agent, its learning curve and its checkpoint.
        task: "level-1", or "dispatch" to decide job by job.
        algo: The algorithm. "row-ppo", "maskable-ppo", "dqn", "sac" and "stock-ppo" learn from
            reward alone. "ppo", the default, and "v1" imitate a planner. To dispatch, "ppo" learns
            from reward alone, and "imitation", the default, from a planner.
        notice: That of `YardDispatch-v0`, in seconds.
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path, or what `read_job_log` returns. Its last fifth validates.
        cranes: The number of cranes, in place of the scenario's.
        steps: How long to train. By default a few minutes' worth for the algorithm.
        seed: The training seed, or several to train an agent with each.
        resume: Keep what is already in `out`, and finish the rest.
        force: Replace earlier results in `out`.
        workers: How many processes to use. By default all cores, where that pays. It never changes
            a result.
        scheduler: The address of a Dask cluster to run on instead.

    Returns:
        Each agent's folder: `out`, or `out/seed-N` for several seeds.

    Raises:
        InputError: If the `train` extra is missing, an argument is bad, or `out` holds an earlier
            run.
    """
    need_torch()
    resumed = folders.stored_settings(Path(out)) if resume else None
    planned = recipes(algo, scenario, jobs, cranes, steps, seed, task, notice, resumed)
    options = {"jobs": os.fspath(jobs)} if isinstance(jobs, str | os.PathLike) else {}
    runs = run_recipes(planned, Path(out), resume, force, workers, scheduler, options)
    return [run.folder for run in runs]
