"""Learning a line's real data from its past events."""
