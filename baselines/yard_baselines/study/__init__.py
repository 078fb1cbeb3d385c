"""Running a benchmark. A *study* is its design: which policies play which days with which fleets.

`design` checks it, `playing` shares its `batches` of days among `workers`, `run_folder` stores
them, and `results` compares them.
"""
