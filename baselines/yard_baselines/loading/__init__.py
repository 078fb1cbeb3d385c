"""From what a user names as a policy, a function, a model or a folder, to what can play."""
