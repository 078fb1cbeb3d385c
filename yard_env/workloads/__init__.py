"""Where an episode's jobs come from: the generators, or a job log."""
