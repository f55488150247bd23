"""CSV exports, in and out."""
