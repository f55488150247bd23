"""The page that `--report` writes: the answer for the crew, and below it the records to explore."""
