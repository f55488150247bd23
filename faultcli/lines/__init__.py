"""Locating a fault on a line, from records to a result."""
