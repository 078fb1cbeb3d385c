"""Playing the networks: from an env's observation, through a network, to the env's action."""
