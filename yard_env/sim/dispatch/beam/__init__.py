"""The planner behind `dispatch-beam`.

`search` plans a row's known jobs, `controller` follows that plan decision by decision, and
`transfers` says when a crane should change rows instead.
"""
