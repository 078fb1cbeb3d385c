"""What a policy is, the built-in ones of each task, and the catalogue of their names."""
