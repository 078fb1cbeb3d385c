"""`dispatch-agent-v1` and `--task dispatch --algo ppo`: a dispatcher that learns from reward.

`inputs` describes a decision, with the help of `job_inputs` and `regrets`. `network` scores the
actions, and `policy` takes the best one. In training, `trainer` plays in `envs`, and then
`job_learning` improves the choice of job, and `transfer_learning` the choice of row.
"""
