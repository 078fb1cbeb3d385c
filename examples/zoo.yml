# Settings for rl-zoo's PPO. docs/libraries.md says what they reach.
#
#   python -m rl_zoo3.train --algo ppo --env YardTransfer-v0 --gym-packages yard_env \
#       --conf-file examples/zoo.yml --seed 2000000000 --log-folder runs/zoo
#   yard benchmark --policies aw,zoo=runs/zoo/ppo/YardTransfer-v0_1
YardTransfer-v0:
  policy: MlpPolicy
  n_envs: 16
  n_timesteps: 100000
  n_steps: 48
  batch_size: 256
  n_epochs: 4
  gamma: 0.7
  gae_lambda: 0.4
  learning_rate: lin_0.002
