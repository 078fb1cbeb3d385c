"""Where jobs come from: the two generators, job logs and vessel call lists."""
