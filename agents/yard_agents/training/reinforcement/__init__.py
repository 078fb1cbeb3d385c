"""Learning from reward, with the algorithms of Stable-Baselines3."""
