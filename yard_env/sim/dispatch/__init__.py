"""Job by job: a free crane takes a job, waits, or crosses to another row."""
