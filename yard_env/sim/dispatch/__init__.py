"""The simulator in steps of one decision: a free crane takes a job, waits, or transfers to a row.

A *turn* is one such decision. A job is *open* until a crane takes it.
"""
