"""What the commands print. Results go to standard output, and all else to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from yard_baselines.tables import Table

_PLAIN = str.maketrans({"−": "-", "–": "-", "±": "+-", "×": "x"})


def _encodable(text: str, stream: Any) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    if encoding.lower().startswith("utf"):
        return text
    return text.translate(_PLAIN).encode(encoding, "backslashreplace").decode(encoding)


def say(text: str) -> None:
    print(_encodable(text, sys.stderr), file=sys.stderr, flush=True)


def show_warning(message: Warning | str, *args: Any, **kwargs: Any) -> None:
    say(f"Warning: {message}")


def show_table(table: "Table") -> None:
    import rich.box
    import rich.console
    import rich.table

    from yard_baselines.tables import printable

    def plain(cells: Any) -> list[str]:
        return [_encodable(printable(cell), sys.stdout) for cell in cells]

    # No terminal is too narrow: a figure that wraps can be read, and one that is cut cannot.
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


@contextmanager
def progress(label: str, total: int, done: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total, completed=done)
        yield lambda count: bar.advance(task, count)


@contextmanager
def interruptible(saved: bool) -> Iterator[None]:
    """End on Ctrl-C or on a lost worker with a word on how to go on."""
    from yard_baselines.study.workers import WorkerLost

    advice = "Add --resume to go on." if saved else "With --out, a run can be resumed."
    try:
        yield
    except KeyboardInterrupt:
        say(f"Interrupted. {advice}")
        raise typer.Exit(130) from None
    except WorkerLost as error:
        say(f"Error: {error} {advice}")
        raise typer.Exit(1) from None


@cache
def announce_compiling() -> None:
    """From now on, say so if the simulator is not in numba's cache."""
    from numba.core import event

    class Notice(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                say("Compiling the simulator. That takes up to a minute, the first time only.")
            self.said = True

        def on_end(self, _: Any) -> None:
            return

    event.register("numba:compile", Notice())
