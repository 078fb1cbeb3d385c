"""What `yard benchmark` and `yard reproduce` share: stored options, progress and last words."""

from pathlib import Path

import typer

from yard_baselines.study import benchmarking, run_folder
from yard_baselines.study.design import Study
from yard_baselines.study.results import Results
from yard_cli import options as shared
from yard_cli.terminal import announce_compiling, interruptible, progress, say
from yard_env.files.writing import check_resume

_FAILURES_SHOWN = 3  # of each policy


def stored_options(context: typer.Context) -> shared.Options:
    """The command's options, with those of the run that it resumes."""
    announce_compiling()
    out, resume, force = (context.params[name] for name in ("out", "resume", "force"))
    check_resume(out, resume, force and resume)
    if out and not resume:
        run_folder.check_free(Path(out), force, [])
    return shared.chosen(
        context, run_folder.read_settings(Path(out))["options"] if resume else None
    )


def carried_out(context: typer.Context, study: Study, options: shared.Options) -> Results:
    days = {"days": len(study.seeds), "seed": study.seeds.start}
    command = shared.command_line(context.info_name or "", options | days)
    study.extras |= {"command": command, "options": options}
    if any(scheme.training and scheme.training.pickled for *_, scheme in study.schemes()):
        say("Stable-Baselines3's files are pickles, which can run code. Use only ones you trust.")
    how = {name: context.params[name] for name in shared.NO_PART_OF_A_RESULT}
    with interruptible(bool(how["out"])), progress("Days") as show:
        return benchmarking.carry_out(study, progress=show, **how)


def conclude(results: Results, out: Path | None) -> None:
    """Say where the results are, and what went wrong."""
    if out:
        say(f"Saved {out / 'days.csv'} and {out / 'report.html'}.")
    for policy in results.settings["policies"]:
        failures = [failure for failure in results.failures if failure.policy == policy]
        for failure in failures[:_FAILURES_SHOWN]:
            say(str(failure))
        if len(failures) > _FAILURES_SHOWN:
            say(f"Policy {policy} failed on {len(failures) - _FAILURES_SHOWN} more day(s).")
    if results.failures:
        raise typer.Exit(1)
