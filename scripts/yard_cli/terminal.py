"""What the commands print. Results go to standard output, and all else to standard error."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from yard_baselines.tables import Table


class Forgiving:
    """A stream whose reader may leave, as `head` does, or whose code page may lack a character."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._try(self._stream.write, text)
        except UnicodeEncodeError:
            from yard_baselines.tables import encodable

            self._try(self._stream.write, encodable(text, self._stream))
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, action: Callable[..., Any], *arguments: Any) -> None:
        try:
            action(*arguments)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports the second.
                raise
            with open(os.devnull, "w") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def say(text: str) -> None:
    """Print a message that is no result."""
    print(text, file=sys.stderr, flush=True)


def show_warning(message: Warning | str, *args: Any, **kwargs: Any) -> None:
    """Print a warning as one plain line, in place of `warnings.showwarning`."""
    say(f"Warning: {message}")


def show_table(table: "Table") -> None:
    """Print a table of results."""
    import rich.box
    import rich.console
    import rich.table

    from yard_baselines.tables import encodable, printable

    def plain(cells: Any) -> list[str]:
        return [encodable(printable(cell), sys.stdout) for cell in cells]

    # No terminal is too narrow: a number that wraps can be read, and one that is cut cannot.
    console = rich.console.Console(markup=False, emoji=False, highlight=False, width=10_000)
    grid = rich.table.Table(
        box=rich.box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0)
    )
    for index, header in enumerate(plain(table.header)):
        grid.add_column(header, justify="left" if index < table.labels else "right")
    for row in table.rows:
        grid.add_row(*plain(row))
    console.print(*plain([table.title]), style="bold")
    console.print(grid, "")
    for note in plain(table.notes):
        console.print(note)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar that appears when it is first told how much is done, and of how much."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
    task = bar.add_task(label)

    def show(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def interruptible(saved: bool) -> Iterator[None]:
    """End on Ctrl-C or on a lost worker with a word on how to go on."""
    from yard_baselines.study.workers import WorkerLost

    advice = "Add --resume to go on." if saved else "With --out, the work can be resumed."
    try:
        yield
    except KeyboardInterrupt:
        say(f"Interrupted. {advice}")
        raise typer.Exit(130) from None
    except WorkerLost as error:
        say(f"Error: {error} {advice}")
        raise typer.Exit(1) from None


def announce_compiling() -> None:
    """From now on, show what is being compiled, and how far that has got."""
    from yard_env.compile_progress import report_compiling

    report_compiling()
