"""Level 1: every window, the agent says how many cranes each row gets.

`dispatch` has files of the same names for the same jobs.
"""
