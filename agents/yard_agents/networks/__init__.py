"""The agents' networks, a file for each. They run in numpy, so playing an agent needs no torch."""
