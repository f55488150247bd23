"""Bytes, text and TOML on disk: bounded reads, encodings, validation and atomic writes."""
