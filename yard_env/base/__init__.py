"""What the envs of both tasks share: the task's interface, the single env and the vector env."""
