"""Playing days, workers, run folders, results and statistics."""
