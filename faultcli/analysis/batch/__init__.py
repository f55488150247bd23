"""Whole folders: find the records, pair them into events, and analyse those side by side."""
