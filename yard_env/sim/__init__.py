"""The simulator: a core compiled with numba, under a thin Python layer.

The modules here are the physics that both tasks share. `levels` steps a yard window by window, and
`dispatch` decision by decision. None of it knows of Gymnasium.
"""
