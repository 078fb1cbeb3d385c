"""`yard train`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yard_cli import options as o
from yard_cli.terminal import announce_compiling, interruptible, progress, say

if TYPE_CHECKING:
    from yard_agents.training.runs import Run

_ALGORITHMS = (
    "From reward alone: row-ppo, maskable-ppo, dqn, sac or stock-ppo. From a planner: ppo or v1. "
    "To dispatch: ppo from reward alone, or imitation."
)


@o.reads_files
def command(
    context: typer.Context,
    out: Annotated[Path, o.option("DIR", "The agent's folder.")],
    task: Annotated[str, o.option("NAME", "level-1, or dispatch for job by job.")] = "level-1",
    algo: Annotated[
        str | None, o.option("NAME", f"{_ALGORITHMS}  [default: ppo; imitation]")
    ] = None,
    notice: o.Notice = None,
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
    **reading: Any,
) -> None:
    """Train an agent, for `yard benchmark --policies aw,DIR`."""
    from yard_agents.training import folders, session
    from yard_env.files.folders import check_resume

    session.need_torch()
    check_resume(out, resume, force)
    resumed = folders.stored_settings(out) if resume else None
    if resume and resumed is None:
        raise o.fail(f"{out} is not a folder of `yard train`: it has no training.json to resume.")
    options = o.chosen(context, resumed and session.stored_options(resumed))
    recipes = session.recipes(
        jobs=(log := o.job_log(options, options["scenario"], options["cranes"])),
        seed=o.whole_numbers(options["seed"], "--seed"),
        resumed=resumed,
        **{
            name: options[name]
            for name in ("algo", "scenario", "cranes", "steps", "task", "notice")
        },
    )
    if log and len(log.days) > 1:
        days = recipes[0].training_days
        say(f"Training on the log's first {days} day(s), and holding back {len(log.days) - days}.")
    announce_compiling()
    with interruptible(True), progress("Rounds") as show:

        def after_round(run: "Run", done: int, total: int) -> None:
            say(_standing(run, run.curve[-1]))
            show(done, total)

        runs = session.run_recipes(
            recipes, out, resume, force, workers, scheduler, options, after_round
        )
    for run in runs:
        print("Saved", _standing(run, run.best))


def _standing(run: "Run", point: dict[str, float]) -> str:
    """A line on how a run did in one round's validation."""
    line = (
        f"{run.folder}, step {point['steps']:,}: {point['mean_wait']:.2f} s on the validation "
        f"days, {point['against_aw']:+.1%} against AW"
    )
    if run.recipe.charges_more_than_waiting and "return" in point:
        line += f"; return {point['return']:.2f}, where AW's is {point['aw_return']:.2f}"
    return line
