"""The agents that Stable-Baselines3 trains: row-ppo, maskable-ppo, dqn, sac and stock-ppo.

`settings` builds each one's env and model, and `trainer` lets the model learn. `row_ppo` has the
model of that algorithm. `policy` plays the trained weights in numpy, with `network` for those of
`RowPolicy`.
"""
