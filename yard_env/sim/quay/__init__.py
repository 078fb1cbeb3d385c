"""The quay: cranes that work through lists of moves, with trucks that go round to the yard.

`loop` moves it on and hands jobs to the yard, `expectations` says what is expected of it,
`setting_up` fills its arrays when an episode begins, and `history` reads them out.
"""
