"""From the arguments of `yard train` to its trainings, which are begun or resumed."""

import os
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from yard_agents import algorithms
from yard_agents.training import folders
from yard_agents.training.recipe import Recipe
from yard_agents.training.start import Start, check_start_survives, read_start
from yard_baselines.policies.scheme import DISPATCH, LEVEL_1
from yard_baselines.study.warming_up import compiled_meanwhile, needs_extended_build
from yard_baselines.study.workers import workers as pool_of
from yard_env import InputError, YardCraneEnv, read_job_log
from yard_env.base.vector import usable_cores
from yard_env.dispatch.task import checked_notice
from yard_env.errors import note, suggestion, warn, whole_number
from yard_env.files.folders import check_resume
from yard_env.scenarios import ScenarioLike, configure
from yard_env.workloads.job_log import JobLog

if TYPE_CHECKING:
    from yard_agents.training.progress import Training

LogLike = str | os.PathLike[str] | JobLog | None


def need_torch() -> None:
    """Raise an `InputError` unless the `train` extra is installed."""
    if not all(map(find_spec, ("torch", "stable_baselines3", "sb3_contrib", "tensorboard"))):
        raise InputError(
            'Training needs the train extra. In the clone, run: pip install -e ".[train]"'
        )


def stored_options(settings: dict[str, Any]) -> dict[str, Any]:
    """The options of `yard train` that resume a training, also one that Python began."""
    algorithm = algorithms.stored_in(settings)
    from_recipe = {
        "task": algorithm.task if algorithm else LEVEL_1,
        "scenario": settings.get("scenarios", ["paper"])[0],
        **{key: settings.get(key) for key in ("algo", "steps", "notice")},
    }
    return from_recipe | settings["options"] | {"seed": ",".join(map(str, settings["seeds"]))}


def _algorithm(task: str, name: str | None, resumed: dict[str, Any] | None) -> algorithms.Algorithm:
    """The algorithm that is asked for. A resumed training keeps the settings that it began with."""
    if task not in algorithms.DEFAULT:
        raise InputError(f"There is no task {task!r}. {suggestion(task, algorithms.DEFAULT)}")
    algorithm = algorithms.by_name(task, name) if name else algorithms.DEFAULT[task]
    earlier = algorithms.stored_in(resumed) if resumed else None
    return earlier if earlier and earlier.stored_name == algorithm.stored_name else algorithm


def _algorithm_of_start(start: Start, task: str | None, name: str | None) -> algorithms.Algorithm:
    """The starting agent's own algorithm, or an `InputError` if another is asked for."""
    own = start.agent.algorithm
    asked = _algorithm(own.task, name or own.name, None) if task in (None, own.task) else None
    if asked is None or asked.stored_name != own.stored_name:
        raise InputError(
            f"{start.name} goes on in its own algorithm, which is --task {own.task} --algo "
            f"{own.name}. Leave those options out."
        )
    return own


def recipes(
    algo: str | None,
    scenario: ScenarioLike,
    jobs: LogLike,
    cranes: int | None,
    steps: int | None,
    seed: int | Iterable[int],
    task: str | None = None,
    notice: float | None = None,
    resumed: dict[str, Any] | None = None,
    start: str | os.PathLike[str] | None = None,
) -> list[Recipe]:
    """Check `train`'s arguments, and give a recipe for each seed.

    `resumed` is the training.json of a training that goes on.
    """
    first = None if start is None else read_start(start)
    if first:
        algorithm = _algorithm_of_start(first, task, algo)
    else:
        algorithm = _algorithm(LEVEL_1 if task is None else task, algo, resumed)
    task, notice = algorithm.task, checked_notice(notice)
    if notice is not None and task != DISPATCH:
        raise InputError("--notice needs --task dispatch.")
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
    if first and task == LEVEL_1:
        first.agent(YardCraneEnv(scenario=loaded))  # This refuses a yard that it cannot play.
    usual_steps = (first and algorithm.steps_from_a_start) or algorithm.steps
    steps = usual_steps if steps is None else whole_number(steps, "steps", 1)
    planned = [
        Recipe((loaded,), algorithm, steps, one, log, notice=notice, start=first) for one in seeds
    ]
    if not algo and not resumed and not first:
        note(
            f"Without --algo, the agent imitates a planner. --algo "
            f"{algorithms.RECOMMENDED[task].name} learns from reward, and is the better choice."
        )
    if planned[0].charges_more_than_waiting and not algorithm.learns_further_charges:
        warn(
            "This algorithm learns to shorten the waiting alone. The further charges under "
            "[reward] only decide which round is kept."
        )
    return planned


def train_recipes(
    planned: list[Recipe],
    out: Path,
    resume: bool,
    force: bool,
    workers: int | None,
    scheduler: str | None,
    options: dict[str, Any],
    after_round: Callable[["Training", int, int], None] = lambda training, done, total: None,
) -> list["Training"]:
    """Start or resume the training of each recipe, and finish them all.

    `after_round` gets the training that has finished a round, the number of rounds that all the
    trainings have finished, and the number that they have in all.
    """
    check_resume(out, resume, force)
    if start := planned[0].start:
        check_start_survives(start, out)
        options = options | {"start": start.source}
    homes = folders.folders_for(planned, out, resume, force)
    extended = needs_extended_build(planned[0].scenarios[0])
    with compiled_meanwhile([] if scheduler else ["aw"], extended):  # Importing torch is slow.
        from yard_agents.training.progress import Training, train_all

        total = sum(len(recipe.rounds()) for recipe in planned)
    trainings = list(map(Training, planned, homes))
    resumed = [one for one in trainings if resume and (one.folder / "training.json").exists()]

    def report(training: Training) -> None:
        after_round(training, sum(len(one.curve) for one in trainings), total)

    with pool_of(workers, scheduler, min(usable_cores(), len(trainings))) as pool:
        for training in resumed:  # These go first, since any of them may be refused.
            training.resume()
        if force:
            folders.remove_other_trainings(out, homes)
        for training in (one for one in trainings if one not in resumed):
            training.start(options, force)
        train_all(trainings, pool, report)
    return trainings


def train(
    out: str | os.PathLike[str],
    *,
    task: str | None = None,
    algo: str | None = None,
    start: str | os.PathLike[str] | None = None,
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
        task: "level-1", which is the default, or "dispatch" to decide job by job.
        algo: The algorithm, from those that `yard train --help` lists. The default imitates a
            planner. The better choice is "row-ppo", or "ppo" for a dispatcher.
        start: A shipped agent's name, such as "agent-v2", or a training's folder. Training goes on
            from that agent, in its own task and algorithm. What is saved is never worse on the
            validation days than the start.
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
            training.
    """
    need_torch()
    resumed = folders.stored_settings(Path(out)) if resume else None
    planned = recipes(algo, scenario, jobs, cranes, steps, seed, task, notice, resumed, start)
    options = {"jobs": os.fspath(jobs)} if isinstance(jobs, str | os.PathLike) else {}
    trainings = train_recipes(planned, Path(out), resume, force, workers, scheduler, options)
    return [training.folder for training in trainings]
