"""Rules, planners, users' own policies, and the catalogue of names."""
