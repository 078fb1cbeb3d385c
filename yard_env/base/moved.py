"""Keeping the paths at which earlier releases defined their public names.

A pickle names a function or a class by the module that defines it, wherever it was imported from.
So a saved model whose own code uses `yard_env.decode` names the module that held it then.
"""

import sys
from collections.abc import Mapping


def keep_old_paths(moved: Mapping[str, str]) -> None:
    """Make each old module path import the module of its new path, which must be loaded."""
    for old, new in moved.items():
        package, _, name = old.rpartition(".")
        sys.modules[old] = sys.modules[new]
        setattr(sys.modules[package], name, sys.modules[new])
