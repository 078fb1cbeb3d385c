"""`yard train`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
import typer.core

from yard_cli import options as o
from yard_cli.terminal import announce_compiling, interruptible, progress, say

if TYPE_CHECKING:
    from yard_agents.training.progress import Training


class Command(typer.core.TyperCommand):
    """Ends the help with the algorithms. They are imported only then, to keep other help quick."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from yard_agents.algorithms import ALGORITHMS, DEFAULT

        for task, default in DEFAULT.items():
            with formatter.section(f"Algorithms for --task {task} (default: {default.name})"):
                offered = (one for one in ALGORITHMS if one.task == task)
                formatter.write_dl([(a.name, f"{a.help}  [{a.steps:,} steps]") for a in offered])


@o.reads_files
def command(
    context: typer.Context,
    out: Annotated[Path, o.option("DIR", "The agent's folder.")],
    task: Annotated[
        str | None, o.option("NAME", "level-1, or dispatch for job by job. [default: level-1]")
    ] = None,
    algo: Annotated[
        str | None, o.option("NAME", "One of the algorithms that end this command's help.")
    ] = None,
    start: Annotated[
        str | None,
        o.option("AGENT", "Go on from a shipped agent, such as agent-v2, or from a folder."),
    ] = None,
    notice: o.Notice = None,
    cranes: o.Cranes = None,
    scenario: o.Scenario = "paper",
    set: o.Set = None,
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
    changed = o.scenario_of(options)
    recipes = session.recipes(
        scenario=changed,
        jobs=(log := o.job_log(options, changed, options["cranes"])),
        seed=o.whole_numbers(options["seed"], "--seed"),
        resumed=resumed,
        **{name: options[name] for name in ("algo", "cranes", "steps", "task", "notice", "start")},
    )
    if log and len(log.days) > 1:
        days = recipes[0].training_days
        say(f"Training on the log's first {days} day(s), and holding back {len(log.days) - days}.")
    announce_compiling()
    with interruptible(True), progress("Rounds") as show:

        def after_round(training: "Training", done: int, total: int) -> None:
            say(_standing(training, training.curve[-1]))
            show(done, total)

        trainings = session.train_recipes(
            recipes, out, resume, force, workers, scheduler, options, after_round
        )
    for training in trainings:
        print("Saved", _standing(training, training.best))


def _standing(training: "Training", point: dict[str, float]) -> str:
    """A line on how a training did in one round's validation."""
    line = (
        f"{training.folder}, step {point['steps']:,}: {point['mean_wait']:.2f} s on the "
        f"validation days, {point['against_aw']:+.1%} waiting against AW"
    )
    if training.recipe.charges_more_than_waiting and "return" in point:
        line += f"; return {point['return']:.2f}, where AW's is {point['aw_return']:.2f}"
    return line
