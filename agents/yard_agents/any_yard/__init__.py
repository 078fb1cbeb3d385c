"""`agent-v2` and `--algo any-yard`: one network for all rows, which also sees each known job.

`inputs` describes each row, with the help of `clusters` and `greedy_schedule`. `network` scores
each change in a row's cranes, and `policy` takes the best allocation. In training, `rollout` plays
days and works out the advantages, and `trainer` learns from them by PPO.
"""
