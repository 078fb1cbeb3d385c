"""The simulator in steps of one window, under the paper's three levels.

Level 1 moves cranes between rows. In each row, Level 2 gives every crane a zone, and Level 3 orders
the jobs of a zone. `blocks` stands in for those two under the paper's rival, ILCH.
"""
