"""The largest input that is accepted. Anything larger is refused before memory is taken for it."""

MAX_ROWS = 200
MAX_BLOCKS_PER_ROW = 50
MAX_BAYS_PER_BLOCK = 200
MAX_CRANES = 2_000
MAX_KINDS = 50
HANDLING_SECONDS = (1, 86_400)  # of one job
MAX_OUTLOOK_WINDOWS = 96
MAX_OUTLOOK = 50_000_000  # an episode's windows × rows, if there is an outlook
MAX_JOBS = 5_000_000
MAX_SECONDS = 5 * 366 * 86_400
MAX_PLAN = 25_000_000  # a row's cranes × (the places at which a window's jobs can be cut)²
MAX_FILE_BYTES = 2**30
