"""The `yard` command. A subcommand imports its machinery when it runs, which keeps help quick."""

import atexit
import gc
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from typing import Annotated

import typer

from yard_cli import (
    benchmark,
    check,
    compile,
    import_calls,
    import_log,
    replay,
    report,
    reproduce,
    scenarios,
    simulate,
    train,
)
from yard_cli.terminal import Forgiving, say, show_warning

__all__ = ["main"]

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
_COMMANDS = benchmark, replay, simulate, reproduce, train, check, report, scenarios
for _module in (*_COMMANDS, import_log, import_calls, compile):
    _name = _module.__name__.partition(".")[2].replace("_", "-")
    app.command(_name, cls=getattr(_module, "Command", None))(_module.command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"yard-env {version('yard-env')}")
        raise typer.Exit


@app.callback()
def _yard(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Simulate a container yard, and compare ways to deploy its cranes."""


def main(arguments: list[str] | None = None) -> None:
    """Run the `yard` command.

    Args:
        arguments: The words after `yard`. By default those of this process.

    Raises:
        SystemExit: Always. The code is 0, or 2 on bad input, 1 if a policy or a worker fails, and
            130 on Ctrl-C.
    """
    if arguments is None:  # The process is the command's own.
        # torch and numba bring a million objects that stay. Searching them for garbage as often as
        # Python does by default, and once more at the exit, takes some seconds.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    out, err = Forgiving(sys.stdout), Forgiving(sys.stderr)
    with warnings.catch_warnings(), redirect_stdout(out), redirect_stderr(err):
        warnings.showwarning = show_warning
        try:
            app(arguments, prog_name="yard")
        except ValueError as error:
            from yard_env import InputError

            if not isinstance(error, InputError):
                raise
            say(f"Error: {error}")
            sys.exit(2)
        finally:
            out.flush()
