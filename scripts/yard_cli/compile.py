"""`yard compile`."""

from yard_cli.terminal import announce_compiling


def command() -> None:
    """Compile everything ahead of time, for a container image or a cluster."""
    from os.path import commonpath

    from yard_baselines import compile_all

    announce_compiling()
    print(f"Everything is compiled, and is cached below {commonpath(compile_all())}.")
