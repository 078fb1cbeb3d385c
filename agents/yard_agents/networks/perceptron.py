"""Stable-Baselines3's stock networks, in numpy: two hidden layers, and one for the action."""

import numpy as np

from yard_agents.networks.layers import Floats, Weights, torch_layer

_OF_PPO = ("mlp_extractor.policy_net.0", "mlp_extractor.policy_net.2", "action_net")

# For each algorithm, the names that its layers have in the state dict.
LAYERS: dict[str, tuple[str, ...]] = {
    "stock-ppo": _OF_PPO,
    "maskable-ppo": _OF_PPO,
    "dqn": ("q_net.q_net.0", "q_net.q_net.2", "q_net.q_net.4"),
    "sac": ("actor.latent_pi.0", "actor.latent_pi.2", "actor.mu"),
}


def perceptron(weights: Weights, algo: str, inputs: Floats) -> Floats:
    """The logits, Q-values or means that an algorithm's network gives for each line of `inputs`."""
    *hidden, last = LAYERS[algo]
    # One line at a time, since a matrix product may round otherwise in a batch of another size.
    values = inputs[..., None, :]
    for layer in hidden:
        values = torch_layer(weights, layer, values)
        values = np.tanh(values) if LAYERS[algo] is _OF_PPO else np.maximum(values, 0)
    return torch_layer(weights, last, values)[..., 0, :]
