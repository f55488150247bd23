"""Lines, sections and feeders, and the files that describe them."""
