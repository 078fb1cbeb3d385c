"""The paired reward, which takes the luck of the day's jobs out of what an agent learns from.

The envs of a *group* play the same days, and each takes its own actions. How well they all do is
mostly luck. How well one does beside the others is due to its actions.
"""

from typing import Any

GROUP = 4  # envs that play the same days


def paired(values: Any) -> Any:
    """Subtract from each value the mean of the others along the last axis, in numpy or in torch.

    That mean does not depend on the env's own actions, so the best policy stays the same. Unlike a
    twin yard that never moves a crane, a group costs no extra steps, and still serves as a measure
    where staying is hopeless.
    """
    return values - (values.sum(-1)[..., None] - values) / (values.shape[-1] - 1)
