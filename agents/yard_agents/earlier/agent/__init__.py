"""`agent` and `--algo imitation` at Level 1. The network and the policy are those of `row-ppo`."""
