"""Training agents, which needs the `train` extra.

A `recipe` says what to train. It divides into `rounds`, each from one checkpoint to the next, by
`imitation` or by `reinforcement`. `runs` drives them and keeps the folder up to date.
"""
