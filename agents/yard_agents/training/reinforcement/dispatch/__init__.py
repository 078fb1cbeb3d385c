"""Dispatchers that learn from reward.

`yards` plays, and `rounds` alternates that with learning. `choices` learns which job to take, and
`crossings` when to change rows. Each is credited with the waiting of the rows that it bears on.
"""
