"""Importing a history that names its quay cranes, so that it plays as a closed loop.

`reading` turns the log's lines into the `moves` of a shift, and `machines` finds its fleet.
`fitting` finds a scenario for it, `playing` simulates it, and `comparing` sets the result beside
what really happened. `importing` does these in turn.
"""
