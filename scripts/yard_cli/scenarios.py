"""`yard scenarios`."""

from typing import Annotated

import typer


def command(
    name: Annotated[str | None, typer.Argument(help="Print this one's TOML file.")] = None,
) -> None:
    """List the built-in scenarios, or print one to start your own from."""
    from yard_env.scenarios import BUILT_IN, built_in_text

    if name is not None:
        print(built_in_text(name), end="")
        return
    for known in BUILT_IN:
        print(f"{known:<14}{built_in_text(known).splitlines()[0].removeprefix('# ')}")
