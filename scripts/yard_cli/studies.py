"""What `yard benchmark` and `yard reproduce` share: plan, run, save and present."""

from pathlib import Path
from typing import Any

import typer

from yard_agents.agent import Agent
from yard_baselines.study import benchmarking, run_folder
from yard_baselines.study.benchmarking import Study
from yard_baselines.study.results import Results
from yard_cli import options as shared
from yard_cli.policies import resolve
from yard_cli.terminal import announce_compiling, interruptible, progress, say
from yard_env import InputError
from yard_env.errors import warn
from yard_env.files.writing import refuse_earlier
from yard_env.scenarios import configure
from yard_env.workloads.job_log import JobLog, digest

_FAILURES_SHOWN = 3  # of each policy


def stored_options(context: typer.Context) -> shared.Options:
    """The command's options, with those of the run that it resumes."""
    out, resume = context.params["out"], context.params["resume"]
    shared.check_resume(out, resume, context.params["force"])
    if out and not resume:
        earlier = refuse_earlier(
            Path(out), run_folder.FILES, context.params["force"], " or --resume"
        )
        shared.spare_inputs(earlier, context.params)
    return shared.chosen(
        context, run_folder.read_settings(Path(out))["options"] if resume else None
    )


def planned(options: shared.Options, travels: bool) -> Study:
    announce_compiling()
    named = [resolve(text, travels) for text in options["policies"].split(",")]
    if len(dict(named)) < len(named):
        raise InputError(f"A policy is given twice in {options['policies']!r}.")
    sizes = (
        [None] if options["cranes"] is None else shared.whole_numbers(options["cranes"], "--cranes")
    )
    fleets = [configure(options["scenario"], size) for size in sizes]
    log = shared.job_log(options, fleets[0]) if "jobs" in options else None
    study = benchmarking.plan(
        dict(named), fleets, log, options["days"], options["seed"], options["reference"]
    )
    agents = {name: one.factory for name, one in named if isinstance(one.factory, Agent)}
    study.extras["agents"] = {name: agent.digest() for name, agent in agents.items()}
    if log:
        study.extras["title"] = f"Job log {Path(options['jobs']).name} in scenario {fleets[0].name}"
        for name, agent in agents.items():
            _warn_if_seen(name, agent.about.get("job_log"), log, study.seeds)
    return study


def _warn_if_seen(name: str, trained_on: Any, log: JobLog, seeds: range) -> None:
    if trained_on and trained_on["digest"] == digest(log):
        seen, days = trained_on["training_days"], len(log.days)
        if any(seed % days < seen for seed in seeds):
            held_back = f" The others are --seed {seen} --days {days - seen}." * (seen < days)
            warn(f"{name} was trained on the first {seen} day(s) of this log.{held_back}")


def carried_out(context: typer.Context, study: Study, options: shared.Options) -> Results:
    params, out = context.params, context.params["out"] and Path(context.params["out"])
    command = shared.command_line(context.info_name or "", options | {"days": len(study.seeds)})
    settings = study.settings() | {"command": command, "options": options}
    with (
        interruptible(bool(out)),
        benchmarking.pool_for(study, params["workers"], params["scheduler"]) as pool,
    ):
        results = Results(settings)
        if out and params["resume"]:
            results = run_folder.resume(out, settings)
        elif out:
            results = run_folder.start(out, settings, study.fleets[0], params["force"])
        with progress("Days", study.episodes, len(results.days)) as advance:
            benchmarking.run(study, results, pool, out, advance)
    return results


def conclude(results: Results, out: Path | None) -> None:
    """Write the report, and say what went wrong."""
    if out:
        from yard_baselines.report import write_report

        write_report(out, results)
        say(f"Saved {out / 'days.csv'} and {out / 'report.html'}.")
    for policy in results.settings["policies"]:
        failures = [failure for failure in results.failures if failure.policy == policy]
        for failure in failures[:_FAILURES_SHOWN]:
            say(str(failure))
        if len(failures) > _FAILURES_SHOWN:
            say(f"Policy {policy} failed on {len(failures) - _FAILURES_SHOWN} more day(s).")
    if results.failures:
        raise typer.Exit(1)
