"""`yard train`."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yard_cli import options as o
from yard_cli.terminal import announce_compiling, interruptible, progress, say

if TYPE_CHECKING:
    from yard_agents.training.recipe import Recipe
    from yard_agents.training.runs import Run

_ALGORITHMS = "ppo (the best recipe), stock-ppo, maskable-ppo, dqn or sac."


def command(
    context: typer.Context,
    out: Annotated[Path, o.option("DIR", "The agent's folder.")],
    algo: Annotated[str, o.option("NAME", _ALGORITHMS)] = "ppo",
    cranes: o.Cranes = None,
    scenario: o.Scenario = "paper",
    steps: Annotated[
        int | None, o.option("N", "[default: by algorithm, a few minutes' worth]", min=1, max=10**9)
    ] = None,
    seed: Annotated[str, o.option("N[,N]", "Several train an agent each, in DIR/seed-N.")] = "0",
    force: o.Force = False,
    resume: o.Resume = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    jobs: o.Jobs = None,
    column: o.Column = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    time_unit: o.TimeUnit = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
) -> None:
    """Train an agent, for `yard benchmark --policies aw,DIR`."""
    if not all(map(find_spec, ("torch", "stable_baselines3", "sb3_contrib", "tensorboard"))):
        raise o.fail('Training needs the train extra. In the clone, run: pip install -e ".[train]"')
    from yard_agents.training import runs as training
    from yard_baselines.study.workers import workers as pool_of
    from yard_env.files.writing import refuse_earlier
    from yard_env.vector import cores

    o.check_resume(out, resume, force)
    earlier = [*out.glob("training.json"), *sorted(out.glob("seed-*/training.json")), out / "none"]
    options = o.chosen(
        context, training.read_settings(earlier[0].parent)["options"] if resume else None
    )
    recipes = _recipes(options)
    runs = [training.Run(r, out / f"seed-{r.seed}" if len(recipes) > 1 else out) for r in recipes]
    for run in runs:
        refuse_earlier(run.folder, training.FILES, force or resume, " or --resume")
    announce_compiling()
    with interruptible(True), pool_of(workers or min(cores(), len(runs)), scheduler) as pool:
        for run in runs:
            if resume and (run.folder / "training.json").exists():
                run.resume()
            else:
                run.start(options, force)
        total = sum(len(recipe.rounds()) for recipe in recipes)
        with progress("Rounds", total, sum(len(run.curve) for run in runs)) as advance:

            def after_round(run: "Run") -> None:
                say(_standing(run, run.curve[-1]))
                advance(1)

            training.train(runs, pool, after_round)
    for run in runs:
        print("Saved", _standing(run, min(run.curve, key=lambda point: point["against_aw"])))


def _standing(run: "Run", point: dict[str, float]) -> str:
    return (
        f"{run.folder}, step {point['steps']:,}: {point['mean_wait']:.2f} s on the validation "
        f"days, {point['against_aw']:+.1%} against AW"
    )


def _recipes(options: o.Options) -> list["Recipe"]:
    from yard_agents.training.recipe import DEFAULT_STEPS, Recipe
    from yard_env.errors import warn
    from yard_env.scenarios import configure

    seeds = o.whole_numbers(options["seed"], "--seed")
    if max(seeds) >= 2**32 or len(set(seeds)) < len(seeds):
        raise o.fail("--seed takes different numbers, from 0 to 2**32 − 1.")
    scenario = configure(options["scenario"], options["cranes"])
    algo = options["algo"].lower().replace("_", "-").replace("maskableppo", "maskable-ppo")
    steps, log = options["steps"] or DEFAULT_STEPS.get(algo, 1), o.job_log(options, scenario)
    recipes = [Recipe((scenario,), algo, steps, seed, log) for seed in seeds]
    if scenario.yard.rows < 2:
        raise o.fail("With one row there is nothing to learn: no crane can move.")
    if log and len(log.days) == 1:
        warn("The log has one day, so none is held back: validation is on the training day.")
    elif log:
        days = recipes[0].training_days
        say(f"Training on the log's first {days} day(s), and holding back {len(log.days) - days}.")
    return recipes
