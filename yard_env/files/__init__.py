"""Reading the files that users bring, and writing ours safely.

`sheets` turns a file into rows of text, and `headers` finds the columns in them. `table` gathers
the columns' cells, which `times` and `numbers` then parse. `account` records for each line whether
it was kept, and if not, why.
"""
