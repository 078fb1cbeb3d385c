# Settings for rl-zoo. They are a starting point, and not tuned.
#
#   python -m rl_zoo3.train --algo ppo --env YardCrane-v0 --gym-packages yard_env \
#       --conf-file examples/zoo.yml --seed 2000000000 --log-folder runs/zoo
#   yard benchmark --policies aw,zoo=runs/zoo/ppo/YardCrane-v0_1
YardCrane-v0:
  policy: MlpPolicy
  env_wrapper: yard_env.wrappers.DiscreteTransfers
  normalize: true
  n_envs: 8
  n_timesteps: 200000
  n_steps: 96
  batch_size: 256
  gamma: 0.8
