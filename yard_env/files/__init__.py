"""Reading the files that users bring, and writing ours safely.

A file becomes `sheets` of text. `headers` finds the columns, `table` gathers their cells, and
`times` and `numbers` read those. `account` keeps what became of each line.
"""
