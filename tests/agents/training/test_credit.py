"""How the learners from reward credit an action, against sums that are written out."""

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="needs the train extra")

from yard_agents.any_yard.rollout import advantages  # noqa: E402
from yard_agents.dispatcher.envs import Steps  # noqa: E402
from yard_agents.dispatcher.job_learning import excess_costs  # noqa: E402


def test_a_choice_is_charged_its_own_rows_waiting_until_that_rows_next_choice():
    """Rows 0, 1, 0 and 0 decide, a handling time apart. Row 1's waiting is far longer."""
    rows, waits = np.array([[0], [1], [0], [0]]), np.array([[[n, 1e3]] for n in (1.0, 2, 4, 8)])
    steps = Steps(rows, None, np.ones((4, 1)), waits, np.zeros((4, 1), bool))
    found = excess_costs(steps, np.array([[10.0], [20], [30], [40]]))[:, 0]
    discount, trace = np.exp(-1 / 5), np.exp(-1 / 3)
    third = discount**0.5 * 4 + discount * 40 - 30
    first = discount**0.5 * 1 + discount**1.5 * 2 + discount**2 * 30 - 10
    assert found[[0, 2]] == pytest.approx([first + (discount * trace) ** 2 * third, third])
    assert np.isnan(found[[1, 3]]).all()
    steps.day_ended[1] = True  # Another day begins, so the first choice is never closed.
    assert np.isnan(excess_costs(steps, np.ones((4, 1)))[0, 0])


def test_a_windows_advantage_is_the_discounted_sum_of_the_later_errors():
    rewards, values = torch.tensor([1.0, 2, 4]), torch.tensor([3.0, 5, 7])
    errors = [1 + 0.8 * 5 - 3, 2 + 0.8 * 7 - 5, 4 - 7]
    sums = [sum((0.8 * 0.25) ** n * e for n, e in enumerate(errors[at:])) for at in range(3)]
    assert advantages(rewards, values, 1).tolist() == pytest.approx(sums, rel=1e-5)
