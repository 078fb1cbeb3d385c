"""`dispatch-agent` and `--task dispatch --algo imitation`: a network that imitates a search."""
