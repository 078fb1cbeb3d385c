"""What the training of all agents shares. It needs the `train` extra.

`session` turns the user's arguments into a `recipe` for each seed. A recipe divides into `rounds`,
each of which leads from one checkpoint to the next, and ends with a `validation`. `progress` drives
the rounds and keeps the training's folder up to date. What happens within a round is up to the
algorithm's trainer, which lies in the agent's own folder.
"""
