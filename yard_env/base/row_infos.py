"""The last info of a row in the PettingZoo envs, in a form that TorchRL can read too.

TorchRL's PettingZoo wrapper turns each of an info's `items()` into a tensor, and fails on any that
`reset` did not give. The `summary` is a dict, and comes only with an episode's last step.
"""

import sys
from typing import Any


class _InfoForTorchRL(dict[str, Any]):
    """An info whose `items()` leave out the summary. `info["summary"]` still gives it."""

    def items(self) -> Any:
        return {key: self[key] for key in self if key != "summary"}.items()

    def __reduce__(self) -> Any:
        return type(self), ({key: self[key] for key in self},)


def with_summary(info: dict[str, Any], summary: dict[str, Any]) -> dict[str, Any]:
    """A row's info with a copy of the summary. It is a plain dict unless TorchRL is in use."""
    info = info | {"summary": dict(summary)}
    return _InfoForTorchRL(info) if "torchrl.envs.libs.pettingzoo" in sys.modules else info
