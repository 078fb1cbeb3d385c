"""What `yard benchmark` and `yard reproduce` share: stored options, progress and last words."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from yard_baselines.study import benchmarking, run_folder
from yard_baselines.study.design import Study
from yard_baselines.study.results import Results
from yard_baselines.study.suites import running
from yard_baselines.study.suites.scores import SuiteResults, remarks, score_table
from yard_cli import options as shared
from yard_cli.terminal import announce_compiling, interruptible, progress, say, show_table
from yard_env.files.folders import check_resume

_FAILURES_SHOWN = 3  # of each policy


def stored_options(context: typer.Context) -> shared.Options:
    """The command's options, with those of the benchmark that it resumes."""
    announce_compiling()
    out, resume, force = (context.params[name] for name in ("out", "resume", "force"))
    check_resume(out, resume, force and resume)
    if out and not resume:
        run_folder.check_free(Path(out), force, [])
    return shared.chosen(
        context, run_folder.read_settings(Path(out))["options"] if resume else None
    )


@contextmanager
def _playing(context: typer.Context, studies: Iterable[Study]) -> Iterator[dict[str, Any]]:
    """Show progress and handle Ctrl-C meanwhile. Gives the arguments that say how to play."""
    schemes = [scheme for study in studies for *_, scheme in study.schemes()]
    if any(scheme.training and scheme.training.pickled for scheme in schemes):
        say("Stable-Baselines3's files are pickles, which can run code. Use only ones you trust.")
    how = {name: context.params[name] for name in shared.NO_PART_OF_A_RESULT}
    with interruptible(bool(how["out"])), progress("Days") as show:
        yield how | {"progress": show}


def run_with_progress(context: typer.Context, study: Study, options: shared.Options) -> Results:
    """Play a study, and store the options that resume it."""
    study.extras["options"] = options
    with _playing(context, [study]) as how:
        return benchmarking.run_study(study, **how)


def score(context: typer.Context, options: shared.Options, wrappers: dict[str, list[str]]) -> None:
    """Run `yard benchmark --suite`."""
    own = {name: options[name] for name in ("suite", "policies", "wrapper")}
    typed = (name for name in options.keys() - own if shared.was_typed(context, name))
    running.refuse_settings(**{name.replace("_", "-"): True for name in sorted(typed)})
    studies, settings, copies = running.design_suite(
        options["suite"], options["policies"], wrappers
    )
    settings["options"] = own
    with _playing(context, studies.values()) as how:
        results = running.run_suite(studies, settings, copies, **how)
    show_scores(results)
    conclude(results, how["out"] and Path(how["out"]))
    if any(one["score"] is None for one in results.scores.values()):
        raise typer.Exit(1)


def show_scores(results: SuiteResults) -> None:
    """Print a suite's table, and why any score is partial or missing."""
    show_table(score_table(results))
    for remark in remarks(results):
        say(remark)


def conclude(results: Results | SuiteResults, out: Path | None) -> None:
    """Say where the results are, and what went wrong."""
    if out:
        first = "suite.json" if isinstance(results, SuiteResults) else "days.csv"
        say(f"Saved {out / first} and {out / 'report.html'}.")
    for policy in results.settings["policies"]:
        failures = [failure for failure in results.failures if failure.policy == policy]
        for failure in failures[:_FAILURES_SHOWN]:
            say(str(failure))
        if len(failures) > _FAILURES_SHOWN:
            say(f"Policy {policy} failed on {len(failures) - _FAILURES_SHOWN} more day(s).")
    if results.failures:
        raise typer.Exit(1)
